-- Nearest rows first. An ordered scan never runs dry.

CREATE TABLE near (LIKE sets) WITH (autovacuum_enabled = off);
CREATE INDEX ON near USING lsh (sig);
CREATE INDEX ON near USING lsh (items);
INSERT INTO near TABLE sets;
INSERT INTO near SELECT -n FROM generate_series(1, 50) n;
INSERT INTO near VALUES (0, '{}', minhash_sig(''));
DELETE FROM near WHERE id % 7 = 3;
ANALYZE near;
SELECT minhash_sig(family_set(41)) AS one, minhash_sig(family_set(43)) AS other \gset

-- On signatures the order is exact, for a few rows or all, in any amount of memory.
SELECT same_order('SELECT q.id, d FROM queries q, LATERAL (SELECT sig <%> q.sig FROM near ORDER BY 1 LIMIT 10) t (d)');
SELECT memory, same_order(format('SELECT sig <%%> %L FROM near ORDER BY 1 LIMIT 100000', :'one'))
FROM unnest('{64kB, 4MB, 64MB}'::text[]) setting, set_config('work_mem', setting, true) memory;

SET enable_seqscan = off;
SELECT count(*) = (SELECT count(*) FROM near) AS all_rows, count(DISTINCT id) = count(*) AS each_once
FROM (SELECT id FROM near ORDER BY sig <%> :'one' LIMIT 100000) ordered;
RESET enable_seqscan;

-- Pages by OFFSET are the rows of one long LIMIT.
SELECT array_agg(found ORDER BY page, place) = rows_by('Index Scan', query || ' LIMIT 200') AS same
FROM format('SELECT id FROM near ORDER BY sig <%%> %L', :'one') query, generate_series(0, 19) page,
	 unnest(rows_by('Index Scan', format('%s LIMIT 10 OFFSET %s', query, 10 * page))) WITH ORDINALITY rows (found, place)
GROUP BY query;

-- A NULL or empty query, a condition as well, and two orderings.
SELECT same_order(format('SELECT sig <%%> %s FROM near %s ORDER BY 1 LIMIT 100000', operand, condition))
FROM (VALUES ('(SELECT NULL::minhash)', ''), ($$minhash_sig('')$$, ''),
			 (quote_literal(:'one'), format('WHERE sig %% %L', :'other'))) cases (operand, condition);
SELECT same_order(format('SELECT sig <%%> %L, sig <%%> %L FROM near WHERE sig %% %1$L ORDER BY 1, 2 LIMIT 9', :'one', :'other'));

-- Without a LIMIT every row comes in order, because the planner sorts.
SET enable_seqscan = off;
SET enable_sort = off;
SELECT scans(format('SELECT id FROM near ORDER BY %s %s', ordering, tail))
FROM unnest(ARRAY[format('sig <%%> %L', :'one'), 'items <%> family_set(41)']) ordering, unnest('{"", LIMIT ALL}'::text[]) tail;
RESET enable_seqscan;
RESET enable_sort;

-- On arrays the order is approximate, as promised.
CREATE TEMP TABLE fifth AS
SELECT q.id, q.items, (SELECT items <%> q.items FROM near WHERE id / 20 = q.id / 20 ORDER BY (items <%> q.items) + 0 OFFSET 4 LIMIT 1) AS distance
FROM queries q;
SELECT cardinality(rows_by('Index Scan',
	'SELECT FROM fifth q, LATERAL (SELECT items <%> q.items FROM near ORDER BY 1 LIMIT 5) t (d) WHERE d <= distance')) >= 0.95 * 500 AS kept;

-- A row that is found too late for its place comes at the end. None is lost.
SET sketches.recall = 0.01;
CREATE TABLE crowd AS
SELECT id, ARRAY(SELECT n FROM generate_series(1, 200) n WHERE draw(id, n) < 0.5) AS items FROM generate_series(1, 3000) id;
CREATE INDEX ON crowd USING lsh (items);
SET enable_seqscan = off;
SELECT count(DISTINCT id) AS rows, count(*) FILTER (WHERE distance < before) AS steps_back
FROM (SELECT id, distance, lag(distance) OVER () AS before
	  FROM (SELECT id, items <%> (SELECT items FROM crowd WHERE id = 1) FROM crowd ORDER BY 2 LIMIT 5000) scan (id, distance)) steps;
RESET enable_seqscan;

-- At a recall of 1 the planner sorts.
SET sketches.recall = 1;
SELECT scans('SELECT id FROM near ORDER BY items <%> family_set(41) LIMIT 10');
RESET sketches.recall;
DROP TABLE near, crowd;

-- 100,000 rows, of which a filter keeps 100.
CREATE TABLE many AS SELECT id, minhash_sig(ARRAY[id, id / 2, id / 10, id / 100]) AS sig FROM generate_series(1, 100000) id;
CREATE INDEX ON many USING lsh (sig);
SELECT wanted, cardinality(rows_by('Index Scan', format(
	'SELECT id FROM many WHERE id %% 1000 = 0 ORDER BY sig <%%> minhash_sig(ARRAY[5, 2, 0]) LIMIT %s', wanted))) AS found
FROM unnest('{10, 100, 500}'::int[]) wanted;

-- 100,000 identical rows are each found once.
TRUNCATE many;
INSERT INTO many SELECT id, minhash_sig('same') FROM generate_series(1, 100000) id;
SELECT lsh_check('many_sig_idx');
REINDEX TABLE many;
SELECT largest_bucket, lsh_check(name) FROM lsh_info('many_sig_idx');
SELECT same_rows($$SELECT id FROM many WHERE sig % minhash_sig('same')$$);
SELECT count(*), count(DISTINCT found)
FROM unnest(rows_by('Index Scan', $$SELECT id FROM many ORDER BY sig <%> minhash_sig('same') LIMIT 200000$$)) found;
DROP TABLE many;
