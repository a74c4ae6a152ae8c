# Measures the search for the ten nearest vectors, its build and its inserts, and compares them with pgvector's indexes.
package Bench::Vectors;

use strict;
use warnings;
use Bench::Conditions qw(vary_kernels);
use Bench::Nearest qw(counted measure radius_recall);
use Bench::Options qw(query_count);
use Bench::Pgvector qw(has_peer add_peer drop_peer tune_peer peer_queries);
use Bench::Plot qw(write_plot);
use Bench::Report qw(table row duration figure ratio megabytes);
use Bench::Server qw(sql seconds in_turns index_bytes);
use Bench::Sets qw(%METRICS each_set load_truth create_index);
use List::Util qw(min);

my $EXACT_QUERIES   = 100;
my $KERNEL_QUERIES  = 300;
my $IVFFLAT_QUERIES = 200;
my $PEER_INSERTS    = 500;
my @RECALLS         = (0.8, 0.95, 0.99, 1);
my ($set, $queries, %curves, %titles, @latencies, @recalls, @summary);

# Fills the table "grown" from empty. Returns the seconds that the index adds to each row.
sub grow {
	sql('CREATE TABLE grown (LIKE built); CHECKPOINT');
	my $plain = seconds('INSERT INTO grown TABLE built');
	sql('TRUNCATE grown;' . create_index('grown', $set->{metric}) . '; CHECKPOINT');
	my $insert = (seconds('INSERT INTO grown TABLE built') - $plain) / $set->{rows};
	sql('ANALYZE grown; CHECKPOINT');
	return $insert;
}

# Measures the latency and the recall at each value of sketches.recall.
sub try_settings {
	my ($table, $title) = @_;
	my (%seconds, @found);

	for my $recall (@RECALLS) {
		my $count = $recall == 1 ? min($EXACT_QUERIES, $queries) : $queries;

		sql("SET sketches.recall = $recall");
		my @measured = measure("${table}_lsh", $table, $set->{distance}, $count);
		$seconds{$recall} = $measured[0];
		push @found, sprintf '%.3f, %s', $measured[1], radius_recall($table, $METRICS{ $set->{metric} }{within}, $count);
		push @{ $curves{ $set->{name} }{lsh} }, \@measured if $table eq 'built' && $recall < 1;
	}
	sql('RESET sketches.recall');
	push @latencies, [ $set->{name}, $title, map { ratio($seconds{$_}, $seconds{0.95}) } @RECALLS ];
	push @recalls,   [ $set->{name}, $title, @found ];
	return;
}

sub run_ours {
	my %ours = (build => seconds(create_index('built', $set->{metric})), insert => grow());

	$ours{size} = index_bytes('built_lsh');
	try_settings('built', 'built');
	try_settings('grown', 'filled by INSERT');
	($ours{query}, $ours{grown}) = map { $_ / $queries } in_turns(10, map { counted($_, $set->{distance}, $queries) } qw(built grown));
	push @summary, [ $set->{name}, 'lsh', duration($ours{query}), duration($ours{build}), megabytes($ours{size}), duration($ours{insert}) ],
	  [ $set->{name}, 'lsh, filled by INSERT', beside(\&duration, @ours{qw(grown query)}), '',
		beside(\&megabytes, index_bytes('grown_lsh'), $ours{size}), '' ];
	sql('DROP TABLE grown');
	vary_kernels("ten nearest of $set->{name}", counted('built', $set->{distance}, $KERNEL_QUERIES));
	return \%ours;
}

sub beside {
	my ($show, $theirs, $ours) = @_;

	return $show->($theirs) . ' (' . ratio($theirs, $ours) . ')';
}

# Returns the seconds that the peer's index adds to each row, and drops that index.
sub peer_insert_seconds {
	my $count  = min($PEER_INSERTS, $queries);
	my $insert = "BEGIN; INSERT INTO peer SELECT -id, v FROM peer_queries LIMIT $count; ROLLBACK";
	my $with   = seconds($insert);

	sql('DROP INDEX peer_index');
	return ($with - seconds($insert)) / $count;
}

# Whether a curve of the plot should go on after a point with these seconds and this recall.
sub is_worth_plotting {
	my ($seconds, $recall) = @_;

	return $recall < 0.985 && $seconds <= 0.005;
}

sub run_peer {
	my ($method, $ours) = @_;
	my $peer  = add_peer($set, $method);
	my $count = $method eq 'hnsw' ? $queries : min($IVFFLAT_QUERIES, $queries);

	$curves{ $set->{name} }{$method} = tune_peer($peer, $queries, \&is_worth_plotting);
	my @times = map { $_ / $count } in_turns(4, counted('built', $set->{distance}, $count), peer_queries($peer, $count));

	push @summary, [ $set->{name}, $peer->{label}, beside(\&duration, @times[ 1, 0 ]),
		beside(\&duration, $peer->{build}, $ours->{build}) . ($peer->{is_kept} ? ', in an earlier run' : ''),
		beside(\&megabytes, $peer->{size}, $ours->{size}), beside(\&duration, peer_insert_seconds(), $ours->{insert}) ];
	return drop_peer();
}

sub run_set {
	($set) = @_;
	$titles{ $set->{name} } = "$set->{name}: " . figure($set->{rows}) . " \xC3\x97 $set->{dimensions}";
	print "Measuring $set->{name}, $set->{rows} rows.\n";
	load_truth($set, $queries);
	my $ours = run_ours();

	run_peer($_, $ours) for grep { has_peer($_) } qw(ivfflat hnsw);
	return;
}

sub run {
	my ($folder, $limit) = @_;

	$queries = query_count();
	each_set($folder, $limit, \&run_set, qw(fashion sift topics));
	return if !@summary;
	table('Vectors at a recall of 0.95; in brackets, the ratio to lsh', qw(Set Index Latency Build Size Insert));
	row(@{$_}) for @summary;
	table('Vectors: recall of the ten nearest, and recall by radius', qw(Set Index), map { "`recall` $_" } @RECALLS);
	row(@{$_}) for @recalls;
	table('Vectors: latency against that at the default recall', qw(Set Index), map { "`recall` $_" } @RECALLS);
	row(@{$_}) for @latencies;
	return write_plot('build/recall.svg', { map { $titles{$_} => $curves{$_} } keys %curves });
}

1;
