#!/usr/bin/perl
# The models that release 1.0 wrote keep sketches.recall for queries that are unlike the rows they were fitted to.
use strict;
use warnings;
use FixtureTables qw(fixture_tables);
use Fixtures qw(fixtures_fit_machine load_tables);
use RecallTrial qw(measure_cells misses_of);
use Sketches qw(start_node);
use Test::More;
use VectorShapes qw(queries_near);

plan skip_all => 'the fixtures are of a little-endian machine of 64 bits' if !fixtures_fit_machine();

my $node = start_node('autovacuum = off');

# The kinds of query that make test runs on each fixture. LONG runs all kinds.
my %QUICK = (clusters => ['difference'], principal_clusters => ['blend'], buckets => [], principal_buckets => [], principal => []);
my @tables = grep { $QUICK{ $_->{name} } && ($ENV{LONG} || @{ $QUICK{ $_->{name} } }) } fixture_tables();

load_tables($node, 'postgres', @tables);
for my $name (map { $_->{name} } @tables) {
	my $rows   = $node->safe_psql('postgres', "SELECT array_to_string(v, ' ') FROM $name.items WHERE v IS NOT NULL ORDER BY id LIMIT 200");
	my %makers = queries_near([ map { [split] } split /\n/, $rows ]);

	for my $kind ($ENV{LONG} ? sort keys %makers : @{ $QUICK{$name} }) {
		is(misses_of(measure_cells($node, 'l2', $kind, $makers{$kind}, "$name.items")), '', "$name, $kind: the recall is kept");
	}
	is($node->safe_psql('postgres', "SELECT version FROM lsh_info('$name.items_index')"), 1, "$name: the index is still as 1.0 left it");
}

done_testing();
