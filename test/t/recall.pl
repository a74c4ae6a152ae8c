#!/usr/bin/perl
# Each kind of query keeps sketches.recall on hard tables of vectors, and an easy query reads little of its index.
use strict;
use warnings;
use List::Util qw(max);
use RecallTrial qw(load_shape index_sql measure_cells misses_of describe_cell);
use Sketches qw(start_node report);
use Test::More;
use VectorShapes qw(shape_names);

my $ROWS = $ENV{RECALL_ROWS} // 60_000;

# A search always opens the regions of about 200,000 rows of 32 dimensions, or 90,000 rows of 128.
my $MANY_ROWS = 8 * $ROWS;

# L1, Lp and sketches take ten times as long to compare.
my $FEW_ROWS = int($ROWS / 4);

# An easy query for the nearest 10 rows may read this share of the clusters, and of the codes.
my $SMALL_SHARE = 0.15;

# A trial has a shape and its rows, and then lists of distances, of tables and of kinds of query. The last two default to all.
# The first three are tables on which a margin that is fitted to most rows gives a recall of 0.65 to 0.84.
my @QUICK = (
	[ low_minority => 40_000,  ['cosine'],            ['built'], ['minority'] ],
	[ topics       => 30_000,  ['cosine'],            ['built'], ['blend'] ],
	[ few_topics   => 30_000,  ['cosine'],            ['grown'], ['new_topic'] ],
	[ topics       => 100_000, ['l2'],                ['built'], ['usual'] ],
	[ drift        => 10_000,  ['ip'],                ['grown'], ['difference'] ],
	[ unequal      => 3000,    [qw(l1 lp lp_sketch)], ['built'], ['usual'] ]);
my @FULL = (
	(map { [ $_, $ROWS,      [qw(l2 cosine ip)] ] } shape_names()),
	(map { [ $_, $MANY_ROWS, [qw(l2 cosine)] ] } qw(few_topics thin_minority unequal drift spectrum)),
	(map { [ $_, $FEW_ROWS,  [qw(l1 lp lp_sketch)] ] } shape_names()),
	[ few_topics => 2 * $ROWS, [qw(l1 lp lp_sketch)], undef, ['usual'] ]);

my $node = start_node('autovacuum = off', 'shared_buffers = 512MB', 'work_mem = 64MB', 'max_parallel_workers = 0');

# Those of some names that a variable of the environment lists, or all if it is not set.
sub chosen {
	my ($variable, @names) = @_;
	return grep { !$ENV{$variable} || $ENV{$variable} =~ /\b$_\b/ } @names;
}

# What a search for the nearest 10 rows reads at the default setting, as shares of what the index has.
sub shares_read {
	my ($table, @cells) = @_;
	my ($cell) = grep { $_->{table} eq $table && $_->{search} eq '10' && $_->{setting} == 0.95 } @cells;
	my %total = split /[|]/, $node->safe_psql('postgres', <<~"SQL");
		SELECT 'codes', rows, 'clusters', parameters #> '{tuned_segments, 0, clusters}', 'regions', parameters #> '{tuned_segments, 0, regions}'
		FROM lsh_info('${table}_lsh')
		SQL

	return map { $_ => $cell->{read}{$_} / $cell->{queries} / $total{$_} } keys %total;
}

# A pass over all rows would keep any recall. So on an easy table, a search must leave most rows unread.
sub check_work {
	my ($title, $is_large, %share) = @_;

	cmp_ok(max(@share{qw(clusters codes)}), '<', $SMALL_SHARE, "$title: a search reads few of the rows");
	cmp_ok($share{regions}, '<', 1, "$title: and leaves regions unread") if $is_large;
	return;
}

sub try_kind {
	my ($shape, $rows, $metric, $kind, $make, @tables) = @_;
	my $title = "$shape, $rows rows, $metric, $kind";
	my @cells = measure_cells($node, $metric, $kind, $make, @tables);

	is(misses_of(@cells), '', "$title: the recall is kept");
	note("$title: ", describe_cell($_)) for @cells;
	for my $table (@tables) {
		my %share = shares_read($table, @cells);

		report("$title, $table: reads " . join ', ', map { sprintf '%.1f%% of %s', 100 * $share{$_}, $_ } sort keys %share);
		check_work("$title, $table", $table eq 'built' && $rows >= 100_000, %share) if $shape =~ /topics/ && $kind eq 'usual' && $rows > $FEW_ROWS;
	}
	return;
}

for my $trial (grep { chosen('SHAPES', $_->[0]) && chosen('SIZES', $_->[1]) } $ENV{LONG} ? @FULL : @QUICK) {
	my ($shape, $rows, $metrics, $tables, $kinds) = @{$trial};
	my @metrics = chosen('METRICS', @{$metrics}) or next;
	my @tables  = @{ $tables // [qw(built grown)] };
	my $makers  = load_shape($node, $shape, $rows);

	for my $metric (@metrics) {
		$node->safe_psql('postgres', join '', map { index_sql($metric, $_) } @tables);
		try_kind($shape, $rows, $metric, $_, $makers->{$_}, @tables) for chosen('KINDS', @{ $kinds // [ sort keys %{$makers} ] });
	}
}

done_testing();
