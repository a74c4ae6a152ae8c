#!/usr/bin/perl
# Sixteen clients write and read all families at once, with nothing but autovacuum to tidy up.
use strict;
use warnings;
use Families qw(families faults_of);
use List::Util qw(sum);
use Sketches qw(start_node report);
use Test::More;
use Workload qw(prepare_workload start_clients finish_clients);

my ($SLICES, $SECONDS) = $ENV{LONG} ? (10, 60) : (2, 6);

my $node = start_node('max_connections = 30', 'shared_buffers = 512MB', 'autovacuum_naptime = 1s', 'autovacuum_vacuum_cost_delay = 0');
my (%latencies, @errors, @sizes);

sub megabytes {
	return $node->safe_psql('postgres', q{SELECT round(sum(pg_relation_size(oid)) / 2^20) FROM pg_class WHERE relname = 'items_lsh'});
}

prepare_workload($node);
my $built = megabytes();
for (1 .. $SLICES) {
	my $clients = start_clients($node, 16, $SECONDS,
		insert => 400, batch => 100, delete => 100, touch => 50, verify => 50, check => 1, control => 100);

	push @errors, finish_clients($clients, \%latencies);
	push @sizes,  megabytes();
}

is_deeply(\@errors, [], 'no deadlock, no error, and each answer is that of a sequential scan');
cmp_ok(scalar @{ $latencies{verify} }, '>', 0, 'answers were compared');
is(faults_of($node, $_), '', "$_: no row is lost") for families();
cmp_ok($sizes[-1], '<=', 1.15 * $sizes[ $SLICES / 2 - 1 ], 'the size levels off') if $ENV{LONG};

report(sum(map { scalar @{$_} } values %latencies) . ' transactions, ' . @{ $latencies{verify} } . ' of them compared with a scan');
report("MB of indexes: $built as built, then @sizes");
for my $case ([ insert => 'one row' ], [ batch => '196 rows' ], [ control => 'one row, with a btree only' ]) {
	my @sorted = sort { $a <=> $b } @{ $latencies{ $case->[0] } };

	report(sprintf 'insert of %s: median %.1f ms, 99.9th percentile %.0f ms, slowest %.0f ms',
		$case->[1], @sorted[ $#sorted / 2, $#sorted * 0.999, -1 ]);
}

done_testing();
