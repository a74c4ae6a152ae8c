#!/usr/bin/perl
# ALTER EXTENSION UPDATE from release 1.0 gives the catalog of a fresh installation, and takes none of 1.0's SQL away.
use strict;
use warnings;
use Catalog qw(catalog_of interface_of lines_missing);
use Digest::SHA qw(sha256_hex);
use List::Util qw(any);
use Manual qw(project_file);
use PostgreSQL::Test::Utils;
use Sketches qw(start_node has_extension);
use Test::More;

# Users have run these scripts, so a change belongs in an upgrade script.
my %RELEASED = (
	'sketches--1.0.sql'        => '96c5fc51d211c1809208fcde455c424d2f53e738a1567684f6dbf1629f7a6219',
	'sketches_vector--1.0.sql' => 'ec5e275bd70497f8892c83ee80f0bcb05c5b10fd2f3ba3acb5dbe5a7dcb30c45');

is(sha256_hex(slurp_file(project_file("src/upgrades/$_"))), $RELEASED{$_}, "$_ is as it was released") for sort keys %RELEASED;

my $node = start_node();
my @EXTENSIONS = ('sketches', has_extension('vector') ? 'sketches_vector' : ());
my $databases = 0;

SKIP: { skip 'pgvector is not installed, so sketches_vector is left out', 1 if @EXTENSIONS == 1 }
$node->safe_psql('postgres', 'CREATE ROLE owner');

# Returns the name of a new database in which these statements have run.
sub database_after {
	my (@statements) = @_;
	my $database = 'db' . ++$databases;

	$node->safe_psql('postgres', "CREATE DATABASE $database OWNER owner");
	$node->safe_psql($database, join ";\n", @statements);
	return $database;
}

sub differences {
	my ($fresh, $updated) = @_;
	return (map { "only fresh: $_" } lines_missing($fresh, $updated)), map { "only updated: $_" } lines_missing($updated, $fresh);
}

sub create_all {
	my ($options) = @_;
	return map { "CREATE EXTENSION $_ $options CASCADE" } @EXTENSIONS;
}

my @UPDATE_ALL = map { "ALTER EXTENSION $_ UPDATE" } @EXTENSIONS;
my $OLD        = q{VERSION '1.0'};
my $SCHEMA     = 'CREATE SCHEMA "Tools"';

# Each case has a title, the extensions to compare, the statements of a fresh installation, and those of an updated one.
for my $case (
	[ 'in public', \@EXTENSIONS, [ create_all('') ], [ create_all($OLD), @UPDATE_ALL ] ],
	[ 'in a schema that is not on the search path', \@EXTENSIONS,
		[ $SCHEMA, create_all('SCHEMA "Tools"') ], [ $SCHEMA, create_all(qq{SCHEMA "Tools" $OLD}), @UPDATE_ALL ] ],
	[ 'moved to another schema before the update', \@EXTENSIONS,
		[ $SCHEMA, create_all(''), 'ALTER EXTENSION sketches SET SCHEMA "Tools"' ],
		[ $SCHEMA, create_all($OLD), 'ALTER EXTENSION sketches SET SCHEMA "Tools"', @UPDATE_ALL ] ],
	[ 'by an owner who is no superuser', ['sketches'],
		[ 'SET SESSION AUTHORIZATION owner', $SCHEMA, 'CREATE EXTENSION sketches SCHEMA "Tools"' ],
		[ 'SET SESSION AUTHORIZATION owner', $SCHEMA, qq{CREATE EXTENSION sketches SCHEMA "Tools" $OLD}, 'ALTER EXTENSION sketches UPDATE' ] ])
{
	my ($title, $extensions, @statements) = @{$case};
	my @databases = map { database_after(@{$_}) } @statements;

	for my $extension (@{$extensions}) {
		is(join("\n", differences(map { catalog_of($node, $_, $extension) } @databases)), '', "$extension $title: the update gives a fresh catalog");
	}
}

