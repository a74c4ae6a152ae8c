# The tables of test/fixtures/1.0, each with one index. test/fixtures/README.md explains them.
#
# Each has a schema of its name, with the table items (id, v), its index items_index, and the
# functions value(id), near(a, b) and distance(a, b). The stored files were written from these
# definitions, so the type, value and index of an entry must stay as they are.
package FixtureTables;

use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw(fixture_tables table_sql index_sql insert_sql);

# Whole numbers from -3 to 3. So few different numbers keep the compressed files small.
sub noise {
	my ($row, $position) = @_;
	return "hashint8extended($row, $position) % 4";
}

# Takes element i of row id. Thirds do not fit a code exactly, so each code has a rounding error.
sub vector {
	my ($dimensions, $element) = @_;
	return "ARRAY(SELECT ($element) / 3.0 FROM generate_series(1, $dimensions) i)::real[]";
}

# Each four rows share a centre, so that every row has near neighbours.
sub scattered {
	my ($dimensions) = @_;
	return vector($dimensions, '4 * (' . noise('id / 4', 'i') . ') + ' . noise('id', -1) . ' * (i % 4 = id % 4)::int');
}

# Rows lie around 40 centres, which suits clusters. The centres span fewer than 32 directions.
sub clustered {
	my ($dimensions) = @_;
	return vector($dimensions, '12 * (' . noise('id % 40', 'i % 20') . ') + ' . noise('id', 'i') . ' / 2');
}

# Rows fill three dimensions evenly. A tenth lie so far off that centroids cannot resolve the rest, which leaves buckets.
sub with_outliers {
	my ($dimensions) = @_;
	return vector($dimensions, 'hashint8extended(id, i % 3) % 100 + (id % 10 = 1)::int * 2000000');
}

sub with_zeros {
	my ($vector, $count) = @_;
	return "$vector || array_fill(0::real, '{$count}')";
}

my $SET = 'ARRAY[id] || ARRAY(SELECT -100 * (id / 4) - i FROM generate_series(1, 11) i)';
my $BITS = q{(('x' || md5((id / 4)::text))::bit(98) || id::bit(2))};
my $SLOTS = q{(SELECT lp_sketch_agg(key, delta, 1, 16, 7) FROM (VALUES (id / 4, 100), (-id, 1)) updates (key, delta))};
my $LARGE_SLOTS = q{lp_sketch_add(lp_sketch_empty(1, 16, 7), id, 1e37 * (1 + id % 9))};
my $AROUND_2_TO_23 = 'ARRAY(SELECT (2 ^ 23 + 20 * (id % 5 - 3) + i * id % 17) * (-1) ^ id FROM generate_series(1, 8) i)::real[]';

# With a small p, an element of a direction reaches 1e30. Vectors must be this short for it to show in their keys.
my $TINY = vector(16, '1e-27 * (' . noise('id', 'i') . ')');

my %JACCARD = (near => 'jaccard_similar(a, b, 0.8)', distance => 'a <%> b');
my %HAMMING = (near => 'hamming_within(a, b, 3)',    distance => 'a <~> b');
my %L2      = (type => 'real[]',    near => 'l2_within(a, b, 2)',         distance => 'a <-> b');
my %L1      = (type => 'real[]',    near => 'l1_within(a, b, 6)',         distance => 'a <+> b');
my %COSINE  = (type => 'real[]',    near => 'cosine_within(a, b, 0.01)',  distance => 'a <=> b');
my %LP      = (type => 'real[]',    near => 'lp_within(a, b, 0.5, 30)',   distance => 'lp_distance(a, b, 0.5)');
my %SMALL_P = (type => 'real[]',    distance => 'lp_distance(a, b, 0.05)');
my %SKETCH  = (type => 'lp_sketch', near => 'lp_sketch_within(a, b, 10)', distance => 'a <-> b', value => $SLOTS);

sub pgvector {
	my ($operator) = @_;
	return (needs_pgvector => 1, type => 'vector', value => scattered(16) . '::vector', distance => "a $operator b");
}

