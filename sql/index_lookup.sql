-- Lookups and joins through an index, against a sequential scan.

CREATE TABLE built AS TABLE sets;
CREATE INDEX ON built USING lsh (sig);
CREATE INDEX ON built USING lsh (items);

-- These indexes are created first, and grow with their table.
CREATE TABLE grown (LIKE sets) WITH (autovacuum_enabled = off);
CREATE INDEX ON grown USING lsh (sig);
CREATE INDEX ON grown USING lsh (items);
INSERT INTO grown TABLE sets;
ANALYZE built, grown;

SELECT name, family, parameters, rows, buffered_rows > 0 AS has_buffer, segments > 1 AS has_segments, lsh_check(name)
FROM unnest('{built_sig_idx, built_items_idx, grown_sig_idx, grown_items_idx}'::regclass[]) index, lsh_info(index);

-- On signatures no row is missed from the index's threshold on, whatever the setting.
SET sketches.recall = 0.1;
SELECT target, threshold, same_rows(format(
	'SELECT q.id, t.id FROM queries q JOIN %I t ON jaccard_similar(t.sig, q.sig, %s)', target, threshold))
FROM unnest('{built, grown}'::text[]) target, unnest('{1, 0.9, 0.8}'::float8[]) threshold;
RESET sketches.recall;

-- Below it, and on arrays, recall is as promised.
SELECT target, operand, threshold, recall(format(
	'SELECT q.id, t.id FROM queries q JOIN %I t ON jaccard_similar(q.%I, t.%2$I, %s) WHERE q.id < 4000 AND t.id < 4000',
	target, operand, threshold)) >= 0.95 AS kept
FROM unnest('{built, grown}'::text[]) target, unnest('{sig, items}'::text[]) operand,
	 unnest('{0.8, 0.6, 0.3}'::float8[]) threshold;

-- At 1 nothing is missed.
SET sketches.recall = 1;
SELECT operand, threshold, same_rows(format(
	'SELECT q.id, t.id FROM queries q JOIN grown t ON jaccard_similar(t.%I, q.%1$I, %s) WHERE q.id < 1000', operand, threshold))
FROM unnest('{sig, items}'::text[]) operand, unnest('{1, 0.6, 0.1}'::float8[]) threshold;
RESET sketches.recall;

-- Each result contains the one before, down to every row at 0.
SELECT operand, threshold, found @> lag(found, 1, '{}') OVER (PARTITION BY operand ORDER BY threshold DESC) AS contains,
	   cardinality(found) = 20000 AS everything
FROM unnest('{sig, items}'::text[]) operand, unnest('{1, 0.65, 0.55, 0}'::float8[]) threshold,
	 rows_by('Index Scan', format('SELECT id FROM built WHERE jaccard_similar(%I, (SELECT %1$I FROM sets WHERE id = 41), %s)',
								  operand, threshold)) found;

-- A fixed budget of buckets trades recall for time.
SET sketches.probes = 1;
SELECT recall('SELECT q.id, t.id FROM queries q JOIN built t ON jaccard_similar(t.sig, q.sig, 0.6)') BETWEEN 0.2 AND 0.7 AS lower,
	   recall('SELECT q.id, t.id FROM queries q JOIN built t ON jaccard_similar(t.sig, q.sig, 0.8)') AS still_lossless;
RESET sketches.probes;

-- The operator, several conditions, OR, and a threshold that differs from row to row.
SELECT minhash_sig(family_set(41)) AS one, minhash_sig(family_set(43)) AS other, minhash_sig(family_set(81)) AS far \gset
SELECT same_rows('SELECT t.id FROM queries q, grown t WHERE ' || condition)
FROM unnest(ARRAY['q.sig % t.sig',
				  format('q.id = 1 AND t.sig %% %L AND jaccard_similar(t.sig, %L, 0.85)', :'one', :'other'),
				  'jaccard_similar(t.sig, q.sig, 0.8 + q.id % 3 / 10.0)']) condition;
SELECT query, sorted(rows_by('Bitmap Index Scan', query)) = sorted(rows_by('Seq Scan', query)) AS same
FROM format('SELECT id FROM built WHERE items %% family_set(%s) OR items %% family_set(%s)', 41, 81) query;

-- NULL and the empty set match nothing, but for the empty set at 0.
INSERT INTO built VALUES (-1, NULL, NULL), (-2, '{}', minhash_sig(''));
SET enable_seqscan = off;
SELECT (SELECT count(*) FROM built WHERE sig % (SELECT NULL::minhash)) AS null_query,
	   (SELECT count(*) FROM built WHERE jaccard_similar(sig, :'one', (SELECT NULL::float8))) AS null_threshold,
	   (SELECT count(*) FROM built WHERE sig % minhash_sig('')) AS empty_text,
	   (SELECT count(*) FROM built WHERE items % '{}') AS empty_array,
	   (SELECT count(*) FROM built WHERE jaccard_similar(sig, minhash_sig(''), 0)) AS at_zero;
SELECT count(*) FROM built;

-- More TIDs than work_mem holds.
SET work_mem = '64kB';
SELECT same_rows(format('SELECT id FROM built WHERE jaccard_similar(sig, %L, 0)', :'one'));
RESET work_mem;

-- The index refuses what a sequential scan refuses.
SELECT count(*) FROM built WHERE jaccard_similar(sig, :'one', 1.5);
SELECT count(*) FROM built WHERE sig % minhash_sig('text', 64);
INSERT INTO built (sig) VALUES (minhash_sig('text', seed => 1));
DROP TABLE built, grown;
