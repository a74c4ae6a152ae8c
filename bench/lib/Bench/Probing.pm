# Measures how many explicit tables multi-probe saves, in each probe order.
package Bench::Probing;

use strict;
use warnings;
use Bench::Nearest qw(measure);
use Bench::Report qw(table row duration);
use Bench::Server qw(sql);
use Bench::Sets qw(load_set drop_set load_truth);
use List::Util qw(min);

my ($ROWS, $QUERIES, $RECALL) = (10_000, 100, 0.9);
my $DISTANCE = 't.v <-> q.v';
my @ORDERS   = qw(entropy query_directed);

sub try_probes {
	my ($order, $probes) = @_;

	sql("SET sketches.probe_order = $order; SET sketches.probes = $probes");
	return [ $probes, measure('explicit_lsh', 'built', $DISTANCE, $QUERIES) ];
}

# Searches for the fewest probes that reach the recall, to within a fifth. Returns nothing if 64 for each table do not.
sub least_probes {
	my ($order, $tables) = @_;
	my $enough = try_probes($order, 64 * $tables);

	return if $enough->[2] < $RECALL;
	for (my $few = $tables; $enough->[0] > 1.2 * $few + 1;) {
		my $tried = try_probes($order, int sqrt $few * $enough->[0]);

		if   ($tried->[2] >= $RECALL) { $enough = $tried }
		else                          { $few    = $tried->[0] + 1 }
	}
	return $enough;
}

sub show {
	my ($name, $tables, $tried) = @_;

	return row($name, $tables, $tried->[0], duration($tried->[1]), sprintf '%.3f', $tried->[2]);
}

sub run {
	my ($folder, $limit) = @_;
	my $has_both = 0;

	table("Tables and probes for a recall of $RECALL with explicit tables", qw(Order Tables Probes Latency Recall));
	load_truth(load_set($folder, 'fashion', min($ROWS, $limit || $ROWS)), $QUERIES);
	for my $tables (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 80, 96, 128) {
		sql("DROP INDEX IF EXISTS explicit_lsh; CREATE INDEX explicit_lsh ON built USING lsh (v) WITH (tables = $tables, hashes = 8, width = 3500)");

		# Once a number of tables reaches the recall in both orders, only the search without multi-probe goes on.
		my %found = map { $_ => scalar least_probes($_, $tables) } $has_both ? () : @ORDERS;
		show("`$_`", $tables, $found{$_}) for grep { $found{$_} } @ORDERS;
		$has_both ||= !grep { !$found{$_} } @ORDERS;

		my $plain = try_probes($ORDERS[-1], $tables);
		next if $plain->[2] < $RECALL && $tables < 128;
		show('no multi-probe: one bucket of each table', $tables, $plain);
		last;
	}
	sql('RESET sketches.probe_order; RESET sketches.probes');
	return drop_set();
}

1;
