# Makes a table for each kind of index, so that one test can loop over them all.
#
# Each family gets a schema of its name, with the table items (id, note, v), its index
# items_lsh, and the functions that create_family defines.
package Families;

use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw(families all_families family rows_of functions_sql create_family insert_sql faults_of);

sub numbers {
	my ($count) = @_;

	return 'ARRAY[' . join(', ', map { "hashint8extended(id, $_) % 1000" } 1 .. $count) . ']::real[]';
}

my $SET  = 'ARRAY[id, -id / 2, -id / 4 - 10000000, -id / 8 - 20000000]';
my $WIDE = numbers(12) . q{ || array_fill(0::real, '{244}')};
my $BITS = q{('x' || md5((id / 4)::text))::bit(126) || id::bit(2)};

sub vectors {
	my ($value, %fields) = @_;

	return { type => 'real[]', value => $value, odd => "array_fill(0::real, ARRAY[cardinality($value)])", %fields };
}

sub pgvector {
	my ($class, $operator, %fields) = @_;

	return {
		type => 'vector', value => '(' . numbers(12) . q{ || array_fill(0::real, '{116}'))::vector}, odd => q{array_fill(0, '{128}')::vector},
		index => "(v $class)", distance => "a $operator b", conditions => [], rows => 10_000, extension => 'sketches_vector', %fields };
}

sub tree {
	my ($class) = @_;

	return vectors(numbers(4), method => 'spgist', index => "(v $class)", rows => 10_000,
		distance => 'a <-> b', conditions => [ 'l2_within(a, b, r)', 'a <->= ROW(b, r)' ]);
}

# A family has these fields, in which a and b stand for two values:
#   type, value   The column's type, and an expression that makes a value from an id.
#   odd           A value at the edge of what the type allows, if it has one.
#   index         What follows the access method in CREATE INDEX. The method is lsh, unless "method" names another.
#   extension     The extension that has the operator class, if that is not sketches.
#   rows          Enough to give the index over 1 MB.
#   is_clustered  Whether the rows are kept in clusters.
#   distance      What an ordered scan sorts by.
#   conditions    Each way to ask the index for the rows within the distance r. sketches.similarity_threshold is 1 - r.
#   near          True of equal values, and so strict that a scan misses no such row at any setting.
#
# differential.pl runs every family, and fails if an operator class or an operator has none.
# The other tests run only the families that have "near". "textbook" is an index of vectors with explicit hash tables.
my %FAMILIES = (
	minhash => {
		type => 'minhash', value => "minhash_sig($SET)", odd => q{minhash_sig('{}'::int[])}, index => '(v)', rows => 10_000,
		near => 'jaccard_similar(a, b, 0.8)', distance => 'a <%> b', conditions => [ 'jaccard_similar(a, b, 1 - r)', 'a % b' ] },
	jaccard => {
		type => 'int[]', value => $SET, odd => q{'{}'}, index => '(v)', rows => 10_000,
		near => 'jaccard_similar(a, b, 1)', distance => 'a <%> b', conditions => [ 'jaccard_similar(a, b, 1 - r)', 'a % b' ] },
	l2 => vectors($WIDE, index => '(v)', rows => 10_000, is_clustered => 1,
		near => 'l2_within(a, b, 0)', distance => 'a <-> b', conditions => ['l2_within(a, b, r)']),
	cosine => vectors($WIDE, index => '(v cosine_ops)', rows => 10_000, is_clustered => 1,
		near => 'cosine_within(a, b, 1e-12)', distance => 'a <=> b', conditions => ['cosine_within(a, b, r)']),
	ip => vectors($WIDE, index => '(v ip_ops)', rows => 10_000, is_clustered => 1, distance => 'a <#> b', conditions => []),
	l1 => vectors(numbers(32), index => '(v l1_ops)', rows => 20_000, is_clustered => 1,
		near => 'l1_within(a, b, 500)', distance => 'a <+> b', conditions => ['l1_within(a, b, r)']),
	lp => vectors(numbers(32), index => '(v lp_ops) WITH (p = 0.5)', rows => 20_000, is_clustered => 1,
		near => 'lp_within(a, b, 0.5, 500)', distance => 'lp_distance(a, b, 0.5)', conditions => ['lp_within(a, b, 0.5, r)']),
	textbook => vectors(numbers(32), index => '(v) WITH (tables = 4, width = 2000)', rows => 20_000,
		near => 'l2_within(a, b, 0)', distance => 'a <-> b', conditions => ['l2_within(a, b, r)']),
	lp_sketch => {
		type => 'lp_sketch', value => 'lp_sketch_add(lp_sketch_empty(1, 16), id, 1)', odd => 'lp_sketch_empty(1, 16)',
		index => '(v) WITH (tables = 2, width = 0.5)', rows => 14_000,
		near => 'lp_sketch_within(a, b, 0)', distance => 'a <-> b', conditions => ['lp_sketch_within(a, b, r)'] },
	clustered_sketch => {
		type => 'lp_sketch', value => 'lp_sketch_add(lp_sketch_empty(1, 16), id, 1)', odd => 'lp_sketch_empty(1, 16)', index => '(v)', rows => 10_000,
		is_clustered => 1, distance => 'a <-> b', conditions => ['lp_sketch_within(a, b, r)'] },
	bits => {
		type => 'varbit', value => "($BITS)::varbit", index => '(v)', rows => 25_000,
		near => 'hamming_within(a, b, 3)', distance => 'a <~> b', conditions => ['hamming_within(a, b, r)'] },
	bigints => {
		type => 'bigint', value => 'hashint8extended(id / 4, 0) # (id % 4)', odd => '-1', index => '(v)', rows => 45_000,
		near => 'hamming_within(a, b, 3)', distance => 'a <~> b', conditions => ['hamming_within(a, b, r)'] },
	vector_l2     => pgvector(vector_l2_ops     => '<->', is_clustered => 1),
	vector_cosine => pgvector(vector_cosine_ops => '<=>', is_clustered => 1),
	vector_l1     => pgvector(vector_l1_ops     => '<+>', is_clustered => 1),
	vector_ip     => pgvector(vector_ip_ops     => '<#>', is_clustered => 1),
	bit_hamming   => pgvector(bit_hamming_ops   => '<~>', type => 'bit(128)', value => "($BITS)::bit(128)", odd => undef, rows => 25_000),
	map { ("${_}_tree" => tree("${_}_tree_ops")) } qw(kd rp pd two_means));

