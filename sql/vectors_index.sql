-- Vectors through an index, against a sequential scan.

-- Points of 24 dimensions in 60 clusters.
CREATE FUNCTION pg_temp.point(id int) RETURNS real[] LANGUAGE sql IMMUTABLE SET jit = off
RETURN ARRAY(SELECT (10 * draw(id % 60, i) + 3 * draw(-id, i) - 6)::real FROM generate_series(1, 24) i);
CREATE TEMP TABLE all_points AS SELECT id, pg_temp.point(id) AS v FROM generate_series(1, 6000) id;
CREATE TEMP TABLE probes AS SELECT id, pg_temp.point(id) AS v FROM generate_series(7001, 7030) id;
ANALYZE probes;

-- Half of the rows are there at the build, and half are inserted.
CREATE FUNCTION pg_temp.try(class text, options text, distance text, within text,
							OUT nearest boolean, OUT radius boolean, OUT exact_at_1 boolean, OUT sound boolean)
LANGUAGE plpgsql SET sketches.recall = 0.95 AS $$
BEGIN
	CREATE TEMP TABLE points AS SELECT * FROM all_points WHERE id % 2 = 0;
	EXECUTE format('CREATE INDEX points_lsh ON points USING lsh (v %s) %s', class, options);
	INSERT INTO points SELECT * FROM all_points WHERE id % 2 = 1;
	ANALYZE points;
	distance := format('SELECT q.id, t.id FROM probes q, LATERAL (SELECT id FROM points t ORDER BY %s LIMIT 10) t', distance);
	within := format('SELECT q.id, t.id FROM probes q JOIN points t ON %s', within);

	nearest := (SELECT count(*) >= 0.95 * 300 FROM (SELECT unnest(rows_by('Index Scan', distance))
													INTERSECT SELECT unnest(rows_by('Seq Scan', distance))) found);
	radius := recall(within) >= 0.95;
	SET LOCAL sketches.recall = 1;
	exact_at_1 := same_order(distance) AND same_rows(within);
	sound := lsh_check('points_lsh');
	DROP TABLE points;
END $$;

SELECT class, options, tried.*
FROM (VALUES
	('l2_ops', 't.v <-> q.v', 'l2_within(t.v, q.v, 5.5)', '{"", "WITH (tables = 6, hashes = 6, width = 20)", "WITH (tables = 2)"}'::text[]),
	('l1_ops', 't.v <+> q.v', 'l1_within(q.v, t.v, 21)', '{"", "WITH (tables = 10, hashes = 3, width = 200)"}'),
	('cosine_ops', 't.v <=> q.v', 'cosine_within(t.v, q.v, 0.07)', '{"", "WITH (tables = 6, hashes = 12, seed = 5)"}'),
	('lp_ops', 'lp_distance(t.v, q.v, 0.5)', 'lp_within(t.v, q.v, 0.5, 430)', '{"WITH (p = 0.5)", "WITH (p = 1.5)"}'),
	('lp_ops', 'lp_distance(q.v, t.v, 1.5)', 'lp_within(t.v, q.v, 1.5, 8.5)', '{"WITH (p = 1.5, tables = 8, hashes = 4, width = 50)"}')
) metrics (class, distance, within, variants), unnest(variants) options, pg_temp.try(class, options, distance, within) tried;

CREATE TABLE points AS TABLE all_points;
CREATE INDEX points_lsh ON points USING lsh (v);
ANALYZE points;
SELECT queries, recall >= 0.95 AS recall, milliseconds > 0 AS timed FROM lsh_recall('points_lsh', 50);

-- The query may come as drivers send it.
SELECT type, scans(format('SELECT id FROM points ORDER BY v <-> %s LIMIT 5', query)) AS ordered,
	   scans(format('SELECT id FROM points WHERE l2_within(%s, v, 1)', query)) ~ 'Index' AS within
FROM unnest('{"", ::real[], ::float8[], ::numeric[], ::int[]}'::text[]) type,
	 concat(quote_literal(array_fill(1, '{24}')), type) query;
PREPARE nearest (float8[]) AS SELECT id FROM points ORDER BY v <-> $1 LIMIT 5;
SET plan_cache_mode = force_generic_plan;
EXPLAIN (COSTS off) EXECUTE nearest ('{1}');

