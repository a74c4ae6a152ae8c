#!/usr/bin/perl
# Beside other extensions, in one schema and in either order, neither their results change nor ours.
use strict;
use warnings;
use Manual qw(sql_blocks);
use Sketches qw(start_node has_extension error_of);
use Test::More;

my %QUERIES = (
	pg_trgm  => q{SELECT 'word' % 'words', 'word' <-> 'words', 'a'::varchar % 'b', 'word' <% 'two words', similarity('ab', 'abc')},
	hll      => q{SELECT #(hll_empty() || hll_hash_integer(1)), s || s, s = s, s || s::text::hll FROM (SELECT hll_add_agg(hll_hash_text('a'))) t (s)},
	cube     => q{SELECT c <-> '(3, 4)', c <=> cube(ARRAY[3, 4]), '(1, 1)' <#> c, c = '(0, 0)' FROM (SELECT cube(ARRAY[0, 0])) t (c)},
	intarray => q{SELECT a + 1, a - '{2}'::int[], a & '{1}', #a, a || '{9}', a = '{1, 2}', a @@ '1&2', sort(a) FROM (SELECT ARRAY[1, 2]) t (a)},
	vector   => q{SELECT v <-> '[1, 1]', '[1, 1]' <=> v, v <+> v, v || v, l2_distance(v, '[0, 0]'), cosine_distance('[1, 0]', v), l1_distance(v, v),
		B'101' <~> '111', B'101' <%> '111', hamming_distance('101', '111'), '1010' <~> '1110', 
		v::halfvec <-> '[1, 1]' FROM (SELECT '[3, 4]'::vector) t (v)});
my $OURS = <<~'SQL';
	SELECT r <-> '{1, 1}', r <=> ARRAY[1, 0], r <+> r, l2_distance(r, '{0, 0}'), l2_distance('{0}', '{1}'), a <-> a, a % '{1, 2}', a <%> '{1}',
		   s % s, s <%> s, (s || s) = s, 5::bigint <~> 6, '1010' <~> '1110',
		   B'101'::varbit <~> '111', hamming_distance(B'101', B'111'), cms_count(cms_add(cms_empty(), 'a'), 'a')
	FROM (SELECT '{3, 4}'::real[], ARRAY[1, 2], minhash_sig('text')) t (r, a, s)
	SQL

my $node = start_node();
my $ours = $node->safe_psql('postgres', $OURS);

sub results {
	my ($query, @extensions) = @_;

	return $node->safe_psql('template1', join ';', 'BEGIN', (map { "CREATE EXTENSION $_" } @extensions), $query, 'ROLLBACK');
}

for my $name (sort keys %QUERIES) {
  SKIP: {
		skip "$name is not installed", 2 if !has_extension($name);
		my $theirs = results($QUERIES{$name}, $name);

		is(results("$QUERIES{$name}; $OURS", @{$_}), "$theirs\n$ours", "first $_->[0], then $_->[1]") for [ $name, 'sketches' ], [ 'sketches', $name ];
	}
}

my @all    = grep { has_extension($_) } sort keys %QUERIES;
my $theirs = join ';', @QUERIES{@all};
is(results("$theirs; $OURS", @all, 'sketches'), results($theirs, @all) . "\n$ours", "beside all of @all");

# The clashes that the manual names, and its ways round them.
like(error_of($node, q{BEGIN; CREATE EXTENSION cube; SELECT '(0, 0)' <=> '(3, 4)'}), qr/42725/, 'two bare literals are ambiguous beside cube');
is(results(q{SELECT '(0, 0)'::cube <=> '(3, 4)'}, 'cube', 'sketches'), '4', 'and are not once one is a cube');

SKIP: {
	skip 'pgvector is not installed', 2 if !has_extension('vector');
	like(error_of($node, q{BEGIN; CREATE EXTENSION vector; SELECT '1010' <%> '1110'}), qr/42725/, 'two bare literals are ambiguous beside pgvector');
	is(results(q{SELECT B'1010' <%> '1110', jaccard_distance(B'1010', '1110')}, 'vector', 'sketches'),
		results(q{SELECT '1010' <%> '1110', jaccard_distance('1010', '1110')}, 'vector'), 'and are not once one has a type');
}

SKIP: {
	skip 'RUM is not installed', 4 if !has_extension('rum');
	my ($install, $queries) = sql_blocks('docs/neighbours.md', 'RUM and smlar');

	# The cosine of these sets is 2/3, and their Jaccard similarity 1/2. RUM's distance is 1 over the cosine.
	like(error_of($node, 'CREATE EXTENSION rum'), qr/42723: operator % already exists/, 'RUM cannot share our schema');
	for my $first ('sketches', 'rum') {
		my $after = $install =~ s/CREATE EXTENSION IF NOT EXISTS sketches;//r;

		is(results(($first eq 'rum' ? "$after CREATE EXTENSION sketches;" : $install) . $queries), "t|1.5|f|t", "in a schema of its own, with $first first");
	}
	is($node->safe_psql('postgres', "BEGIN; $install $OURS"), $ours, 'our results stay');
}

done_testing();
