#!/usr/bin/perl
# sketches_vector serves pgvector's own operators, with the answers of a sequential scan.
use strict;
use warnings;
use Catalog qw(lines_missing);
use Manual qw(sql_blocks);
use Sketches qw(start_node has_extension error_of);
use Test::More;

plan skip_all => 'pgvector is not installed' if !has_extension('vector');

my $node = start_node();

sub answer {
	my ($sql) = @_;
	return $node->safe_psql('postgres', $sql);
}

like(error_of($node, <<~'SQL'), qr/42710.*hides one of pgvector/, 'a namesake of an operator is not taken');
	BEGIN;
	CREATE EXTENSION vector;
	CREATE SCHEMA lair;
	CREATE OPERATOR lair.<-> (LEFTARG = vector, RIGHTARG = vector, FUNCTION = l1_distance);
	CREATE EXTENSION sketches_vector SCHEMA lair;
	SQL

# Each call that PostgreSQL can resolve beside release 1.0 must keep its meaning. A view shows the casts that were chosen.
my ($released, $current) = map { [ split /\n/, answer(<<~"SQL") ] } q{VERSION '1.0'}, '';
	BEGIN;
	DROP EXTENSION sketches;
	CREATE EXTENSION vector;
	CREATE EXTENSION sketches $_;
	CREATE FUNCTION resolve(call text) RETURNS SETOF text LANGUAGE plpgsql AS \$\$
	BEGIN
		EXECUTE 'CREATE OR REPLACE VIEW resolved AS SELECT ' || call || ' AS result';
		RETURN NEXT call || ' is' || pg_get_viewdef('resolved');
	EXCEPTION WHEN undefined_function OR ambiguous_function THEN
	END \$\$;
	WITH operands (operand) AS (
		SELECT 'NULL' || unnest('{"", ::vector, ::halfvec, ::sparsevec, ::real[], ::float8[], ::numeric[], ::int[], ::text}'::text[]))
	SELECT resolve(format(form, a.operand, b.operand))
	FROM unnest(ARRAY['inner_product(%s, %s)', '%s <#> %s']) form, operands a, operands b;
	SQL
cmp_ok(scalar @{$released}, '>=', 18, 'pgvector has inner products');
is(join("\n", lines_missing($released, $current)), '', 'and those of real[] change none of their calls');

is(error_of($node, 'SET client_min_messages = warning;' . join '', sql_blocks('docs/pgvector.md')), '', 'the SQL of the manual runs');
is(answer(<<~'SQL'), 't|0', 'the operator classes are valid, and each object has a comment');
	SELECT bool_and(amvalidate(objid)) FILTER (WHERE classid = 'pg_opclass'::regclass),
		   count(*) FILTER (WHERE obj_description(objid, classid::regclass::text) IS NULL AND classid <> 'pg_opfamily'::regclass)
	FROM pg_depend JOIN pg_extension ON oid = refobjid WHERE extname = 'sketches_vector' AND deptype = 'e'
	SQL

answer(<<~'SQL');
	CREATE FUNCTION spot(id int, size int) RETURNS vector IMMUTABLE LANGUAGE sql
	RETURN ARRAY(SELECT (hashint8extended(id, i % 7) % 1000 + hashint8extended(id, i) % 99) / 1e3::float8 FROM generate_series(1, size) i)::vector;
	CREATE TABLE points AS SELECT id, spot(id, 64) AS v FROM generate_series(1, 10000) id;
	CREATE TABLE queries AS SELECT n, spot(-n, 64) AS query FROM generate_series(1, 40) n;
	INSERT INTO points VALUES (0, NULL), (-1, array_fill(0, '{64}'));
	SQL

