#!/usr/bin/perl
# pg_upgrade and pg_dump carry every kind of index and sketch to a new cluster.
# The database "released" has what release 1.0 wrote, and "postgres" what the current version writes.
# The old cluster is of the version that OLD_PG_CONFIG names, or else of the same.
use strict;
use warnings;
use Families qw(families rows_of create_family insert_sql faults_of);
use Fixtures qw(fixtures_fit_machine usable_tables load_fixtures update_extensions changes_since_release answer_faults value_faults write_sql merge_sql);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Sketches qw(report);
use Test::More;

# Both clusters must agree on checksums, and the default differs between versions.
my @PLAIN = (extra => [ '--no-locale', '-E', 'UTF8', '--data-checksums' ]);
my $old = PostgreSQL::Test::Cluster->new('old', $ENV{OLD_INSTALLATION} ? (install_path => $ENV{OLD_INSTALLATION}) : ());
my $new = PostgreSQL::Test::Cluster->new('new');

$old->init(@PLAIN);
$old->append_conf('postgresql.conf', "autovacuum = off\njit = off");
$old->start;

my $LABELS = <<~'SQL';
	CREATE TYPE label AS ENUM ('old');
	CREATE TABLE labels AS SELECT enum_range(NULL::label) AS labels;
	CREATE INDEX labels_lsh ON labels USING lsh (minhash_sig(labels));
	SQL
my @released = fixtures_fit_machine() ? usable_tables($old) : ();
if (@released) {
	load_fixtures($old, 'released', @released);
	$old->safe_psql('released', $LABELS);
}

$old->safe_psql('postgres', <<~'SQL');
	CREATE EXTENSION sketches;
	CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
	CREATE TABLE moods AS SELECT (enum_range(NULL::mood))[1 + n % 3:3] AS moods FROM generate_series(1, 100) n;
	CREATE INDEX moods_lsh ON moods USING lsh (moods);
	CREATE TABLE counts AS
	SELECT cms_agg(n % 1000), count_sketch_agg(n::text), topk_agg(n % 77 * n, 5000), misra_gries_agg(point(n % 5, 1)::text), minhash_agg(n),
		   cms_range_agg(n, 0.1)
	FROM generate_series(1::bigint, 50000) n GROUP BY n % 3;
	CREATE TABLE points AS SELECT ARRAY[n % 70, n / 70]::real[] AS v FROM generate_series(1, 5000) n;
	CREATE INDEX ON points USING spgist (v pd_tree_ops);
	SQL
$old->safe_psql('postgres', $LABELS);

# Each has a segment with dead rows, and pending rows.
for my $name (families()) {
	create_family($old, $name);
	$old->safe_psql('postgres', "DELETE FROM $name.items WHERE id % 10 = 0; VACUUM $name.items;" . insert_sql($name, 100_001, 100_100));
}

my $CONTENT = join "\n", 'SELECT md5(string_agg(counts::text, chr(32) ORDER BY counts::text)), sum(cms_count(cms_agg, 7)) FROM counts;',
  q{SELECT lsh_check('moods_lsh');},
  q{SET enable_seqscan = off; SELECT v FROM points ORDER BY v <-> '{9.1, 8.3}' LIMIT 5; RESET enable_seqscan;},
  map { "SELECT md5(string_agg(v::text, ' ' ORDER BY id)), $_.by_index($_.value(8), true) FROM $_.items;" } families();
my $LAYOUT = q{SELECT info FROM pg_class, lsh_info(oid) info WHERE relname = 'items_lsh' ORDER BY info::text};
my ($content, $layout) = map { $old->safe_psql('postgres', $_) } $CONTENT, $LAYOUT;
my $dump = $old->basedir . '/dump';

command_ok([ 'pg_dump', '-Fc', '-f', $dump, $old->connstr('postgres') ], 'pg_dump');
$old->stop;

$new->init(@PLAIN);
$new->append_conf('postgresql.conf', "autovacuum = off\njit = off");
chdir $new->basedir or die "cannot enter the folder of the cluster: $!\n";
command_ok([ 'pg_upgrade', '--no-sync', '-d', $old->data_dir, '-D', $new->data_dir, '-s', $new->host, '-p', $old->port, '-P', $new->port,
		'-b', $old->config_data('--bindir'), '-B', $new->config_data('--bindir') ], 'pg_upgrade');
chdir '..' or die "cannot leave the folder of the cluster: $!\n";
$new->start;
report('from PostgreSQL ' . $old->pg_version . ' to ' . $new->pg_version);

is($new->safe_psql('postgres', $LAYOUT),  $layout,  'the indexes are as they were');
is($new->safe_psql('postgres', $CONTENT), $content, 'so are the values and the answers');
for my $name (families()) {
	is($new->safe_psql('postgres', insert_sql($name, 100_101, 100_100 + rows_of($name) / 4) . "VACUUM $name.items")
		  . faults_of($new, $name), '', "$name: new rows merge with the old");
}

SKIP: {
	skip 'the fixtures are of a little-endian machine of 64 bits', 1 if !@released;
	is($new->safe_psql('released', q{SELECT extversion FROM pg_extension WHERE extname = 'sketches'}), '1.0', 'the extension keeps its version');
	update_extensions($new, 'released');
	is(value_faults($new, 'released'), '', 'the values of 1.0 give its answers');
	for my $table (@released) {
		is(changes_since_release($new, 'released', $table) . answer_faults($new, 'released', $table), '', "$table->{name} of 1.0: is read as it was");
		is(answer_faults($new, 'released', $table, write_sql($table) . merge_sql($table)), '', "$table->{name} of 1.0: new rows merge with the old");
	}
}

$new->safe_psql('postgres', 'CREATE DATABASE restored');
command_ok([ 'pg_restore', '--exit-on-error', '-d', $new->connstr('restored'), $dump ], 'pg_restore');
is($new->safe_psql('restored', $CONTENT), $content, 'the dump has the same values and answers');

for my $database ('postgres', 'restored', @released ? 'released' : ()) {
	is($new->safe_psql($database, q{ALTER TYPE label RENAME VALUE 'old' TO 'new'; SELECT lsh_check('labels_lsh')}), 't', "$database: an index follows a renamed label");
}

done_testing();
