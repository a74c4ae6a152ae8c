#!/usr/bin/perl
# A dump that release 1.0 wrote is restored whole, and its tables take writes. test/fixtures/dumped.sql has what is in it.
use strict;
use warnings;
use Manual qw(project_file);
use PostgreSQL::Test::Utils;
use Sketches qw(start_node);
use Test::More;

my $node = start_node();
my $dump = slurp_file(project_file('test/fixtures/1.0/dump.sql'));

# The dump leaves an extension that exists alone, so the second database stays as it is before ALTER EXTENSION UPDATE.
for my $version ('', q{VERSION '1.0'}) {
	my $database = $version ? 'before_update' : 'restored';
	my $answer   = sub { $node->safe_psql($database, shift) };

	$node->safe_psql('postgres', "CREATE DATABASE $database");
	my ($status, undef, $messages) = $node->psql($database, "CREATE EXTENSION sketches $version; $dump", on_error_stop => 1);
	is($status, 0, "$database: the dump is restored") or diag $messages;
	is(join(' ', sort $messages =~ /values of type public.(\w+) are hashed/g, $messages =~ /values of type (\w+) are hashed/g),
		'box circle citext cube line lseg path ticket tsquery', "$database: with one warning for each loose type");

	is($answer->(<<~'SQL'), '8', "$database: generated columns have the values of 1.0");
		SELECT count(*) FROM posts NATURAL JOIN kept
		SQL

	is($answer->(<<~'SQL'), "7\n7|7|20|t\n24|24", "$database: writes go through, and add to what 1.0 has counted");
		CREATE FUNCTION add_by_query(id int) RETURNS void LANGUAGE sql AS 'CALL add_post(id)';
		DO 'BEGIN FOR id IN 9 .. 20 LOOP CALL add_post(id); END LOOP; END';
		SELECT add_by_query(21) \gset
		INSERT INTO posts (id, author, tags, things, size, body) SELECT id + 21, 'cy', tags[1:1], things, size, body FROM posts WHERE id <= 3;
		UPDATE posts SET body = body || '.' WHERE id > 20;
		UPDATE totals SET authors = authors || (SELECT topk_agg(author) FROM posts WHERE id = 22);
		REFRESH MATERIALIZED VIEW top_things;
		VACUUM ANALYZE;
		REINDEX TABLE posts;
		SELECT count(*) FILTER (WHERE lsh_check(oid)) FROM pg_class WHERE relname LIKE 'by\_%';
		SELECT topk_count(authors, 'Ann'), topk_count(authors, 'ANN'), cms_count(tags, ROW('SQL'::citext)) + cms_count(tags, ROW('sql'::citext)) - 1,
			   topk_count(authors, 'cy') = 4 FROM totals;
		SELECT topk_total(tags), topk_total(things) FROM top_tags, top_things;
		SQL

	my $queries = <<~'SQL';
		SELECT array_agg(id ORDER BY id) FROM posts WHERE tags_sig % minhash_sig('{Tag1, SQL}'::citext[], 8) AND id < 22;
		SELECT array_agg(id ORDER BY id) FROM posts WHERE minhash_sig(tags) % minhash_sig('{Tag1, SQL}'::citext[]);
		SELECT array_agg(id ORDER BY id) FROM posts WHERE tags % '{TAG1, Sql}';
		SELECT id FROM posts WHERE size = 3 AND body_sig % minhash_sig('post ' || md5('7'), 8, 3);
		SELECT id FROM posts WHERE size = 3 AND jaccard_similar(minhash_sig(body, size => size), minhash_sig('post ' || md5('7'), size => 3), 0.8);
		SELECT id FROM posts WHERE jaccard_similar(whole_sig, minhash_sig('ANN', 8, 3) || minhash_sig('post ' || md5('7'), 8, 1, 'word'), 1) AND id = 7;
		SQL
	my $expected = join "\n", '{1,9,17}', '{1,9,17}', '{1,5,9,13,17,21}', 7, 7, 7;
	is($answer->("SET enable_indexscan = off; SET enable_bitmapscan = off; $queries"), $expected, "$database: queries answer");
	is($answer->("ALTER TABLE posts DROP CONSTRAINT posts_pkey; SET enable_seqscan = off; $queries"), $expected, "$database: and so they do by the indexes");
}

done_testing();