for my $case ([ vector_l2_ops => '<->' ], [ vector_cosine_ops => '<=>' ], [ vector_l1_ops => '<+>' ], [ vector_ip_ops => '<#>' ],
	[ bit_hamming_ops => '<~>', 'binary_quantize' ])
{
	my ($class, $operator, $function) = (@{$case}, '');
	my $order   = "$function(v) $operator $function(query)";
	my $nearest = "SELECT n, d FROM queries, LATERAL (SELECT $order FROM points ORDER BY 1 LIMIT 10) t (d)";
	my $all     = "SELECT $order FROM points ORDER BY 1 LIMIT 20000" =~ s/query/spot(-1, 64)/r;

	answer("CREATE INDEX points_lsh ON points USING lsh (($function(v)) $class); INSERT INTO points SELECT -id, v FROM points WHERE id > 9900; ANALYZE");
	like(answer("EXPLAIN $nearest"), qr/points_lsh/, "$class: the planner picks the index");

	my @truth = map { answer("SET enable_indexscan = off; $_") } $nearest, $all;
	my %true  = map { $_ => 1 } split /\n/, $truth[0];
	cmp_ok(scalar(grep { $true{$_} } split /\n/, answer($nearest)), '>=', 0.95 * 400, "$class: the recall is kept");
	is_deeply([ map { answer("SET sketches.recall = 1; SET enable_seqscan = off; $_") } $nearest, $all ], \@truth, "$class: and is exact at 1");
	is(answer(q{SELECT lsh_check(name), recall >= 0.95 FROM lsh_recall('points_lsh')}), 't|t', "$class: lsh_check and lsh_recall work");
	is(answer(q{SELECT count(*) FROM lsh_clusters('points_lsh', 'id', 1e-5) WHERE cluster = -abs(id)}), 200, "$class: so does lsh_clusters")
	  if $class =~ /l2|l1|cosine/;
	answer('DROP INDEX points_lsh; DELETE FROM points WHERE id < -1');
}

# pgvector sums in float. In two dimensions its rounding decides the order, and at these magnitudes its squares underflow or overflow.
answer(<<~'SQL');
	CREATE TABLE extremes AS
	SELECT exponent, id, ARRAY(SELECT hashint8extended(id, i) % 1000000 / 1e6 * 10::float8 ^ exponent FROM generate_series(1, 2) i)::vector AS v
	FROM unnest('{-30, -23, -22, -20, -10, 0, 10, 18, 19, 20, 29}'::int[]) exponent, generate_series(1, 1000) id;
	CREATE TABLE plane (v vector);
	SQL
for my $case ([ vector_l2_ops => '<->' ], [ vector_cosine_ops => '<=>' ], [ vector_l1_ops => '<+>' ], [ vector_ip_ops => '<#>' ]) {
	my ($class, $operator) = @{$case};
	my $nearest = <<~"SQL";
		SELECT exponent, id, ARRAY(SELECT plane.v $operator query.v FROM plane ORDER BY 1 LIMIT 10) FROM extremes query
		WHERE id <= 2 OR (id <= 20 AND exponent = :exponent) ORDER BY 1, 2;
		SQL
	my @scripts = map { "\\set exponent $_\nTRUNCATE plane; INSERT INTO plane SELECT v FROM extremes WHERE exponent = $_ AND id > 1; $nearest" }
	  split /\n/, answer('SELECT DISTINCT exponent FROM extremes');
	my $script = join '', @scripts, "TRUNCATE plane; INSERT INTO plane SELECT v FROM extremes WHERE id % 4 = 0; VACUUM plane; $nearest";
	my @truth  = split /\n/, answer($script);
	my @found  = split /\n/, answer("CREATE INDEX plane_lsh ON plane USING lsh (v $class); SET sketches.recall = 1; SET enable_seqscan = off;\n$script");

	like(answer("SET sketches.recall = 1; SET enable_seqscan = off; \\set exponent 0\nEXPLAIN $nearest DROP INDEX plane_lsh"), qr/plane_lsh/, "$class: the index serves two dimensions");
	is_deeply(\@found, \@truth, "$class: and is exact at every magnitude, and at all of them together");
}

like(answer(<<~'SQL'), qr/Index Scan/, 'the planner picks the index for toasted vectors');
	CREATE TABLE toasted AS SELECT spot(id, 8) || spot(0, 1528) AS v FROM generate_series(1, 3000) id;
	CREATE INDEX ON toasted USING lsh (v);
	ANALYZE toasted;
	EXPLAIN SELECT FROM toasted ORDER BY v <-> spot(0, 1536) LIMIT 10;
	SQL
like(error_of($node, q{INSERT INTO toasted VALUES ('[1]')}), qr/22000.*1536 and 1/, 'another length is refused');

done_testing();
