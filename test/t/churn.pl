#!/usr/bin/perl
# Under constant updates and VACUUM the size of an index levels off. One session does all the work, so each run is the same.
# With LONG, mix.pl checks this for many clients and autovacuum.
use strict;
use warnings;
use Families qw(families rows_of create_family);
use Sketches qw(start_node report);
use Test::More;

my $CYCLES = $ENV{LONG} ? 200 : 20;
my $node   = start_node('autovacuum = off', 'max_parallel_maintenance_workers = 0');

# Each cycle replaces a quarter of the rows, so an index that reused no space would have doubled in the second half.
for my $name (families()) {
	create_family($node, $name, rows_of($name) / 5);
	my @sizes = split /\n/, $node->safe_psql('postgres', join "\n", "ALTER TABLE $name.items SET UNLOGGED;", map { <<~"SQL" } 1 .. $CYCLES);
		UPDATE $name.items SET v = $name.value(id + $_) WHERE hashint8extended(id, $_) % 4 = 0;
		VACUUM $name.items;
		SELECT pg_relation_size('$name.items_lsh') / 8192;
		SQL

	cmp_ok($sizes[-1], '<=', 1.15 * $sizes[ $CYCLES / 2 - 1 ], "$name: the size levels off");
	report("$name: pages after the first, the middle and the last cycle: @sizes[ 0, $CYCLES / 2 - 1, -1 ]");
}

done_testing();
