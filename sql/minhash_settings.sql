-- A signature of text records its settings. Two with different settings are never compared without an error.

SELECT what, version, settings.*, pg_column_size(sig) AS bytes, minhash_settings(sig::text::minhash) AS from_text_form
FROM (VALUES ('default', minhash_sig('a')), ('extremes', minhash_sig('a', size => 1000, unit => 'WORD', fold => false)),
			 ('empty', minhash_sig(' ', size => 2)), ('array', minhash_sig('{a}'::text[]))) sigs (what, sig),
	 minhash_info(sig), minhash_settings(sig) settings;

SELECT jaccard_similarity(minhash_sig('one two three four', size => 2, unit => 'word'), minhash_sig('one two three four'));

-- These all have the same slots.
CREATE TEMP TABLE made (how text, sig minhash);
INSERT INTO made VALUES ('default', minhash_sig('ab')), ('size', minhash_sig('ab', size => 4)), ('unit', minhash_sig('ab', unit => 'word')),
						('fold', minhash_sig('ab', fold => false)), ('array', minhash_sig('{ab}'::text[]));

SELECT meeting, state_of(format('SELECT %s FROM (VALUES (%L::minhash, %L::minhash)) pair (a, b)', meeting, a.sig, b.sig)) AS state,
	   a.how = b.how OR 'array' IN (a.how, b.how) AS belong_together, count(*)
FROM made a, made b,
	 unnest(ARRAY['jaccard_similarity(a, b)', 'jaccard_similar(a, b, 0)', 'a % b', 'a <%> b', 'a %>= ROW(b, 0.5::float8)',
				  'minhash_containment(a, b)', 'minhash_containment_bounds(a, b)']) meeting
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- A union keeps the record of either part.
SELECT a.how, minhash_settings(a.sig || other) AS on_left, minhash_settings(other || a.sig) AS on_right,
	   other || a.sig = minhash_sig('{ab, cd}'::text[]) AS is_union,
	   (SELECT minhash_union_agg(s)::text FROM unnest(ARRAY[other, a.sig, other]) s) = (a.sig || other)::text AS aggregated
FROM made a, minhash_sig('{cd}'::text[]) other;

-- The union of two settings is refused in a client's aggregate. Elsewhere it warns, and loses its record for good.
SELECT minhash_union_agg(sig) FROM made;
SELECT mixed = minhash_sig(shingles('abcdef', 4) || shingles('abcdef')) AS is_union, minhash_settings(mixed || plain) AS on_left,
	   minhash_settings(plain || mixed::text::minhash) AS on_right, jaccard_similarity(mixed, plain) > 0 AS compares
FROM minhash_sig('abcdef') plain, minhash_union(minhash_sig('abcdef', size => 4), plain) mixed;

-- Equality, order, hashes and bands ignore it.
SELECT bool_and(a.sig = b.sig AND minhash_cmp(a.sig, b.sig) = 0 AND minhash_hash(a.sig) = minhash_hash(b.sig)
				AND minhash_hash_extended(a.sig, 1) = minhash_hash_extended(b.sig, 1) AND lsh_bands(a.sig, 8, 4) = lsh_bands(b.sig, 8, 4)) AS alike
FROM made a, made b;

-- The planner compares a query with the column's statistics, and raises no error.
INSERT INTO made TABLE made;
ANALYZE made;
SELECT scans($$SELECT FROM made WHERE sig % minhash_sig('ab', size => 9)$$);

-- What each kind of scan makes of a query: the number of rows, or an error. They must agree.
CREATE FUNCTION pg_temp.outcome(scan text, query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN cardinality(rows_by(scan, query)) || ' rows';
EXCEPTION WHEN invalid_parameter_value THEN
	RETURN 'mismatch';
END $$;
CREATE FUNCTION pg_temp.outcomes(operand text, query text) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(DISTINCT pg_temp.outcome(scan, format(form, operand, query)), ' or ')
		FROM unnest('{Seq Scan, Index Scan, Bitmap Index Scan}'::text[]) scan,
			 unnest(ARRAY['SELECT id FROM notes WHERE %s %% %s', 'SELECT id FROM notes ORDER BY %s <%%> %s LIMIT 1']) form
		WHERE scan !~ 'Bitmap' OR form ~ 'WHERE');

