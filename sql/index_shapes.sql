-- Rows that are unlike the others: NULLs, and values of another shape.

-- A NULL takes the room of a TID, whether it is built into the index or inserted. A vector takes its code and 256 bytes of a pack.
CREATE TABLE sparse (id int, v real[]) WITH (autovacuum_enabled = off, parallel_workers = 0);
CREATE VIEW sparse_rows AS
SELECT id, CASE WHEN id % 100 = 0 THEN ARRAY(SELECT draw(id, i) FROM generate_series(1, 1536) i)::real[] END
FROM generate_series(1, 40000) id;
CREATE INDEX sparse_grown ON sparse USING lsh (v);
INSERT INTO sparse TABLE sparse_rows;
CREATE INDEX sparse_built ON sparse USING lsh (v);
ALTER TABLE sparse SET (parallel_workers = 1);
CREATE INDEX sparse_parallel ON sparse USING lsh (v);
SELECT name, rows, size - free < 1.2 * (400 * (1552 + 256) + 40000 * 6) AS is_small, lsh_check(name)
FROM unnest('{sparse_grown, sparse_built, sparse_parallel}'::regclass[]) index, lsh_info(index);

DROP INDEX sparse_built, sparse_parallel;
SET sketches.recall = 1;
SELECT same_order($$SELECT v <-> array_fill(0.5::real, '{1536}') FROM sparse ORDER BY 1 LIMIT 50000$$);
DELETE FROM sparse WHERE id % 3 > 0;
VACUUM sparse;
SELECT rows, dead_rows, buffered_rows, segments, lsh_check(name) FROM lsh_info('sparse_grown');
DROP TABLE sparse;
DROP VIEW sparse_rows;

-- An index takes a new shape once no row of the old one can be alive.
CREATE TABLE shapes (type text, old text, new text, near text, distance text);
INSERT INTO shapes VALUES
	('real[]', 'ARRAY[id, 1, 2]::real[]', 'ARRAY[id, 1, 2, 3]::real[]', 'l2_within(v, %s, 2)', 'v <-> %s'),
	('varbit', 'id::bit(32)', 'id::bit(20)', 'hamming_within(v, %s, 1)', 'v <~> %s'),
	('minhash', 'minhash_sig(family_set(id))', 'minhash_sig(family_set(id), 64)', 'jaccard_similar(v, %s, 0.5)', 'v <%%> %s'),
	('lp_sketch', 'lp_sketch_add(lp_sketch_empty(1, 32), id, 1)', 'lp_sketch_add(lp_sketch_empty(2, 16), id, 1)',
	 'lp_sketch_within(v, %s, 0.5)', 'v <-> %s');

CREATE FUNCTION pg_temp.fill(value text, rows int) RETURNS text LANGUAGE sql
RETURN state_of(format('INSERT INTO changing SELECT %s FROM generate_series(1, %s) id', value, rows));

CREATE FUNCTION pg_temp.is_right(shape shapes, value text) RETURNS boolean LANGUAGE sql
RETURN (SELECT same_rows(format('SELECT ctid FROM changing WHERE ' || shape.near, query))
			   AND same_order(format('SELECT ' || shape.distance || ' FROM changing ORDER BY 1 LIMIT 30', query))
			   AND lsh_check('changing_v_idx'::text::regclass)
		FROM format('(SELECT %s FROM (VALUES (7)) query (id))', value) query);

CREATE FUNCTION pg_temp.story(shape shapes, OUT after_rollback boolean, OUT while_alive text, OUT after_delete boolean,
							  OUT new_refused boolean, OUT old_rows_back boolean, OUT wrong_query text[]) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TABLE changing (v %s); CREATE INDEX ON changing USING lsh (v)', shape.type);
	BEGIN
		PERFORM pg_temp.fill(shape.new, 1);
		RAISE query_canceled;
	EXCEPTION WHEN query_canceled THEN
		after_rollback := pg_temp.fill(shape.old, 3000) = '00000' AND pg_temp.is_right(shape, shape.old);
	END;
	while_alive := pg_temp.fill(shape.new, 1);
	BEGIN
		DELETE FROM changing;
		after_delete := pg_temp.fill(shape.new, 3000) = '00000' AND pg_temp.is_right(shape, shape.new);
		RAISE query_canceled;
	EXCEPTION WHEN query_canceled THEN
		new_refused := pg_temp.fill(shape.new, 1) = while_alive;
		old_rows_back := pg_temp.is_right(shape, shape.old) AND pg_temp.fill(shape.old, 3000) = '00000'
						 AND pg_temp.is_right(shape, shape.old);
	END;
	wrong_query := ARRAY(
		SELECT state_of(format('SELECT rows_by(%L, %L)', scan,
							   format(query, format('(SELECT %s FROM (VALUES (7)) query (id))', shape.new))))
		FROM unnest('{Seq Scan, Index Scan}'::text[]) scan,
			 unnest(ARRAY['SELECT FROM changing WHERE ' || shape.near,
						  'SELECT FROM changing ORDER BY ' || shape.distance || ' LIMIT 1']) query);
	DROP TABLE changing;
END $$;

SELECT type, story.* FROM shapes, pg_temp.story(shapes) story;