sub all_families { return my @names = sort keys %FAMILIES }

sub families { return grep { $FAMILIES{$_}{near} } all_families() }

sub family {
	my ($name) = @_;
	return { method => 'lsh', %{ $FAMILIES{$name} } };
}

sub rows_of {
	my ($name) = @_;
	return $FAMILIES{$name}{rows};
}

sub insert_sql {
	my ($name, $first, $last) = @_;

	return "INSERT INTO $name.items (id, note, v) SELECT id, 0, $name.value(id) FROM generate_series($first, $last) id;";
}

# Defines a function that returns the rows near a query and, if asked, the five least distances.
# The settings decide which kind of scan it uses. It is STABLE, so that it sees its caller's snapshot.
sub answers_function {
	my ($name, $function, $settings) = @_;

	return <<~"SQL";
		CREATE FUNCTION $name.$function(query $FAMILIES{$name}{type}, ordered boolean) RETURNS text
		STABLE LANGUAGE plpgsql $settings AS \$\$
		DECLARE
			near text := ARRAY(SELECT id FROM $name.items WHERE $name.near(v, query) ORDER BY id + 0);
		BEGIN
			IF NOT ordered THEN RETURN near; END IF;
			PERFORM set_config('sketches.recall', '1', true);
			RETURN near || ARRAY(SELECT $name.distance(v, query) FROM $name.items ORDER BY 1 LIMIT 5)::text;
		END \$\$;
		SQL
}

# Creates a family's schema, with the functions value(id) and distance(a, b).
sub functions_sql {
	my ($name) = @_;
	my ($type, $value, $distance) = @{ $FAMILIES{$name} }{qw(type value distance)};

	return <<~"SQL";
		CREATE SCHEMA $name;
		CREATE FUNCTION $name.value(id int) RETURNS $type IMMUTABLE PARALLEL SAFE LANGUAGE sql RETURN $value;
		CREATE FUNCTION $name.distance(a $type, b $type) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN $distance;
		SQL
}

# Creates a family's schema. The table has the ids from 1 to $rows, and the index has them in one segment.
sub create_family {
	my ($node, $name, $rows) = @_;
	my $family = $FAMILIES{$name};
	my $type   = $family->{type};

	my $plans = $node->safe_psql('postgres', <<~"SQL");
		@{[ functions_sql($name) ]}
		CREATE FUNCTION $name.near(a $type, b $type) RETURNS boolean IMMUTABLE LANGUAGE sql RETURN $family->{near};
		CREATE TABLE $name.items (id int, note int, v $type);
		@{[ insert_sql($name, 1, $rows // $family->{rows}) ]}
		CREATE INDEX items_lsh ON $name.items USING lsh $family->{index};
		SET default_statistics_target = 10;
		ANALYZE $name.items;
		@{[ answers_function($name, 'by_index', 'SET enable_seqscan = off SET sketches.recall = 0.95') ]}
		@{[ answers_function($name, 'by_scan', 'SET enable_indexscan = off SET enable_bitmapscan = off SET sketches.recall = 0.95') ]}
		CREATE FUNCTION $name.verify(id int) RETURNS void STABLE LANGUAGE plpgsql AS \$\$
		DECLARE
			found text := $name.by_index($name.value(id), id % 4 = 0);
			truth text := $name.by_scan($name.value(id), id % 4 = 0);
		BEGIN
			ASSERT found = truth, format('wrong answer for $name %s: %s, not %s', id, found, truth);
		END \$\$;
		SET enable_seqscan = off;
		EXPLAIN SELECT FROM $name.items WHERE $name.near(v, $name.value(1));
		EXPLAIN SELECT FROM $name.items ORDER BY $name.distance(v, $name.value(1)) LIMIT 5;
		SQL
	die "the queries of $name do not use its index:\n$plans\n" if $plans !~ /items_lsh.*items_lsh/s;
	return;
}

# Returns what is wrong with a family's index. That is nothing if lsh_check passes, an ordered scan
# returns each row once, and the newest rows and a sample of the others find themselves.
sub faults_of {
	my ($node, $name) = @_;
	my (undef, $output, $error) = $node->psql('postgres', <<~"SQL");
		SELECT 'lsh_check' WHERE NOT lsh_check('$name.items_lsh');
		SELECT count(*) AS rows, coalesce(max(id), 0) AS last FROM $name.items \\gset
		SET enable_seqscan = off;
		SELECT format('%s rows in order, %s distinct, of %s', count(*), count(DISTINCT ctid), :rows)
		FROM (SELECT ctid FROM $name.items ORDER BY $name.distance(v, $name.value(1)) LIMIT 1000000000) scan
		HAVING count(*) <> :rows OR count(DISTINCT ctid) <> :rows;
		SELECT format('row %s is lost', id) FROM $name.items a
		WHERE (id + 100 > :last OR id % 499 = 0) AND v IS NOT NULL
			  AND (SELECT count(*) FROM $name.items b WHERE $name.near(b.v, a.v) AND b.ctid::text = a.ctid::text) <> 1;
		SQL
	return $output . $error;
}

1;