# Copies of one point get a node of their own in a tree, and so do vectors of another length, which are deleted later.
sub tree {
	my ($class) = @_;
	my $point = vector('3 + (id % 100 = 53 AND id < 1200)::int', 'CASE WHEN id % 4 = 2 THEN 1 ELSE hashint8extended(id, i) % 20 END');

	return { %L2, value => $point, method => 'spgist', index => "(v $class)", rows => 1200 };
}

# Besides type, value, near, distance and index, an entry may have:
#   rows     how many values the index starts with
#   nulls    how many NULL rows come on top. The kind of model depends on the number of rows, and these take no space.
#   model    the search, components and bits that the oldest segment must have
#   history  the routine of test/fixtures/make.pl that writes it, if not the usual one
my %TABLES = (
	minhash         => { %JACCARD, type => 'minhash', value => "minhash_sig($SET)", index => '(v)' },
	minhash_options => { %JACCARD, type => 'minhash', value => "minhash_sig($SET, 200, 5)", index => '(v) WITH (bands = 20, rows = 3)', rows => 100 },
	jaccard         => { %JACCARD, type => 'int[]',   value => $SET, index => '(v)' },
	jaccard_options => { %JACCARD, type => 'text[]',  value => "($SET)::text[]", index => '(v) WITH (threshold = 0.6, hashes = 64, seed = -9000000000)' },
	bits            => { %HAMMING, type => 'varbit',  value => "${BITS}::varbit", index => '(v)' },
	bits_options    => { %HAMMING, type => 'varbit',  value => "${BITS}::varbit", index => '(v) WITH (tables = 5, hashes = 12, seed = 3)' },
	bigints         => { %HAMMING, type => 'bigint',  value => 'hashint8extended(id / 4, 0) # (id % 4)', index => '(v) WITH (radius = 3)', rows => 2000 },

	l2               => { %L2,     value => scattered(12), index => '(v)' },
	l1               => { %L1,     value => scattered(16), index => '(v l1_ops)' },
	cosine           => { %COSINE, value => scattered(16), index => '(v cosine_ops)' },
	lp               => { %LP,     value => scattered(16), index => '(v lp_ops) WITH (p = 0.5)' },
	lp_sketch        => { %SKETCH, index => '(v)' },
	l2_tables        => { %L2,     value => scattered(16), index => '(v) WITH (tables = 4, hashes = 6, width = 10, seed = 5)' },
	l1_tables        => { %L1,     value => scattered(16), index => '(v l1_ops) WITH (tables = 3)' },
	cosine_tables    => { %COSINE, value => scattered(16), index => '(v cosine_ops) WITH (tables = 4)' },
	lp_tables        => { %LP,     value => scattered(16), index => '(v lp_ops) WITH (p = 0.5, tables = 3, hashes = 2, width = 200)' },
	lp_sketch_tables => { %SKETCH, index => '(v) WITH (tables = 4, hashes = 4, width = 50)' },
	longer_than_code => { %L2,     value => with_zeros(scattered(8), 7492), index => '(v)', rows => 60 },

	# Seeds that need all 64 bits, and numbers that reach the limits at which an encoding clamps them or changes its rule.
	bits_long_seed => { %HAMMING, type => 'varbit', value => "${BITS}::varbit", index => '(v) WITH (seed = -9000000000)', rows => 100 },
	l2_long_seed   => { %L2, value => scattered(16), index => '(v) WITH (tables = 4, width = 10, seed = -9000000000)', rows => 100 },
	large_integers => { %L2, value => $AROUND_2_TO_23, index => '(v)', rows => 100 },
	large_slots    => { %SKETCH, value => $LARGE_SLOTS, index => '(v)', rows => 100 },
	small_p        => { %SMALL_P, value => $TINY, index => '(v lp_ops) WITH (p = 0.05, tables = 4, hashes = 4, width = 1)', rows => 100 },

	one_bit   => { %L2,     value => scattered(250), index => '(v)',            rows => 500, nulls => 300,  model => 'cells 250 1' },
	two_bits  => { %COSINE, value => scattered(96),  index => '(v cosine_ops)', rows => 1100, nulls => 700, model => 'cells 96 2' },
	clusters  => { %L2,     value => clustered(32),  index => '(v)',            rows => 2000, nulls => 14_000, model => 'clusters 32 4' },
	buckets   => { %L2,     value => with_outliers(62), index => '(v)',            rows => 1800, nulls => 52_000, model => 'buckets 62 4' },
	principal => { %L2,     value => with_zeros(clustered(40), 560), index => '(v)', rows => 1800, nulls => 5200, model => 'cells 32 4' },
	principal_clusters => { %L2, value => with_zeros(clustered(40), 216),  index => '(v)', rows => 2000, nulls => 14_000, model => 'clusters 32 4' },
	principal_buckets  => { %L2, value => with_outliers(100), index => '(v)', rows => 1800, nulls => 35_000, model => 'buckets 32 4' },

	waiting_empty => { %L2,      value => scattered(12), index => '(v) WITH (tables = 2)', history => 'empty' },
	waiting_nulls => { %JACCARD, type  => 'minhash', value => "minhash_sig($SET, 32)", index => '(v)', history => 'only_nulls', nulls => 2000 },
	grown         => { %HAMMING, type  => 'varbit',  value => "${BITS}::varbit", index => '(v)', history => 'grown', rows => 2000, nulls => 6000 },

	# A row fills a page, so that eight rows make a segment.
	jammed => { %L2, value => with_zeros(scattered(8), 4092), index => '(v) WITH (tables = 1)', history => 'jammed', rows => 2000 },

	vector_l2     => { pgvector('<->'), index => '(v vector_l2_ops)' },
	vector_l1     => { pgvector('<+>'), index => '(v vector_l1_ops)' },
	vector_cosine => { pgvector('<=>'), index => '(v vector_cosine_ops)' },
	vector_ip     => { pgvector('<#>'), index => '(v vector_ip_ops)' },
	bit_hamming   => { pgvector('<~>'), index => '(v bit_hamming_ops)', type => 'bit(100)', value => $BITS },

	# The first splits are made among tiny vectors, so that the later, huge ones fall into the outermost slabs.
	far_tree => { %{ tree('kd_tree_ops') }, value => vector(1, 'CASE WHEN id <= 1200 THEN 1e-42 ELSE 1e32 END * id') },

	map { $_ => tree("${_}_ops") } qw(kd_tree rp_tree pd_tree two_means_tree));