-- A fixed budget of buckets in the textbook scheme trades recall for time.
CREATE INDEX textbook ON points USING lsh (v) WITH (tables = 2, hashes = 12, width = 15);
SELECT parameters FROM lsh_info('textbook');
BEGIN;
DROP INDEX points_lsh;
SET LOCAL enable_seqscan = off;
SET sketches.probes = 2;
SELECT recall < 0.6 AS poor FROM lsh_recall_report('textbook') WHERE kind = 'row';
SET sketches.probes = 2000;
SELECT recall > 0.9 AS good FROM lsh_recall_report('textbook') WHERE kind = 'row';
ROLLBACK;
DROP INDEX textbook;

-- What a sequential scan refuses, the index does too.
INSERT INTO points VALUES (0, '{1,2}');
INSERT INTO points VALUES (0, array_fill('NaN'::real, '{24}'));
SELECT id FROM points ORDER BY v <-> '{1,2}' LIMIT 1;
CREATE INDEX ON points USING lsh (v lp_ops);
CREATE INDEX ON points USING lsh (v) WITH (p = 1);
CREATE INDEX ON points USING lsh (v cosine_ops) WITH (width = 1);
CREATE INDEX ON points USING lsh (v) WITH (hashes = 33);
DROP TABLE points;

-- Odd data, in each class. NULL and zero vectors come last, as in a sequential scan.
CREATE FUNCTION pg_temp.odd(element text, dimensions int, count int) RETURNS boolean LANGUAGE plpgsql
SET sketches.recall = 1 AS $$
DECLARE
	query text := '(SELECT v FROM odd WHERE id = 7)';
	works boolean;
BEGIN
	EXECUTE format('CREATE TEMP TABLE odd AS SELECT id, ARRAY(SELECT (%s)::real FROM generate_series(1, %s) i WHERE id > 0) AS v
					FROM generate_series(1, %s) id', element, dimensions, count);
	INSERT INTO odd VALUES (-1, NULL), (0, array_fill(0, ARRAY[dimensions]));
	CREATE INDEX ON odd USING lsh (v);
	CREATE INDEX ON odd USING lsh (v l1_ops);
	CREATE INDEX ON odd USING lsh (v cosine_ops);
	CREATE INDEX ON odd USING lsh (v lp_ops) WITH (p = 0.7);
	SELECT bool_and(same_order(format('SELECT %s FROM odd ORDER BY 1 LIMIT %s', format(distance, operand), wanted)))
	INTO works
	FROM unnest(ARRAY['v <-> %s', 'v <+> %s', 'v <=> %s', 'lp_distance(v, %s, 0.7)']) distance, unnest(ARRAY[5, count + 5]) wanted,
		 unnest(ARRAY[query, '(SELECT v FROM odd WHERE id = 0)', '(SELECT NULL::real[])']) operand;
	works := works AND same_rows(format('SELECT id FROM odd WHERE l2_within(v, %s, 0)', query))
			 AND same_rows(format('SELECT id FROM odd WHERE cosine_within(v, %s, 2)', query));
	DROP TABLE odd;
	RETURN works;
END $$;
SELECT data, pg_temp.odd(element, dimensions, count)
FROM (VALUES
	('huge', '(draw(id, i) - 0.5) * 6e38', 20, 300), ('tiny', '(draw(id, i) + 0.1) * 1e-41', 20, 300),
	('mixed magnitudes', 'draw(id, i) * 10 ^ (id % 60 - 30)', 20, 300),
	('constant dimensions', 'CASE WHEN i > 3 THEN 1e6 * i ELSE draw(id, i) END', 20, 300),
	('whole numbers', 'floor(draw(id, i) * 256)', 20, 300), ('all equal', 'i', 20, 300),
	('one dimension', 'draw(id, i) - 0.5', 1, 300), ('16,000 dimensions', 'draw(id, i)', 16000, 20)
) cases (data, element, dimensions, count);

-- Long vectors are toasted, and their table looks small.
CREATE TABLE long AS SELECT id, (SELECT array_agg(draw(i)::real) FROM generate_series(1, 1535) i) || draw(id)::real AS v
FROM generate_series(1, 3000) id;
CREATE INDEX ON long USING lsh (v);
ANALYZE long;
SELECT scans(format('SELECT id FROM long ORDER BY v <-> %L LIMIT 5', v)) AS constant,
	   scans('SELECT id FROM long ORDER BY v <-> (SELECT v FROM long WHERE id = 1) LIMIT 5') ~ 'Index' AS parameter
FROM long WHERE id = 1;
DROP TABLE long;
