-- An index takes signatures of any settings. Only a comparison of two that do not match is an error, as without the index.

CREATE TABLE letters (id int, size int, sig minhash GENERATED ALWAYS AS (minhash_sig(md5(id::text), size => size)) STORED)
WITH (autovacuum_enabled = off, parallel_workers = 0);
CREATE INDEX letters_grown ON letters USING lsh (sig);

-- What each kind of scan makes of a query, as its rows or its error. They must agree.
CREATE FUNCTION pg_temp.outcome(scan text, query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN sorted(rows_by(scan, query));
EXCEPTION WHEN invalid_parameter_value THEN
	RETURN 'mismatch';
END $$;
CREATE FUNCTION pg_temp.outcomes(query text) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(DISTINCT pg_temp.outcome(scan, query), ' or ') FROM unnest('{Seq Scan, Index Scan, Bitmap Index Scan}'::text[]) scan
		WHERE NOT (scan = 'Index Scan' AND query ~ ' (OR|ANY) ' OR scan ~ 'Bitmap' AND query ~ 'ORDER BY'));
CREATE VIEW letter_queries AS
SELECT name, pg_temp.outcomes('SELECT id FROM letters ' || clause) FROM (VALUES
	('unfiltered', $$WHERE sig % minhash_sig(md5('7'), size => 4)$$),
	('ordered', $$ORDER BY sig <%> minhash_sig(md5('7'), size => 4) LIMIT 1$$),
	('unrecorded', $$WHERE sig % minhash_sig(shingles(md5('7'), 4))$$),
	('filtered', $$WHERE size = 4 AND minhash_sig(md5('7'), size => 4) % sig$$),
	('by threshold', $$WHERE size = 3 AND jaccard_similar(sig, minhash_sig(md5('8'), size => 3), 0.8)$$),
	('filtered and ordered', $$WHERE size = 3 ORDER BY sig <%> minhash_sig(md5('8'), size => 3) LIMIT 1$$),
	('filtered wrongly', $$WHERE id > 1 AND sig % minhash_sig(md5('7'), size => 4)$$),
	('either', $$WHERE size = 4 AND sig % minhash_sig(md5('7'), size => 4) OR size = 3 AND sig % minhash_sig(md5('8'), size => 3)$$),
	('any', $$WHERE size = 4 AND sig % ANY (ARRAY[minhash_sig(md5('7'), size => 4), NULL, minhash_sig(md5('9'), size => 4)])$$),
	('joined', $$WHERE EXISTS (SELECT FROM letters other WHERE other.size = letters.size AND other.sig % letters.sig OFFSET 0) AND id = 7$$)
) queries (name, clause);

-- Rows of alternating settings take no more room than rows of one.
INSERT INTO letters SELECT id, 3 + id % 2 FROM generate_series(1, 2000) id;
SELECT segments < 5 AS few_segments, size - free < 2000 * 250 AS is_small FROM lsh_info('letters_grown');
TABLE letter_queries;
DROP INDEX letters_grown;
CREATE INDEX letters_alone ON letters USING lsh (sig);
ALTER TABLE letters SET (parallel_workers = 1);
CREATE INDEX letters_parallel ON letters USING lsh (sig);
ALTER TABLE letters SET (parallel_workers = 0);
SELECT name, rows, lsh_check(name) FROM unnest('{letters_alone, letters_parallel}'::regclass[]) index, lsh_info(index);
DROP INDEX letters_alone;
ALTER INDEX letters_parallel RENAME TO letters_lsh;
TABLE letter_queries;

-- A prepared query heeds a later threshold.
SET enable_seqscan = off;
SET plan_cache_mode = force_generic_plan;
PREPARE letters_like AS SELECT count(*) FROM letters WHERE size = 4 AND sig % minhash_sig(md5('7'), size => 4);
EXECUTE letters_like;
SET sketches.similarity_threshold = 0;
EXECUTE letters_like;
RESET ALL;

-- The rows that the index gives for a query of one size.
CREATE FUNCTION pg_temp.rows_read(size int) RETURNS bigint LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off AS $$
DECLARE
	before bigint := pg_stat_get_xact_tuples_returned('letters_lsh'::regclass);
BEGIN
	PERFORM FROM letters WHERE sig % minhash_sig(md5('7'), size => rows_read.size);
	RETURN pg_stat_get_xact_tuples_returned('letters_lsh'::regclass) - before;
END $$;

-- A stray row costs nothing once it is gone, even if it was the first.
TRUNCATE letters;
BEGIN;
INSERT INTO letters VALUES (0, 9);
ROLLBACK;
INSERT INTO letters SELECT id, CASE WHEN id % 100 = 0 THEN 9 ELSE 4 END FROM generate_series(1, 1000) id;
DELETE FROM letters WHERE size = 9;
VACUUM letters;
SELECT pg_temp.rows_read(4);

-- When the settings are changed, only the first few rows stay without a code. NULLs between them do not matter.
UPDATE letters SET size = CASE WHEN id % 2 = 1 THEN 6 END;
VACUUM letters;
SELECT pg_temp.rows_read(6), parameters -> 'size' AS size, lsh_check(name) FROM lsh_info('letters_lsh');

-- Runs of very many settings do not fill the list of segments.
INSERT INTO letters SELECT id, 10 + id / 40 FROM generate_series(1, 12000) id;
VACUUM letters;
SELECT segments < 80 AS has_room, buffered_rows, lsh_check(name) FROM lsh_info('letters_lsh');
DROP VIEW letter_queries;
DROP TABLE letters;

-- Rows without a record that were merged with those of other settings do not keep new rows out.
CREATE TABLE letters (id int, sig minhash) WITH (autovacuum_enabled = off);
CREATE INDEX letters_lsh ON letters USING lsh (sig);
INSERT INTO letters SELECT id, CASE WHEN id % 2 = 0 THEN minhash_sig(md5(id::text), size => 9) ELSE minhash_sig(shingles(md5(id::text))) END
FROM generate_series(1, 200) id;
VACUUM letters;
DELETE FROM letters WHERE id % 2 = 0;
INSERT INTO letters VALUES (0, minhash_sig(md5('7')));
SELECT pg_temp.outcomes($$SELECT id FROM letters WHERE sig % minhash_sig(md5('7'))$$), lsh_check('letters_lsh');
DROP TABLE letters;
