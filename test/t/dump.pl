#!/usr/bin/perl
# The extension in a schema of its own, installed by a database's owner, dumped and restored.
# So is a database that release 1.0 wrote, which comes back with the current version.
use strict;
use warnings;
use Fixtures qw(fixtures_fit_machine usable_tables load_fixtures answer_faults value_faults);
use Sketches qw(start_node error_of);
use Test::More;

my $node = start_node();
my $folder = $node->basedir;

$node->safe_psql('postgres', 'CREATE ROLE owner; CREATE DATABASE source OWNER owner; CREATE DATABASE target');
$node->safe_psql('source', <<~'SQL');
	SET ROLE owner;
	CREATE SCHEMA first;
	CREATE SCHEMA "Tools";
	CREATE EXTENSION sketches SCHEMA first;
	RESET ROLE;
	ALTER EXTENSION sketches SET SCHEMA "Tools";
	SET ROLE owner;
	SET search_path = public, "Tools";
	CREATE TABLE docs (id int, body text, sig minhash GENERATED ALWAYS AS (minhash_sig(body)) STORED, kept minhash);
	INSERT INTO docs (id, body, kept) SELECT id, body, minhash_sig(body, 32, seed => id % 3)
	FROM generate_series(1, 3000) id, concat(md5((id / 3)::text), md5((id / 3 + 1)::text), id % 3) body;
	CREATE INDEX on_column ON docs USING lsh (sig) WITH (threshold = 0.7);
	CREATE INDEX on_expression ON docs USING lsh (shingles(body)) WITH (seed = -9000000000);
	CREATE TABLE counts AS SELECT cms_agg(id), count_sketch_agg(body), topk_agg(left(body, 2), 50),
		cms_range_agg(id) AS listed, cms_range_agg(id, 0.5) AS counted, lp_sketch_agg(body, id, 1) FROM docs;
	CREATE INDEX on_point ON docs USING spgist ((ARRAY[id % 50, id / 50]::real[]) rp_tree_ops);
	CREATE VIEW pairs AS
	SELECT a.id AS a, b.id AS b FROM docs a JOIN docs b ON jaccard_similar(a.sig, b.sig, 0.8) AND a.id < b.id
	UNION ALL
	SELECT a.id, b.id FROM docs a JOIN docs b ON shingles(a.body) % shingles(b.body) WHERE a.id < 30
	UNION ALL
	SELECT id, 0 FROM docs WHERE l2_within(ARRAY[id % 50, id / 50]::real[], '{9, 9}', 2);
	ANALYZE;
	SQL

$node->command_ok([ 'pg_dump', '-Fc', '-f', "$folder/dump", 'source' ], 'pg_dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', 'target', "$folder/dump" ], 'pg_restore');

# None of this has the extension's schema on its search path.
my $content = <<~'SQL';
	ANALYZE docs;
	SELECT count(*) > 3000, md5(string_agg(pairs::text, ' ' ORDER BY a, b)) FROM pairs;
	SELECT md5(string_agg(docs::text, ' ' ORDER BY id)) FROM docs;
	SELECT md5(counts::text), "Tools".cms_count(cms_agg, 1) FROM counts;
	SELECT parameters, "Tools".lsh_check(name) FROM unnest('{on_column, on_expression}'::regclass[]) i, "Tools".lsh_info(i);
	SQL
my $before = $node->safe_psql('source', $content);

like($before, qr/\At[|]/, 'there are pairs to compare');
is($node->safe_psql('target', $content), $before, 'the copy gives the same results');
like($node->safe_psql('target', 'EXPLAIN TABLE pairs'), qr/on_column.*on_expression.*on_point/s, 'through all indexes');

is($node->safe_psql('source', <<~"SQL"), '3000', 'binary COPY keeps signatures');
	COPY (SELECT id, kept FROM docs) TO '$folder/copy' (FORMAT binary);
	CREATE TABLE copied (id int, kept "Tools".minhash);
	COPY copied FROM '$folder/copy' (FORMAT binary);
	SELECT count(*) FROM docs JOIN copied USING (id) WHERE docs.kept::text = copied.kept::text;
	SQL

is($node->safe_psql('source', <<~"SQL"), '1', 'and sketches');
	COPY counts TO '$folder/copy' (FORMAT binary);
	COPY counts FROM '$folder/copy' (FORMAT binary);
	SELECT count(DISTINCT counts::text) FROM counts HAVING count(*) = 2;
	SQL

is($node->safe_psql('postgres', <<~"SQL"), '22P03|51', 'no prefix of the binary form is taken');
	CREATE TABLE received (sig minhash);
	CREATE FUNCTION receive(bytes bytea) RETURNS text LANGUAGE plpgsql AS \$\$ BEGIN
		EXECUTE format('COPY (SELECT %L::bytea) TO %L (FORMAT binary)', bytes, '$folder/copy');
		COPY received FROM '$folder/copy' (FORMAT binary);
		RETURN 'taken';
	EXCEPTION WHEN OTHERS THEN RETURN SQLSTATE;
	END \$\$;
	SELECT receive(substr(whole, 1, size)), count(*)
	FROM minhash_send(minhash_sig('text', 8)) whole, generate_series(0, length(whole) - 1) size GROUP BY 1;
	SQL

SKIP: {
	skip 'the fixtures are of a little-endian machine of 64 bits', 1 if !fixtures_fit_machine();
	my @tables = usable_tables($node);
	my $rows   = join '', map { "SELECT count(*), md5(string_agg(md5(items::text), '' ORDER BY id)) FROM $_->{name}.items;" } @tables;

	load_fixtures($node, 'released', @tables);
	$node->safe_psql('postgres', 'CREATE DATABASE restored');
	$node->command_ok([ 'pg_dump', '-Fc', '-Z0', '-f', "$folder/dump", 'released' ], 'pg_dump of what 1.0 wrote');
	$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', 'restored', "$folder/dump" ], 'pg_restore of it');
	is($node->safe_psql('restored', q{SELECT installed_version = default_version FROM pg_available_extensions WHERE name = 'sketches'}),
		't', 'the copy has the current version');
	is(value_faults($node, 'restored'), '', 'its values give the answers of 1.0');
	is($node->safe_psql('restored', $rows), $node->safe_psql('released', $rows), 'it has the same rows');
	is(answer_faults($node, 'restored', $_), '', "$_->{name}: the index is built again, and answers rightly") for @tables;
}

done_testing();
