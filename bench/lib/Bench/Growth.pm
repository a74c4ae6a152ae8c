# Measures how builds, sizes and queries grow with ten times the rows, and how much a second core speeds up a build.
package Bench::Growth;

use strict;
use warnings;
use Bench::Nearest qw(counted);
use Bench::Options qw(chosen);
use Bench::Report qw(table row ratio megabytes);
use Bench::Server qw(sql in_turns side_by_side peak_memory require_index index_bytes);
use Bench::Sets qw(each_set);
use Bench::Text;

my $QUERIES = 1000;
my $RUNS    = 5;

# Returns four times: the small build on one core, the large build on one core and on two, and half the time of
# two separate large builds that run at once. Those two share nothing, so they show what a second core can give at best.
sub build_seconds {
	my ($small, $large) = @_;
	my $workers = 'SET max_parallel_maintenance_workers';
	my $twin    = sql("SELECT pg_get_indexdef('${large}_lsh'::regclass)") =~ s/${large}_lsh/twin_:half/r;
	my (undef, @times) = in_turns($RUNS, 'CHECKPOINT', (map { "$workers = $_->[1]; REINDEX TABLE $_->[0]" } [ $small, 0 ], [ $large, 0 ], [ $large, 1 ]),
		sub { side_by_side("$workers = 0; $twin") }, 'DROP INDEX twin_0, twin_1; RESET max_parallel_maintenance_workers');

	return (@times[ 0 .. 2 ], $times[3] / 2);
}

# Returns the cells of a row. Each of the two tables must have an index named TABLE_lsh.
sub compare {
	my ($name, $small, $large, $query_of) = @_;
	my @builds = build_seconds($small, $large);
	my @sizes  = map { index_bytes("${_}_lsh") } $small, $large;

	sql('CHECKPOINT');
	my @queries = in_turns($RUNS, map { require_index("${_}_lsh", $query_of->($_)) } $small, $large);
	return ($name, ratio(@builds[ 1, 0 ]), ratio(@sizes[ 1, 0 ]), ratio(@queries[ 1, 0 ]), ratio(@builds[ 1, 2 ]), ratio(@builds[ 1, 3 ]));
}

# Builds the index and returns the peak memory. It connects anew, so that no memory is left over from other work.
sub make_index {
	my ($table, $column) = @_;

	sql("\\connect\nLOAD 'sketches'; VACUUM ANALYZE $table");
	return megabytes(peak_memory("CREATE INDEX ${table}_lsh ON $table USING lsh ($column)"));
}

sub compare_with_tenth {
	my ($name, $column, $query_of) = @_;

	sql('CREATE TABLE tenth AS SELECT * FROM built WHERE id <= (SELECT count(*) / 10 FROM built)');
	my (undef, $memory) = map { make_index($_, $column) } qw(tenth built);
	row(compare($name, 'tenth', 'built', $query_of), $memory);
	return sql('DROP TABLE tenth');
}

sub grow_text {
	my ($folder, $limit) = @_;
	my $lookups = sub { 'SELECT count(*) FROM (' . Bench::Text::our_lookups($_[0], 0.8) . ') answer' };

	Bench::Text::load_functions($folder, $limit);
	compare_with_tenth('functions', 'sig', $lookups);
	sql('CREATE TABLE tenfold AS SELECT id, minhash_sig(body, size => size) AS sig FROM functions, generate_series(5, 14) size');
	my $memory = make_index('tenfold', 'sig');
	row(compare('functions, to ten signatures of each', 'built', 'tenfold', $lookups), $memory);
	return sql('DROP TABLE functions, built, queries, tenfold');
}

sub grow_vectors {
	my ($set) = @_;

	return compare_with_tenth($set->{name}, "v $set->{metric}_ops", sub { counted($_[0], $set->{distance}, $QUERIES) });
}

sub run {
	my ($folder, $limit) = @_;

	table('Growth with ten times the rows', 'Set', 'Build time', 'Size', 'Latency', 'Speed-up on two cores', 'Two builds at once', 'Peak memory');
	grow_text($folder, $limit) if !chosen('SETS');
	return each_set($folder, $limit, \&grow_vectors, qw(fashion sift topics));
}

1;
