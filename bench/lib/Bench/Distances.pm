# Compares the index with a sequential scan for the L1, Lp and Hamming distances.
package Bench::Distances;

use strict;
use warnings;
use Bench::Nearest qw(load_set drop_set counted find_truth measure radius_recall);
use Bench::Report qw(table row duration ratio);
use Bench::Server qw(sql best_seconds);

my $QUERIES = 100;

sub recalls_at {
	my ($recall, $table, $distance, $within) = @_;

	sql("SET sketches.recall = $recall");
	my (undef, $found) = measure("${table}_lsh", $table, $distance, $distance, $QUERIES);
	return sprintf '%.3f, %s', $found, radius_recall($table, $within, $QUERIES);
}

sub compare_with_scan {
	my ($name, $table, $class, $distance, $within) = @_;

	find_truth($distance, $QUERIES, $table eq 'built' ? 'plain' : $table);
	my $scan = best_seconds(counted($table, $distance, 3), 2) / 3;
	sql("CREATE INDEX ${table}_lsh ON $table USING lsh $class; CHECKPOINT");
	my $time = best_seconds(counted($table, $distance, $QUERIES), 2) / $QUERIES;

	row($name, duration($time), duration($scan), ratio($scan, $time), map { recalls_at($_, $table, $distance, $within) } 0.8, 0.95, 0.99, 1);
	return sql("RESET sketches.recall; DROP INDEX ${table}_lsh");
}

sub compare_bits {
	my ($bits, $signature) = @_;

	sql("CREATE TABLE signatures AS SELECT id, $signature AS v FROM plain;"
		  . "ALTER TABLE queries RENAME TO vectors; CREATE TABLE queries AS SELECT id, $signature AS v FROM vectors;"
		  . 'VACUUM ANALYZE signatures, queries');
	compare_with_scan("Hamming, $bits-bit `simhash` of topics", 'signatures', '(v)', 't.v <~> q.v', 'hamming_within(t.v, q.v, tenth)');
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

	load_set($folder, 'fashion', $limit);
	compare_with_scan('L1, fashion', 'built', '(v l1_ops)', 't.v <+> q.v', 'l1_within(t.v, q.v, tenth)');
	compare_with_scan('p = 0.5, fashion', 'built', '(v lp_ops) WITH (p = 0.5)', 'lp_distance(t.v, q.v, 0.5)', 'lp_within(t.v, q.v, 0.5, tenth)');
	return drop_set();
}

1;
