# Compares the search by inner product, L1 and Lp with that by L2: its latency, and how that grows with the rows.
package Bench::Metrics;

use strict;
use warnings;
use Bench::Nearest qw(counted measure);
use Bench::Options qw(chosen query_count);
use Bench::Report qw(table row ratio);
use Bench::Server qw(sql in_turns require_index);
use Bench::Sets qw(%METRICS each_set add_tenth load_truth has_class create_index);
use List::Util qw(uniq);

my $QUERIES = 100;
my $RUNS    = 5;

# Builds a metric's index on all rows and on a tenth. Returns its recall, and the SQL that searches each of the tables.
sub prepare {
	my ($set, $metric, $queries) = @_;
	my $distance = $METRICS{$metric}{distance};

	load_truth($set, $queries, $metric);
	sql(create_index($_, $metric, "${_}_$metric")) for qw(built tenth);
	my (undef, $recall) = measure("built_$metric", 'built', $distance, $queries);
	return [ $recall, map { require_index("${_}_$metric", counted($_, $distance, $queries)) } qw(built tenth) ];
}

sub compare {
	my ($set) = @_;
	my @metrics = grep { has_class($_) } uniq 'l2', chosen('METRICS', qw(ip l1 lp));

	add_tenth($set);
	my @cases = map { prepare($set, $_, query_count($QUERIES)) } @metrics;
	sql('CHECKPOINT');
	my @times = in_turns($RUNS, map { @{$_}[ 1, 2 ] } @cases);

	for my $place (0 .. $#metrics) {
		my ($all, $tenth) = @times[ 2 * $place, 2 * $place + 1 ];

		row($set->{name}, $METRICS{ $metrics[$place] }{title}, sprintf('%.3f', $cases[$place][0]), ratio($all, $times[0]), ratio($all, $tenth));
	}
	return;
}

sub run {
	my ($folder, $limit) = @_;

	table('The ten nearest by each distance', 'Set', 'Distance', 'Recall', "Latency over L2's", 'Latency over that on a tenth of the rows');
	return each_set($folder, $limit, \&compare, qw(fashion sift wide wide1536));
}

1;
