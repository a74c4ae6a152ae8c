# Compares the index with a sequential scan for the L1, Lp and Hamming distances.
package Bench::Distances;

use strict;
use warnings;
use Bench::Nearest qw(nearest counted measure radius_recall);
use Bench::Report qw(table row duration ratio);
use Bench::Server qw(sql best_seconds side_by_side);
use Bench::Sets qw(%METRICS load_set drop_set load_truth);

my $QUERIES = 100;
my $HAMMING = 't.v <~> q.v';

sub recalls_at {
	my ($recall, $table, $distance, $within) = @_;

	sql("SET sketches.recall = $recall");
	my (undef, $found) = measure("${table}_lsh", $table, $distance, $QUERIES);
	return sprintf '%.3f, %s', $found, radius_recall($table, $within, $QUERIES);
}

sub compare_with_scan {
	my ($name, $table, $class, $distance, $within) = @_;

	my $scan = best_seconds(counted($table, $distance, 3), 2) / 3;
	sql("CREATE INDEX ${table}_lsh ON $table USING lsh $class; CHECKPOINT");
	my $time = best_seconds(counted($table, $distance, $QUERIES), 2) / $QUERIES;

	row($name, duration($time), duration($scan), ratio($scan, $time), map { recalls_at($_, $table, $distance, $within) } 0.8, 0.95, 0.99, 1);
	return sql("RESET sketches.recall; DROP INDEX ${table}_lsh");
}

# The bit strings exist only in the server, so their true neighbours come from a sequential scan.
sub find_hamming_truth {
	sql('DROP TABLE IF EXISTS truth; CREATE TABLE truth (id int, tenth float8, within int)');
	side_by_side('INSERT INTO truth SELECT q.id, max(distance) ' . nearest('signatures', $HAMMING, $QUERIES) . ' AND q.id % 2 = :half GROUP BY 1');
	return sql("UPDATE truth SET within = (SELECT count(*) FROM signatures t WHERE $HAMMING <= tenth) FROM queries q WHERE q.id = truth.id;"
		  . 'ANALYZE truth');
}

sub compare_bits {
	my ($bits, $signature) = @_;

	sql("CREATE TABLE signatures AS SELECT id, $signature AS v FROM built;"
		  . "ALTER TABLE queries RENAME TO vectors; CREATE TABLE queries AS SELECT id, $signature AS v FROM vectors;"
		  . 'VACUUM ANALYZE signatures, queries');
	find_hamming_truth();
	compare_with_scan("Hamming, $bits-bit `simhash` of topics", 'signatures', '(v)', $HAMMING, 'hamming_within(t.v, q.v, tenth)');
	return sql('DROP TABLE signatures, queries; ALTER TABLE vectors RENAME TO queries');
}

sub run {
	my ($folder, $limit) = @_;

	table('Other distances; recall of the ten nearest, and by radius',
		'Distance', 'Latency', 'Sequential scan', 'Ratio', map { "`recall` $_" } 0.8, 0.95, 0.99, 1);
	load_set($folder, 'topics', $limit);
	compare_bits(64,  'simhash(v, 64)::bit(64)::bigint');
	compare_bits(256, 'simhash(v, 256)');
	drop_set();

	my $fashion = load_set($folder, 'fashion', $limit);
	for my $name (qw(l1 lp)) {
		my $metric = $METRICS{$name};

		load_truth($fashion, $QUERIES, $name);
		compare_with_scan("$metric->{title}, fashion", 'built', "(v ${name}_ops) " . ($metric->{options} // ''), @{$metric}{qw(distance within)});
	}
	return drop_set();
}

1;
