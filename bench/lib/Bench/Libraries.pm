# Compares the search for the ten nearest rows with the fastest in-memory library, which bench/libraries.py finds and runs.
package Bench::Libraries;

use strict;
use warnings;
use Bench::Nearest qw(counted measure);
use Bench::Options qw(wants_peer query_count);
use Bench::Python qw(python);
use Bench::Report qw(table row ratio);
use Bench::Server qw(sql in_turns);
use Bench::Sets qw(@SETS each_set load_truth create_index);
use File::Path qw(remove_tree);
use IPC::Open2;

my $RECALL = 0.95;
my $RUNS   = 5;

sub libraries {
	return grep { wants_peer($_) } qw(faiss scann rabitqlib);
}

sub next_line {
	my ($pipe) = @_;

	return (<$pipe> // die "bench/libraries.py failed\n") =~ s/\n\z//r;
}

# Times our queries in turns with the fastest library at each of the recalls. Returns three cells for each recall.
sub race {
	my ($set, $truth, $ours, @recalls) = @_;
	my $folder = "$set->{derived}/libraries-$set->{rows}";

	remove_tree($folder) if $ENV{REBUILD};
	my $pid = open2(my $from, my $to, python('libraries'), @{$set}{qw(file rows metric)}, $truth, $folder, join(' ', libraries()), @recalls);
	my @winners = map { next_line($from) } @recalls;
	my @runners = map { my $line = $_; sub { print {$to} "$line\n"; next_line($from) } } 0 .. $#recalls;
	my ($time, @theirs) = in_turns($RUNS, $ours, @runners);

	close $to;
	waitpid $pid, 0;
	return map { $winners[$_] ? (split(/\t/, $winners[$_]), ratio($time, $theirs[$_])) : ('none reaches it', '', '') } 0 .. $#recalls;
}

sub compare {
	my ($set) = @_;
	my $queries = query_count();
	my $truth   = load_truth($set, $queries);

	sql(create_index('built', $set->{metric}) . '; CHECKPOINT');
	my (undef, $recall) = measure('built_lsh', 'built', $set->{distance}, $queries);

	$recall = sprintf '%.3f', $recall;
	return row($set->{name}, $recall, race($set, $truth, counted('built', $set->{distance}, $queries), $recall, $RECALL));
}

sub run {
	my ($folder, $limit) = @_;

	return if !libraries();
	table('The ten nearest, against the fastest in-memory library', 'Set', 'Recall',
		map { ("Library at $_", 'Its recall', 'Our time over its') } 'that recall', $RECALL);
	return each_set($folder, $limit, \&compare, @SETS);
}

1;