# The comparison must see whatever an upgrade script may forget. Each change comes with the line that shows it.
my %CHANGES = (
	'ALTER FUNCTION cms_total STABLE'                                   => 'cms_total\S+ provolatile = "s"',
	'ALTER FUNCTION topk_total PARALLEL RESTRICTED'                     => 'topk_total\S+ proparallel = "r"',
	'ALTER FUNCTION topk_total COST 77'                                 => 'topk_total\S+ procost = 77',
	'ALTER FUNCTION topk_total SUPPORT textlike_support'                => 'topk_total\S+ prosupport = textlike_support',
	'ALTER TYPE cms SET (STORAGE = main)'                               => 'type public.cms: typstorage = "m"',
	'ALTER OPERATOR % (minhash, minhash) SET (RESTRICT = eqsel)'        => 'operator public.%.* oprrest = eqsel',
	'ALTER OPERATOR FAMILY l1_ops USING lsh ADD OPERATOR 2 = (int, int)' => 'operator 2 .* amopopr = operator =\(integer,integer\)',
	'ALTER EXTENSION sketches DROP FUNCTION minhash_containment'        => 'only fresh: function public.minhash_containment',
	q{COMMENT ON TYPE topk IS 'other'}                                  => 'type public.topk: comment "other"',
	'REVOKE EXECUTE ON FUNCTION lsh_probability FROM PUBLIC'            => 'lsh_probability.* proacl = \[',
	'ALTER FUNCTION cms_subtract OWNER TO owner'                        => 'cms_subtract\S+ depends \(o\) on role owner',
	'ALTER FUNCTION cms_info DEPENDS ON EXTENSION plpgsql'              => 'cms_info\S+ depends \(x\) on extension plpgsql',
	'CREATE CAST (cms AS bytea) WITHOUT FUNCTION; ALTER EXTENSION sketches ADD CAST (cms AS bytea)' => 'cast from public.cms to bytea: castcontext',
	'CREATE OR REPLACE AGGREGATE minhash_union_agg(sig minhash) (SFUNC = minhash_union, STYPE = minhash)' => 'minhash_union_agg\S+ aggcombinefn = -',
	q{CREATE OR REPLACE FUNCTION topk_empty(capacity int DEFAULT 9) RETURNS topk LANGUAGE sql RETURN NULL::topk} => 'capacity integer DEFAULT 9\), body "RETURN NULL',
	q{CREATE OR REPLACE FUNCTION minhash_hash(named minhash) RETURNS int LANGUAGE sql RETURN 0} => 'minhash_hash\S+ proargnames = \["named"\]');
my @found = differences(map { catalog_of($node, $_, 'sketches') } 'postgres', database_after('CREATE EXTENSION sketches', sort keys %CHANGES));

for my $change (sort keys %CHANGES) {
	ok((any { /$CHANGES{$change}/ } @found), "the comparison sees $change");
}

my ($released, $current) = map { database_after(create_all($_)) } $OLD, '';
for my $extension (@EXTENSIONS) {
	my ($wanted, $found) = map { interface_of($node, $_, $extension) } $released, $current;

	ok((any { /operator class public.\w*l2_ops .* is the default/ } @{$wanted}), "$extension: the interface of 1.0 is listed");
	is(join("\n", lines_missing($wanted, $found)), '', "$extension: its functions, operators, operator classes and types are all there");
}

# Settings and options are defined by the library, so those of 1.0 are listed here with their extremes.
my %SETTINGS = (
	recall               => [ 0.95, 0, 1 ],
	similarity_threshold => [ 0.8,  0, 1 ],
	probes               => [ 0, 1_000_000 ],
	probe_order          => [ 'query_directed', 'entropy' ],
	kernels              => [ undef, 'portable' ]);
for my $name (sort keys %SETTINGS) {
	my ($default, @values) = @{ $SETTINGS{$name} };
	my $show = "SELECT setting FROM pg_settings WHERE name = 'sketches.$name';";

	is($node->safe_psql('postgres', "LOAD 'sketches'; $show"), $default, "sketches.$name has its default") if defined $default;
	is($node->safe_psql('postgres', join '', "LOAD 'sketches'; SET ROLE owner;", map { "SET sketches.$name = $_; $show" } @values),
		join("\n", @values), "a user can set sketches.$name to @values");
}

my @STABLE  = ('tables = 3', 'hashes = 2', 'width = 1.5');
my %OPTIONS = (
	'minhash_ops minhash'       => [ q{minhash_sig('a')}, 'threshold = 0.5', 'bands = 5', 'rows = 2' ],
	'jaccard_ops int[]'         => [ q{'{1}'}, 'threshold = 0.5', 'bands = 5', 'rows = 2', 'hashes = 64', 'seed = -9000000000' ],
	'hamming_ops varbit'        => [ '1::bit(64)', 'radius = 2', 'tables = 3', 'hashes = 9', 'seed = 7' ],
	'bigint_hamming_ops bigint' => [ '1', 'radius = 2', 'tables = 3', 'hashes = 9', 'seed = 7' ],
	'l2_ops real[]'             => [ q{'{1}'}, @STABLE, 'seed = 7' ],
	'l1_ops real[]'             => [ q{'{1}'}, @STABLE, 'seed = 7' ],
	'lp_ops real[]'             => [ q{'{1}'}, @STABLE, 'seed = 7', 'p = 0.5' ],
	'cosine_ops real[]'         => [ q{'{1}'}, 'tables = 3', 'hashes = 2', 'seed = 7' ],
	'lp_sketch_ops lp_sketch'   => [ 'lp_sketch_empty(1)', @STABLE ]);
for my $key (sort keys %OPTIONS) {
	my ($class, $type)    = split / /, $key;
	my ($value, @options) = @{ $OPTIONS{$key} };
	my $json = join ', ', map { s/(\w+) =/"$1":/r } @options;

	is($node->safe_psql('postgres', <<~"SQL"), 't', "$class takes @{[ join ', ', @options ]}");
		CREATE TEMP TABLE items AS SELECT ($value)::$type AS v;
		CREATE INDEX items_lsh ON items USING lsh (v $class) WITH (@{[ join ', ', @options ]});
		SELECT parameters @> '{$json}' FROM lsh_info('items_lsh');
		SQL
}

done_testing();