CREATE TABLE notes (id int, body text, sig minhash) WITH (autovacuum_enabled = off);
CREATE INDEX notes_lsh ON notes USING lsh (sig);
CREATE VIEW note_queries AS
SELECT pg_temp.outcomes('sig', $$minhash_sig(md5('7'))$$) AS by_default, pg_temp.outcomes('sig', $$minhash_sig(md5('7'), size => 3)$$) AS by_size,
	   pg_temp.outcomes('sig', $$minhash_sig(shingles(md5('7')))$$) AS by_array, lsh_check('notes_lsh'),
	   (SELECT parameters -> 'size' AS size FROM lsh_info('notes_lsh'));

-- Rows without a record, as release 1.0 stored them, take any query.
INSERT INTO notes SELECT id, body, minhash_sig(shingles(body)) FROM generate_series(1, 2000) id, md5(id::text) body;
SELECT pg_temp.outcome(scan, $$SELECT FROM notes WHERE sig % minhash_sig(md5('7'), size => 3)$$) FROM unnest('{Seq Scan, Index Scan}'::text[]) scan;
SELECT by_default, by_array, size FROM note_queries;

-- A row that was rolled back settles nothing. One that stays does, in the pending list and in segments.
BEGIN;
INSERT INTO notes VALUES (0, 'stray', minhash_sig('stray', size => 3));
ROLLBACK;
VACUUM notes;
INSERT INTO notes VALUES (0, 'first', minhash_sig('first'));
TABLE note_queries;
INSERT INTO notes SELECT id, body, CASE WHEN id % 2 = 0 THEN minhash_sig(body) ELSE minhash_sig(shingles(body)) END
FROM generate_series(2001, 4000) id, md5(id::text) body;
VACUUM notes;
TABLE note_queries;
REINDEX TABLE notes;
TABLE note_queries;

-- Once the old rows are gone, the index takes new settings.
UPDATE notes SET sig = NULL;
UPDATE notes SET sig = minhash_sig(body, size => 3);
SELECT by_default, by_size, lsh_check, size FROM note_queries;
DROP VIEW note_queries;
DROP INDEX notes_lsh;

-- Release 1.0 left no origin in an index on an expression, whose values do have one. Replacing the function gives such an index.
CREATE FUNCTION note_sig(body text) RETURNS minhash LANGUAGE sql IMMUTABLE RETURN minhash_sig(shingles(body));
CREATE INDEX notes_lsh ON notes USING lsh (note_sig(body));
CREATE OR REPLACE FUNCTION note_sig(body text) RETURNS minhash LANGUAGE sql IMMUTABLE RETURN minhash_sig(body);
ALTER INDEX notes_lsh RENAME TO notes_of_old;
SELECT pg_temp.outcomes('minhash_sig(body)', $$minhash_sig(md5('7'))$$) AS by_default,
	   pg_temp.outcomes('minhash_sig(body)', $$minhash_sig(md5('7'), size => 3)$$) AS by_size,
	   (SELECT parameters -> 'size' AS size FROM lsh_info('notes_of_old'));
BEGIN;
SET LOCAL enable_seqscan = off;
SELECT pg_stat_get_xact_tuples_returned('notes_of_old'::regclass) AS before \gset
SELECT id FROM notes WHERE minhash_sig(body) % minhash_sig(md5('7'));
SELECT pg_stat_get_xact_tuples_returned('notes_of_old'::regclass) - :before AS rows_read;
COMMIT;
DROP TABLE notes;
DROP FUNCTION note_sig;

-- Each partition has its own index, so they can differ. lsh_clusters compares across them.
CREATE TABLE notes (id int, sig minhash) PARTITION BY RANGE (id);
CREATE TABLE notes_1 PARTITION OF notes FOR VALUES FROM (0) TO (10);
CREATE TABLE notes_2 PARTITION OF notes FOR VALUES FROM (10) TO (20);
CREATE INDEX notes_lsh ON notes USING lsh (sig);
INSERT INTO notes VALUES (1, minhash_sig('one two three')), (11, minhash_sig(shingles('one two three')));
SELECT * FROM lsh_clusters('notes_lsh', 'id', 0.8);
INSERT INTO notes VALUES (12, minhash_sig('one two three', size => 2));
SELECT state_of($$SELECT lsh_clusters('notes_lsh', 'id', 0.8)$$);
DROP TABLE notes;
