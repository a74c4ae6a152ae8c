# Compares the partition trees with cube's GiST, lsh and a sequential scan, on vectors of few dimensions.
package Bench::Trees;

use strict;
use warnings;
use Bench::Nearest qw(counted nearest);
use Bench::Report qw(table row duration ratio megabytes);
use Bench::Server qw(sql seconds best_seconds require_index has_extension);
use List::Util qw(min);

my @TREES = qw(kd_tree rp_tree pd_tree two_means_tree);
my $ORDER = 't.v <-> q.v';

sub uniform {
	my ($dimensions) = @_;

	return join ', ', ('random()') x $dimensions;
}

# Points on a curved surface of two dimensions: each element is a sine wave of the same two random numbers, a and b.
sub surface {
	my ($dimensions) = @_;

	return join ', ', map { sprintf 'sin(%.3f * a + %.3f * b + %d)', 3 * sin(7 * $_), 3 * cos(11 * $_), $_ } 1 .. $dimensions;
}

# Each set has a name, the SQL of its elements, a number of rows and a number of queries.
my @SETS = (
	[ '2, uniform',       uniform(2),  1_000_000, 2000 ],
	[ '8, uniform',       uniform(8),  1_000_000, 100 ],
	[ '32, uniform',      uniform(32), 100_000,   10 ],
	[ '32, on a surface', surface(32), 100_000,   500 ]);

sub fill {
	my ($table, $elements, $rows) = @_;

	return sql(<<~"SQL");
		CREATE TABLE $table AS SELECT id, ARRAY[$elements]::real[] AS v FROM (SELECT generate_series(1, $rows), random(), random()) s (id, a, b);
		VACUUM ANALYZE $table
		SQL
}

sub answer {
	my ($table, $order) = @_;

	return sql('SELECT array_agg(t.id ORDER BY q.id, t.id) ' . nearest($table, $order, 3));
}

# Returns the seconds of a query, the seconds of the build, and the size. Dies if $truth is given and the index differs.
sub try_index {
	my ($table, $index, $order, $queries, $truth) = @_;
	my $build = seconds("CREATE INDEX tried ON $table USING $index");
	my $time  = best_seconds(require_index('tried', counted($table, $order, $queries)), 3) / $queries;
	my $size  = sql(q{SELECT pg_relation_size('tried')});

	die "$index gives a wrong answer\n" if $truth && answer($table, $order) ne $truth;
	sql('DROP INDEX tried');
	return [ $time, $build, $size ];
}

sub try_cube {
	my ($queries, $truth) = @_;

	return if !has_extension('cube');
	sql('CREATE TABLE cubes AS SELECT id, cube(v) AS v FROM points; VACUUM ANALYZE cubes');
	my $result = try_index('cubes', 'gist (v)', 't.v <-> (SELECT cube(q.v))', $queries, $truth);
	sql('DROP TABLE cubes');
	return $result;
}

sub run {
	my (undef, $limit) = @_;
	my @builds;

	table('Few dimensions: the ten nearest', qw(Dimensions Rows), (map { "`$_`" } @TREES, 'lsh', 'cube'), 'Scan', 'Speed-up of the best tree over `cube`, over the scan');
	for my $set (@SETS) {
		my ($name, $elements, $rows, $queries) = @{$set};

		$rows = min($rows, $limit || $rows);
		sql('SELECT setseed(0)');
		fill('points',  $elements, $rows);
		fill('queries', $elements, $queries);
		my $truth = answer('points', $ORDER);
		my $scan  = best_seconds(counted('points', $ORDER, 3), 2) / 3;
		my @trees = map { try_index('points', "spgist (v ${_}_ops)", $ORDER, $queries, $truth) } @TREES;
		my $best  = min map { $_->[0] } @trees;
		my $lsh   = try_index('points', 'lsh (v)', $ORDER, min($queries, 30));
		my $cube  = try_cube($queries, $truth);

		row($name, $rows =~ s/(?<=\d)(?=(?:\d{3})+\z)/,/gr, (map { $_ ? duration($_->[0]) : 'not installed' } @trees, $lsh, $cube), duration($scan),
			join ', ', map { ratio($_, $best) } $cube ? $cube->[0] : (), $scan);
		push @builds, [ $name, map { $_ ? duration($_->[1]) . ', ' . megabytes($_->[2]) : '' } @trees, $lsh, $cube ];
		sql('DROP TABLE points, queries');
	}
	table('Their builds', 'Dimensions', map { "`$_`" } @TREES, 'lsh', 'cube');
	row(@{$_}) for @builds;
	return;
}

1;
