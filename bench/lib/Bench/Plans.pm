# Checks that the planner chooses the index where it is faster, and only there.
package Bench::Plans;

use strict;
use warnings;
use Bench::Report qw(table row ratio);
use Bench::Server qw(sql best_seconds);
use Bench::Sets qw(load_set drop_set);
use Bench::Text;
use List::Util qw(min);

my $QUERIES = 3;

# Each case is a title and the end of a query, in which "$" stands for the value that is searched for.
sub ordered_cases {
	my ($order) = @_;

	return (map { [ "`LIMIT $_`", "ORDER BY $order LIMIT $_" ] } 10, 1000, 5000, 20_000),
	  map { [ "`LIMIT 10`, a filter keeps $_%", "WHERE bucket < @{[ $_ * 100 ]} ORDER BY $order LIMIT 10" ] } 0.01, 0.1, 1, 3, 10;
}

sub time_of {
	my ($setup, @queries) = @_;

	sql("BEGIN; $setup");
	my $time = best_seconds(join(';', @queries), 1);
	$time = min($time, best_seconds(join(';', @queries), $time < 0.05 ? 8 : 1)) if $time < 0.5;
	sql('ROLLBACK');
	return $time;
}

# Times a query with and without the index. Returns the planner's choice, and its time divided by the faster of the two.
sub judge {
	my ($clauses, @values) = @_;
	my @queries = map { my $value = $_; "SELECT sum(id) FROM (SELECT id FROM part @{[ $clauses =~ s/[\$]/$value/gr ]} OFFSET 0) answer" } @values;
	my $chosen  = sql("EXPLAIN $queries[0]") =~ /part_lsh/;
	my $with    = time_of($chosen ? '' : 'DROP INDEX part_bucket; SET LOCAL enable_seqscan = off; SET LOCAL enable_sort = off', @queries);
	my $without = time_of('DROP INDEX part_lsh', @queries);

	return ($chosen ? 'lsh, ' : 'other, ') . ratio($chosen ? $with : $without, min($with, $without));
}

sub judge_all {
	my ($name, $column, @cases) = @_;
	my @values = split /\n/, sql("SELECT format('%L::%s', $column, pg_typeof($column)) FROM queries WHERE id <= $QUERIES");
	my @rows   = map { [ $name, $_->[0] ] } @cases;

	for my $size (100, 10_000, 1e9) {
		sql(<<~"SQL");
			CREATE TABLE part AS SELECT id, abs(hashint8(id)) % 10000 AS bucket, $column FROM built WHERE id <= $size;
			CREATE INDEX part_bucket ON part (bucket);
			CREATE INDEX part_lsh ON part USING lsh ($column);
			VACUUM ANALYZE part
			SQL
		push @{ $rows[$_] }, judge($cases[$_][1], @values) for 0 .. $#cases;
		sql('DROP TABLE part');
	}
	row(@{$_}) for @rows;
	return;
}

sub run {
	my ($folder, $limit) = @_;

	table('The plan that is chosen, and its time over that of the best', 'Set', 'Query', '100 rows', '10,000 rows', 'All rows');
	Bench::Text::load_functions($folder, $limit);
	judge_all('functions', 'sig', (map { [ "threshold $_", "WHERE jaccard_similar(sig, \$, $_)" ] } 0.8, 0.3, 0.02), ordered_cases('sig <%> $'));
	sql('DROP TABLE functions, built, queries');

	for my $set ([ fashion => 1000, 4000 ], [ sift => 250, 600 ]) {
		my ($name, @radii) = @{$set};

		load_set($folder, $name, $limit);
		judge_all($name, 'v', (map { [ "radius $_", "WHERE l2_within(v, \$, $_)" ] } @radii), ordered_cases('v <-> $'));
		drop_set();
	}
	return;
}

1;
