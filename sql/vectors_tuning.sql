-- The clusters follow the rows, and keep the recall promise.

-- Vectors that lie near a space of so many dimensions; with no noise, in it.
CREATE FUNCTION pg_temp.fill(target name, first int, count int, dimensions int, latent int, noise float8,
							 shift float8 DEFAULT 0, element text DEFAULT '%s')
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('INSERT INTO %I SELECT id, ARRAY[%s]::real[] FROM generate_series($1, $1 + $2 - 1) id', target,
				   (SELECT string_agg(format(element, format('%s + %s * draw(id, %s) + %s * draw(-id, %s)', shift * (i % 2), 1 + i % 3, i % latent, noise, i)), ', ')
					FROM generate_series(1, dimensions) i))
	USING first, count;
END $$;

CREATE FUNCTION pg_temp.promises(distance text, within text, recall float8, OUT nearest boolean, OUT by_radius boolean)
LANGUAGE plpgsql SET sketches.recall = 1 AS $$
BEGIN
	EXECUTE format('CREATE TEMP TABLE tenth AS SELECT id, v, (SELECT %s FROM points t ORDER BY 1 OFFSET 9 LIMIT 1) AS radius FROM probes q', distance);
	PERFORM set_config('sketches.recall', recall::text, true);
	nearest := cardinality(rows_by('Index Scan', format(
		'SELECT FROM tenth q, LATERAL (SELECT %s FROM points t ORDER BY 1 LIMIT 10) t (d) WHERE d <= radius', distance))) >= 1000 * recall;
	by_radius := cardinality(rows_by('Index Scan', format(
		'SELECT FROM tenth q, LATERAL (SELECT FROM points t WHERE %s(t.v, q.v, radius) OFFSET 0) t', within))) >= 1000 * recall;
	DROP TABLE tenth;
END $$;

CREATE TEMP TABLE points (id int, v real[]);
CREATE TEMP TABLE probes (LIKE points);
CREATE TEMP VIEW tuning AS
SELECT segment ->> 'search' AS search, segment -> 'components' AS components, segment -> 'bits' AS bits,
	   (segment -> 'regions')::int > 1 AS has_regions, (segment -> 'rows')::int / (segment -> 'clusters')::int BETWEEN 50 AND 250 AS has_small_clusters
FROM pg_index, lsh_info(indexrelid), jsonb_array_elements(parameters -> 'tuned_segments') segment
WHERE indrelid = 'points'::regclass;
\set l2 'SELECT recall, kept.* FROM unnest(''{0.8, 0.95, 0.99}''::float8[]) recall, pg_temp.promises(''t.v <-> q.v'', ''l2_within'', recall) kept'

-- Two groups that are very far apart for their size.
SELECT pg_temp.fill(target, first, count, 32, 5, 0, element => 'round(60 * (%s)) + 2e5::float8 * (id %% 2)')
FROM (VALUES ('points', 1, 120000), ('probes', 900000, 100)) tables (target, first, count);
CREATE INDEX points_lsh ON points USING lsh (v);
TABLE tuning;
:l2;

-- Rows of few real dimensions.
TRUNCATE points, probes;
SELECT pg_temp.fill('points', 1, 60000, 32, 6, 0.1), pg_temp.fill('probes', 900000, 100, 32, 6, 0.1);
REINDEX TABLE points;
TABLE tuning;
:l2;

-- A fixed budget of them trades recall for time.
SET sketches.probes = 1;
SELECT recall < 0.8 AS poor FROM lsh_recall('points_lsh');
RESET sketches.probes;

-- Queries from far outside the data, and rows that are their own query.
TRUNCATE probes;
SELECT pg_temp.fill('probes', 900000, 100, 32, 32, 1, 2);
:l2;
SELECT cardinality(rows_by('Index Scan',
	'SELECT FROM points q, LATERAL (SELECT FROM points t WHERE l2_within(t.v, q.v, 0) OFFSET 0) t WHERE q.id <= 1000')) AS find_themselves;

-- The scan still never runs dry, and returns each row once.
DELETE FROM points WHERE id % 3 = 0;
SELECT count(*), count(DISTINCT found), lsh_check('points_lsh')
FROM unnest(rows_by('Index Scan',
	'SELECT id FROM points WHERE id % 1000 = 1 ORDER BY v <-> (SELECT v FROM probes LIMIT 1) LIMIT 500')) found;

-- The data drifts, to rows whose codes are rough for their distances, and the clusters follow.
DELETE FROM points;
TRUNCATE probes;
SELECT pg_temp.fill('points', 1, 50000, 32, 32, 0, 100), pg_temp.fill('probes', 900000, 100, 32, 32, 0, 100);
VACUUM points;
TABLE tuning;
:l2;

-- A flat spectrum; here by cosine, and filled by INSERT.
TRUNCATE points, probes;
DROP INDEX points_lsh;
CREATE INDEX points_lsh ON points USING lsh (v cosine_ops);
INSERT INTO points VALUES (0, NULL), (-1, array_fill(0, '{300}'));
SELECT pg_temp.fill('points', 1, 12000, 300, 300, 0), pg_temp.fill('probes', 900000, 100, 300, 300, 0);
SELECT DISTINCT *, lsh_check('points_lsh') FROM tuning;
SELECT recall, kept.* FROM unnest('{0.8, 0.95, 0.99}'::float8[]) recall, pg_temp.promises('t.v <=> q.v', 'cosine_within', recall) kept;

-- With an outlying dimension the codes are rough. Each row still finds itself.
UPDATE points SET v[1] = 40 WHERE id > 0;
REINDEX TABLE points;
SELECT count(*) AS tuned, cardinality(rows_by('Index Scan',
	'SELECT FROM points q, LATERAL (SELECT FROM points t WHERE cosine_within(t.v, q.v, 1e-12) OFFSET 0) t WHERE q.id BETWEEN 1 AND 1000')) AS find_themselves
FROM tuning;

-- A steep spectrum.
TRUNCATE points, probes;
DROP INDEX points_lsh;
SELECT pg_temp.fill('points', 1, 14000, 300, 20, 0.2), pg_temp.fill('probes', 900000, 100, 300, 20, 0.2);
CREATE INDEX points_lsh ON points USING lsh (v);
TABLE tuning;
:l2;

-- Equal rows are all found, and so are the nearest of rows whose differences their codes cannot see.
UPDATE points SET v = array_fill(7, '{300}');
REINDEX TABLE points;
SELECT cardinality(rows_by('Index Scan', $$SELECT FROM points WHERE l2_within(v, array_fill(7::real, '{300}'), 0)$$)) AS equal_rows;
CREATE TEMP TABLE copies AS
SELECT ARRAY(SELECT draw(id % 2 * id, i) FROM generate_series(1, 24) i)::real[] AS v FROM generate_series(1, 20000) id;
CREATE INDEX ON copies USING lsh (v);
CREATE INDEX ON copies USING lsh (v l1_ops);
SELECT within, cardinality(rows_by('Index Scan',
	format('SELECT FROM copies WHERE %s(v, ARRAY(SELECT draw(0, i) FROM generate_series(1, 24) i)::real[], 0)', within))) AS half_of_them
FROM unnest('{l2_within, l1_within}'::text[]) within;
TRUNCATE points, probes;
SELECT pg_temp.fill('points', 1, 8000, 300, 20, 0.2, 1e4), pg_temp.fill('probes', 900000, 5, 300, 20, 0.2, 1e4);
REINDEX TABLE points;
SELECT same_order('SELECT t.id FROM probes q, LATERAL (SELECT id FROM points ORDER BY v <-> q.v LIMIT 10) t');