-- VACUUM drops the old shape's rows, and a build does not mind them.
CREATE TABLE changing AS SELECT ARRAY[id, 1, 2]::real[] AS v FROM generate_series(1, 3000) id;
CREATE INDEX ON changing USING lsh (v);
UPDATE changing SET v = NULL;
UPDATE changing SET v = ARRAY[(ctid::text::point)[0], (ctid::text::point)[1]];
VACUUM changing;
SELECT parameters -> 'dimensions' AS dimensions, rows, segments, lsh_check(name) FROM lsh_info('changing_v_idx');
DROP INDEX changing_v_idx;
BEGIN;
UPDATE changing SET v = v || 0::real;
CREATE INDEX ON changing USING lsh (v);
COMMIT;
SELECT parameters -> 'dimensions' AS dimensions, rows > 3000 AS has_old_rows, lsh_check(name) FROM lsh_info('changing_v_idx');
SELECT same_order($$SELECT v <-> '{20, 20, 0}' FROM changing ORDER BY 1 LIMIT 5$$);
DROP FUNCTION pg_temp.story, pg_temp.is_right;
DROP TABLE changing, shapes;

-- The origin follows the rows, but for the first 32 of a new one. A query reads few rows of its own origin, and fails on any of another.
CREATE FUNCTION pg_temp.profile(key anyelement) RETURNS lp_sketch LANGUAGE sql IMMUTABLE
AS 'SELECT lp_sketch_add(lp_sketch_empty(1, 16), key, 1)';
CREATE FUNCTION pg_temp.rows_fetched(key anyelement) RETURNS text LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET sketches.probes = 2 AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE format('EXPLAIN (ANALYZE, FORMAT json) SELECT FROM profiles WHERE lp_sketch_within(v, %L, 0)', pg_temp.profile(key)) INTO plan;
	RETURN (plan #> '{0, Plan, Actual Rows}')::int + (plan #> '{0, Plan, Rows Removed by Index Recheck}')::int;
EXCEPTION WHEN OTHERS THEN
	RETURN 'error ' || SQLSTATE;
END $$;
CREATE TABLE profiles (id int, v lp_sketch) WITH (autovacuum_enabled = off);
CREATE INDEX ON profiles USING lsh (v) WITH (tables = 2, width = 0.01);
CREATE VIEW fetched AS SELECT pg_temp.rows_fetched(7) AS by_number, pg_temp.rows_fetched('7'::text) AS by_text, lsh_check('profiles_v_idx');
BEGIN;
INSERT INTO profiles VALUES (0, pg_temp.profile('stray'::text));
ROLLBACK;
INSERT INTO profiles SELECT id, pg_temp.profile(id) FROM generate_series(1, 3000) id;
TABLE fetched;
UPDATE profiles SET v = pg_temp.profile(id::text);
VACUUM profiles;
TABLE fetched;
INSERT INTO profiles VALUES (0, pg_temp.profile(0));
VACUUM profiles;
TABLE fetched;
REINDEX TABLE profiles;
TABLE fetched;
DROP VIEW fetched;
DROP TABLE profiles;

-- Rows that do not tell their origin, as those of release 1.0, do not take that of a stray row.
CREATE TABLE untold (sig minhash) WITH (autovacuum_enabled = off);
CREATE INDEX ON untold USING lsh (sig);
INSERT INTO untold SELECT minhash_sig(ARRAY[id]) FROM generate_series(1, 100) id;
BEGIN;
INSERT INTO untold VALUES (minhash_sig('a stray row', size => 3));
ROLLBACK;
VACUUM untold;
INSERT INTO untold VALUES (minhash_sig('a usual row'));
VACUUM untold;
SELECT parameters -> 'size' AS size, rows, lsh_check(name) FROM lsh_info('untold_sig_idx');
DROP TABLE untold;

-- A tree holds rows of any length. One of another length is an error only if it passes the filters.
CREATE TABLE points AS SELECT id, 1 AS model, ARRAY[id, id, id]::real[] AS v FROM generate_series(1, 5000) id;
INSERT INTO points VALUES (0, 2, '{1, 2, 3, 4, 5}');
CREATE INDEX ON points USING spgist (v kd_tree_ops);
ANALYZE points;
SELECT rows_by('Index Scan', $$SELECT id FROM points WHERE model = 1 ORDER BY v <-> '{1, 1, 1}' LIMIT 2$$);
SELECT same_rows($$SELECT id FROM points WHERE model = 1 AND l2_within(v, '{1, 1, 1}', 2)$$);
SELECT state_of(format('SELECT rows_by(%L, %L)', scan, query))
FROM unnest('{Seq Scan, Index Scan}'::text[]) scan,
	 unnest(ARRAY[$$SELECT id FROM points ORDER BY v <-> '{1, 1, 1}' LIMIT 2$$,
				  $$SELECT id FROM points WHERE l2_within(v, '{1, 1, 1}', 2)$$,
				  $$SELECT id FROM points WHERE v <->= ROW('{1, 1, 1}'::real[], 2::float8)$$]) query;
SELECT v <->~ ROW('{1, 1, 1}'::real[], 2::float8) AS may_be_within FROM points WHERE id IN (0, 2, 3) ORDER BY id;

-- Nor does an error tell of a row that a policy hides, in either kind of index.
CREATE ROLE regress_tenant;
GRANT SELECT ON points TO regress_tenant;
ALTER TABLE points ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON points USING (model = 1);
SET ROLE regress_tenant;
SELECT rows_by('Index Scan', $$SELECT id FROM points ORDER BY v <-> '{1, 1, 1}' LIMIT 2$$);
RESET ROLE;
DROP INDEX points_v_idx;
DELETE FROM points WHERE model = 1;
CREATE INDEX ON points USING lsh (v);
SET ROLE regress_tenant;
SELECT rows_by('Index Scan', $$SELECT id FROM points ORDER BY v <-> '{1, 1, 1}' LIMIT 2$$);
RESET ROLE;
DROP TABLE points;
DROP ROLE regress_tenant;
