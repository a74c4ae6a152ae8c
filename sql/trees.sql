-- Partition trees give what a sequential scan gives.

CREATE TABLE tree_kinds AS SELECT unnest('{kd_tree_ops, rp_tree_ops, pd_tree_ops, two_means_tree_ops}'::text[]) AS class;
CREATE FUNCTION cloud(id int, size int) RETURNS real[] LANGUAGE sql IMMUTABLE SET jit = off
RETURN ARRAY(SELECT draw(id, place) FROM generate_series(1, size) place)::real[];

-- Half of the rows are there at the build. The queries lie at rows, between them and far away.
CREATE FUNCTION wrong_trees(rows int, value text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	class text;
	query real[];
	radius float8;
	wrong text[] := '{}';
BEGIN
	EXECUTE format('CREATE TEMP TABLE source AS SELECT id, (%s)::real[] AS v FROM generate_series(1, %s) id', value, rows);
	FOR class IN TABLE tree_kinds LOOP
		CREATE TEMP TABLE points AS SELECT * FROM source WHERE id <= rows / 2;
		EXECUTE format('CREATE INDEX ON points USING spgist (v %I)', class);
		INSERT INTO points SELECT * FROM source WHERE id > rows / 2;
		FOR query IN SELECT ARRAY(SELECT unnest(v) * factor) FROM source, unnest('{1, 0.93, -1}'::real[]) factor
					 WHERE id IN (1, rows / 3) LOOP
			SELECT v <-> query INTO radius FROM source ORDER BY 1 OFFSET least(30, rows / 2) LIMIT 1;
			IF NOT same_order(format('SELECT v <-> %L FROM points ORDER BY 1 LIMIT %s', query, CASE WHEN query[1] < 0 THEN rows ELSE 40 END))
			   OR NOT same_rows(format('SELECT id FROM points WHERE l2_within(v, %L, %s)', query, radius)) THEN
				wrong := wrong || class;
			END IF;
		END LOOP;
		DROP TABLE points;
	END LOOP;
	DROP TABLE source;
	RETURN wrong;
END $$;

SELECT name, wrong_trees(rows, value) FROM (VALUES
	('one page', 20, 'cloud(id, 3)'),
	('one dimension', 2000, 'cloud(id, 1)'),
	('a square', 2000, 'cloud(id, 2)'),
	('eight dimensions', 2000, 'cloud(id, 8)'),
	('the most dimensions', 200, 'cloud(id, 256)'),
	('a grid, in order', 2000, 'ARRAY[id / 50, id % 50]'),
	('a line, in order', 2000, 'ARRAY[-id, 2 * id, 7]'),
	('all equal', 2000, 'ARRAY[1, 2]'),
	('runs of copies', 2000, 'ARRAY[id / 500, 5]'),
	('copies among others', 2000, 'CASE WHEN id % 9 < 8 THEN ''{0.5, 0.5}'' ELSE cloud(id, 2) END'),
	('every magnitude', 2000, 'ARRAY[10 ^ (82 * draw(id) - 44), 10 ^ (82 * draw(id, 1) - 44)]'),
	('tiny beside huge', 2000, 'ARRAY[3e38, 1e-30 * id]'),
	('NULLs', 2000, 'CASE WHEN id % 7 <> 3 THEN cloud(id, 2) END')) cases (name, rows, value);

-- A search reads few pages, also where the rows came in order or as copies.
CREATE FUNCTION pages_read(class text, value text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE format('CREATE TEMP TABLE points AS SELECT (%s)::real[] AS v FROM generate_series(1, 40000) id', value);
	EXECUTE format('CREATE INDEX ON points USING spgist (v %I)', class);
	EXECUTE format('EXPLAIN (ANALYZE, BUFFERS, FORMAT json) SELECT FROM points ORDER BY v <-> %L LIMIT 1',
				   (SELECT v FROM points OFFSET 39000 LIMIT 1)) INTO plan;
	DROP TABLE points;
	RETURN (plan -> 0 -> 'Plan' ->> 'Local Hit Blocks')::int + (plan -> 0 -> 'Plan' ->> 'Local Read Blocks')::int;
END $$;
SELECT class, pages_read(class, 'ARRAY[id, id]') < 25 AS sorted, pages_read(class, 'ARRAY[0, id / 400]') < 40 AS copies
FROM tree_kinds;

-- The planner uses a tree by itself, in joins too, and with several conditions and orderings.
CREATE TABLE places AS SELECT id, cloud(id, 2) AS v FROM generate_series(1, 5000) id;
CREATE INDEX ON places USING spgist (v pd_tree_ops);
ANALYZE places;
SELECT scans('SELECT FROM places ORDER BY v <-> ARRAY[0.5, 0.5] LIMIT 5') AS nearest,
	   scans('SELECT FROM places WHERE l2_within(''{0.5, 0.5}'', v, 0.01)') AS within,
	   scans('SELECT FROM places WHERE l1_within(v, ''{0.5, 0.5}'', 0.01)') AS another_distance;
SELECT same_rows('SELECT a.id, b.id FROM places a JOIN places b ON l2_within(a.v, b.v, 0.01) WHERE a.id < 50') AS joined,
	   same_order('SELECT id FROM places WHERE l2_within(v, ''{0, 0}'', 0.6) AND l2_within(v, ''{1, 0}'', 0.6)
				   ORDER BY v <-> ''{1, 1}'', v <-> ''{0, 1}'' LIMIT 20') AS several;
SET enable_seqscan = off;
SELECT (SELECT count(*) FROM places WHERE l2_within(v, query, radius)) AS within,
	   (SELECT count(*) FROM (SELECT FROM places ORDER BY v <-> query LIMIT 9999) nearest) AS ordered
FROM (VALUES (NULL::real[], 1::float8), ('{0, 0}', NULL), ('{0, 0}', 'Infinity')) operands (query, radius);

-- A scan that does not need the vector reads the index alone.
CREATE TEMP TABLE covered AS TABLE places;
CREATE INDEX ON covered USING spgist (v kd_tree_ops) INCLUDE (id);
VACUUM ANALYZE covered;
SELECT scans('SELECT count(*), sum(id) FROM covered'), count(*), sum(id) FROM covered;

-- Bad vectors are refused. One of another length troubles only the queries that see it.
INSERT INTO places VALUES (0, cloud(0, 257));
SELECT v, state_of(format('INSERT INTO places VALUES (0, %L)', v)) AS as_row,
	   state_of(format('SELECT FROM places ORDER BY v <-> %L LIMIT 1', v)) AS as_query
FROM unnest(ARRAY['{NaN, 1}', '{1, NULL}', '{}', '{{1}, {2}}']) v;
SELECT id FROM places ORDER BY v <-> '{1, 2, 3}' LIMIT 1;
SELECT count(*) FROM places WHERE l2_within(v, '{0, 0}', -1);
INSERT INTO places SELECT 0, cloud(id, 3 + id % 2) FROM generate_series(1, 2000) id;
SELECT state_of('SELECT FROM places WHERE l2_within(v, ''{0, 0}'', 9)');
DELETE FROM places WHERE id % 2 = 0;
RESET enable_seqscan;
SELECT same_order('SELECT id FROM places ORDER BY v <-> ''{0.3, 0.3}'' LIMIT 9999') AS after_delete;
VACUUM places;
INSERT INTO places SELECT -id, cloud(-id, 2) FROM generate_series(1, 3000) id;
SELECT same_order('SELECT id FROM places ORDER BY v <-> ''{0.3, 0.3}'' LIMIT 9999') AS after_vacuum;

DROP TABLE places, tree_kinds;