sub fixture_tables {
	return map { +{ name => $_, method => 'lsh', rows => 400, nulls => 0, history => 'usual', %{ $TABLES{$_} } } } sort keys %TABLES;
}

# STORAGE MAIN keeps long values out of the TOAST table, so that one file holds all rows.
sub table_sql {
	my ($table) = @_;
	my ($name, $type) = @{$table}{qw(name type)};

	return <<~"SQL" . ($table->{near} ? "CREATE FUNCTION $name.near(a $type, b $type) RETURNS boolean IMMUTABLE LANGUAGE sql RETURN $table->{near};\n" : '');
		CREATE SCHEMA $name;
		CREATE TABLE $name.items (id int, v $type) WITH (autovacuum_enabled = off);
		@{[ $type eq 'bigint' ? '' : "ALTER TABLE $name.items ALTER v SET STORAGE MAIN;" ]}
		CREATE FUNCTION $name.value(id int) RETURNS $type IMMUTABLE LANGUAGE sql RETURN $table->{value};
		CREATE FUNCTION $name.distance(a $type, b $type) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN $table->{distance};
		SQL
}

sub index_sql {
	my ($table) = @_;
	return "CREATE INDEX items_index ON $table->{name}.items USING $table->{method} $table->{index};\n";
}

# Every 25th row is NULL.
sub insert_sql {
	my ($table, $first, $last) = @_;

	return "INSERT INTO $table->{name}.items SELECT id, CASE WHEN id % 25 <> 0 THEN $table->{name}.value(id) END"
	  . " FROM generate_series($first, $last) id;\n";
}

1;
