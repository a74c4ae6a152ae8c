#!/usr/bin/perl
# Beside other extensions, in one schema and in either order, neither their results change nor ours.
use strict;
use warnings;
use Sketches qw(start_node has_extension);
use Test::More;

my %QUERIES = (
	pg_trgm  => q{SELECT 'word' % 'words', 'word' <-> 'words', 'a'::varchar % 'b', 'word' <% 'two words', similarity('ab', 'abc')},
	hll      => q{SELECT #(hll_empty() || hll_hash_integer(1)), s || s, s = s, s || s::text::hll FROM (SELECT hll_add_agg(hll_hash_text('a'))) t (s)},
	cube     => q{SELECT c <-> '(3, 4)', c <=> cube(ARRAY[3, 4]), '(1, 1)' <#> c, c = '(0, 0)' FROM (SELECT cube(ARRAY[0, 0])) t (c)},
	intarray => q{SELECT a + 1, a - '{2}'::int[], a & '{1}', #a, a || '{9}', a = '{1, 2}', a @@ '1&2', sort(a) FROM (SELECT ARRAY[1, 2]) t (a)},
	vector   => q{SELECT v <-> '[1, 1]', '[1, 1]' <=> v, v <+> v, v || v, l2_distance(v, '[0, 0]'), cosine_distance('[1, 0]', v), l1_distance(v, v),
		B'101' <~> '111', B'101' <%> '111', hamming_distance('101', '111'), v::halfvec <-> '[1, 1]' FROM (SELECT '[3, 4]'::vector) t (v)});
my $OURS = <<~'SQL';
	SELECT r <-> '{1, 1}', r <=> ARRAY[1, 0], r <+> r, l2_distance(r, '{0, 0}'), l2_distance('{0}', '{1}'), a <-> a, a % '{1, 2}', a <%> '{1}',
		   s % s, s <%> s, (s || s) = s, 5::bigint <~> 6, B'101'::varbit <~> '111', hamming_distance(B'101', B'111'), cms_count(cms_add(cms_empty(), 'a'), 'a')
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

done_testing();
