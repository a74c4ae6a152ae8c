-- Wherever a sketch meets a value or another sketch, the answer is right or an error names both kinds.

SELECT cms_count(cms_agg(ROW('/a'::text, date '2026-01-01')), ROW('/a', '2026-01-01')) FROM generate_series(1, 100);
SELECT cms_count(cms_agg(ROW('/a'::text, date '2026-01-01')), ROW('/a', date '2026-01-01')) FROM generate_series(1, 100);
SELECT * FROM topk_items((SELECT topk_agg(ROW('a'::text, 1)) || topk_agg(ROW('a'::text, '1'::text))));

-- The ways in which two keys can meet. %1$s is the type, %2$s and %3$s are sketches of the keys, and %4$s is the second key.
CREATE TEMP TABLE meetings AS
SELECT how, format('SELECT ' || statement, type, type || '_agg(%1$s' || more || ')', type || '_agg(%2$s' || more || ')', '%2$s' || delta) AS statement
FROM (VALUES ('cms', '', ''), ('count_sketch', '', ''), ('topk', '', ''), ('lp_sketch', ', 1, 2, 4', ', 1')) types (type, more, delta), (VALUES
	('add', '%s_add(%s, %4$s)'), ('count', '%s_count(%s, %4$s)'), ('count_median', '%s_count_median(%s, %4$s)'),
	('union', '%s_union(%s, %s)'), ('subtract', '%s_subtract(%s, %s)'), ('inner_product', '%s_inner_product(%s, %s)'),
	('distance', '%s_distance(%s, %s)'), ('within', '%s_within(%s, %s, 1)'),
	('union_agg', '%s_union_agg(s::%1$s) FROM (SELECT %2$s::text UNION ALL SELECT %3$s::text) two (s)')
) ways (how, statement)
WHERE EXISTS (SELECT FROM pg_proc WHERE proname = type || '_' || how);

CREATE FUNCTION pg_temp.refused(first text, second text) RETURNS text LANGUAGE sql RETURN (
	SELECT CASE WHEN bool_and(state = '42804') THEN 'all' WHEN bool_and(state = '00000') THEN 'none'
				ELSE string_agg(DISTINCT how || ' ' || state, ', ') FILTER (WHERE state <> '00000') END
	FROM meetings, state_of(format(statement, first, second)) state);
SELECT count(*) FROM meetings;

CREATE TYPE pg_temp.mood AS ENUM ('calm', 'cross');
CREATE TYPE pg_temp.more_moods AS ENUM ('cross', 'it''s (odd, ...)', '', 'calm');
CREATE TYPE pg_temp.weather AS ENUM ('calm', 'windy');
CREATE TYPE pg_temp.two AS (a int, b text);
CREATE TYPE pg_temp.three AS (a int, b text, c date);
CREATE TYPE pg_temp.two_range AS RANGE (subtype = pg_temp.two);
CREATE TYPE pg_temp.other AS (a int, b int);
CREATE TYPE pg_temp.other_range AS RANGE (subtype = pg_temp.other);
CREATE DOMAIN pg_temp.pair AS pg_temp.two;

SELECT first, second, pg_temp.refused(first, second) FROM (VALUES
	($$ROW(1, 'a')$$, $$ROW(1::int8, 'a'::varchar)$$),
	($$ROW(1, 'a')$$, $$(1, 'a')::pair$$),
	($$ROW(1, NULL)$$, $$ROW(NULL, 2.5)$$),
	($$ROW(1, NULL::record)$$, $$ROW(1, ROW(2))$$),
	($$'calm'::mood$$, $$'calm'::more_moods$$),
	($$ROW('calm'::more_moods)$$, $$ROW('calm'::mood)$$),
	($$ROW(1)$$, $$ROW(1.0)$$),
	($$ROW(1)$$, $$ROW(date '2000-01-02')$$),
	($$ROW(1, 2)$$, $$ROW(1, 2, 3)$$),
	($$ROW(1, 2)$$, $$ROW(1)$$),
	($$ROW(1, ROW(ROW(2)))$$, $$ROW(1, ROW(ROW('2')))$$),
	($$ARRAY[NULL, ROW(1)]$$, $$ARRAY[ROW('1')]$$),
	($$ROW(ARRAY[1])$$, $$ROW(ARRAY[1.0])$$),
	($$'empty'::two_range$$, $$'empty'::other_range$$),
	($$'{}'::two_multirange$$, $$'{}'::other_multirange$$),
	($$'calm'::mood$$, $$'calm'::weather$$),
	($$ROW('{calm}'::mood[])$$, $$ROW('{calm}'::weather[])$$),
	($$(1, 'a')::two$$, $$(1, 'a', NULL)::three$$),
	($$(1, 'a', NULL)::three$$, $$(1, 'a')::two$$)
) pairs (first, second);

-- What one key leaves open, a later one settles.
SELECT cms_count(cms_add(cms_agg(ROW(1, NULL)), ROW(NULL, 2.5)), ROW(1, 'a'));

-- The rows of one aggregate may differ, and so may the elements of one array.
SELECT $$(SELECT n, CASE WHEN n <= 2 THEN ROW(1) ELSE ROW('1'::text) END AS key FROM generate_series(1, 4) n) mixed$$ AS mixed \gset
SELECT state_of(format('SELECT %s FROM %s', call, :'mixed')) AS together, state_of(format('SELECT %s FROM %s GROUP BY n <= 2', call, :'mixed')) AS apart,
	   state_of(format('SELECT %s OVER (ORDER BY n ROWS 1 PRECEDING) FROM %s', call, :'mixed')) AS moving, call
FROM unnest(ARRAY['cms_agg(key)', 'count_sketch_weighted_agg(key, 2)', 'topk_agg(key)', 'misra_gries_agg(key)', 'lp_sketch_agg(key, 1, 2)']) call;
SELECT cms_count(sketch, key) FROM (SELECT cms_agg(ROW(1))) one (sketch), :mixed;
SELECT cms_agg(ARRAY[ROW(1), ROW('1')]);
SELECT jaccard_similarity(ARRAY[ROW(1)], ARRAY[ROW('1')]);

-- A moving window forgets the parts of a row that has left.
SELECT n, cms_count(cms_agg(key) OVER frame, key) AS of_values, cms_count(cms_union_agg(cms_add(cms_empty(), key)) OVER frame, key) AS of_sketches
FROM generate_series(1, 4) n, LATERAL (SELECT (ARRAY[ROW(1, 2), ROW(1, NULL), ROW(1, NULL), ROW(1, 'a')])[n]) one (key)
WINDOW frame AS (ORDER BY n ROWS 1 PRECEDING);

-- Parallel workers hand the parts on.
CREATE TABLE numbers WITH (parallel_workers = 2) AS SELECT generate_series(1, 1000) n;
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
EXPLAIN (COSTS off) SELECT cms_count(cms_agg(ROW(n)), ROW('1')) FROM numbers;
SELECT cms_count(cms_agg(ROW(n)), ROW('1')) FROM numbers;
ROLLBACK;
DROP TABLE numbers;

-- A type changes under stored sketches. The function keeps its state for the whole transaction.
CREATE TYPE pg_temp.state AS ENUM ('new', 'done');
CREATE TYPE pg_temp.task AS (state pg_temp.state, day int);
CREATE TEMP TABLE stored AS SELECT cms_add(cms_empty(), 'new'::pg_temp.state, 3) AS states, cms_add(cms_empty(), '(new,1)'::pg_temp.task, 4) AS tasks;
CREATE FUNCTION pg_temp.look_up(sketch cms, value anyelement) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN cms_count(sketch, value);
EXCEPTION WHEN datatype_mismatch THEN
	RETURN SQLERRM;
END $$;
ALTER TYPE pg_temp.state ADD VALUE 'busy' BEFORE 'done';
ALTER TYPE pg_temp.task ADD ATTRIBUTE note text;
SELECT cms_count(states, 'new'::pg_temp.state) AS old_label, cms_count(states, 'busy'::pg_temp.state) AS new_label,
	   cms_count(tasks || cms_add(cms_empty(), '(new,1,)'::pg_temp.task), '(new,1,)'::pg_temp.task) AS new_field
FROM stored;
BEGIN;
SELECT pg_temp.look_up(states, 'new'::pg_temp.state), pg_temp.look_up(tasks, '(new,1,)'::pg_temp.task) FROM stored;
ALTER TYPE pg_temp.task DROP ATTRIBUTE day, DROP ATTRIBUTE note;
SELECT pg_temp.look_up(tasks, '(new)'::pg_temp.task) FROM stored;
ALTER TYPE pg_temp.state RENAME VALUE 'new' TO 'fresh';
SELECT pg_temp.look_up(states, 'fresh'::pg_temp.state) FROM stored;
SELECT cms_count(states, 'fresh'::pg_temp.state) FROM stored;
ROLLBACK;
SELECT * FROM topk_items((SELECT topk_agg((1, 2)::pg_temp.other)), 1, NULL::pg_temp.two);

-- A sketch of release 1.0 has no parts. It answers and merges as it did, and then has those of the other.
CREATE TEMP TABLE released AS SELECT
	'\x0201067265636f72649a9999999999b93f000000000000e03f0601000f060d52b79b'::cms AS counts,
	'\x040104656e756d00e80703000103030463616c6d6d82502d'::topk AS moods,
	'\x0601067265636f72640000000000000040000000000000000002c4ab8178f628bd3f42dc1184ae25de3faa4573f2'::lp_sketch AS vector;
SELECT cms_count(counts, key) AS alone, cms_count(counts || cms_add(cms_empty(0.1, 0.5), key), key) AS merged,
	   cms_inner_product(counts, cms_add(cms_empty(0.1, 0.5), key, 2)), topk_count(topk_add(moods, 'calm'::pg_temp.mood), 'calm'::pg_temp.mood),
	   vector <-> lp_sketch_add(lp_sketch_empty(2, 2), key, 3) AS distance,
	   (cms_info(counts)).version, (cms_info(cms_add(counts, key))).version, (cms_info(cms_add(counts, key))).kind
FROM released, (SELECT ROW('/a'::text, date '2026-01-01')) one (key);
SELECT cms_count(cms_add(counts, ROW('/a'::text, date '2026-01-01'), 0), ROW('/a', '2026-01-01')) FROM released;

-- An index gives the rows or the error of a sequential scan, whichever kinds its rows have.
CREATE FUNCTION pg_temp.vector(key anyelement, size int) RETURNS lp_sketch LANGUAGE sql IMMUTABLE
AS 'SELECT lp_sketch_add(lp_sketch_empty(2, 2), key, size)';
CREATE TEMP TABLE vectors AS SELECT n, pg_temp.vector(ROW('/a'::text, date '2026-01-01'), n) AS v FROM generate_series(1, 2000) n;
CREATE INDEX ON vectors USING lsh (v) WITH (tables = 1, hashes = 2, width = 1);
CREATE FUNCTION pg_temp.near(v lp_sketch, scan text) RETURNS text LANGUAGE plpgsql SET sketches.recall = 1 AS $$
BEGIN
	RETURN sorted(rows_by(scan, format('SELECT n FROM vectors WHERE lp_sketch_within(v, %L, 0.01)', v)));
EXCEPTION WHEN datatype_mismatch THEN
	RETURN 'error';
END $$;
CREATE TEMP VIEW answers AS
SELECT query, pg_temp.near(v, 'Seq Scan') AS sequential, pg_temp.near(v, 'Index Scan') AS indexed FROM released, LATERAL (VALUES
	('of 1.0', vector), ('the same', pg_temp.vector(ROW('/a'::text, date '2026-01-01'), 3)),
	('fits', pg_temp.vector(ROW('/a', NULL), 0)), ('other', pg_temp.vector(ROW('/a', '2026-01-01'), -100000))) queries (query, v);
TABLE answers;
INSERT INTO vectors SELECT 0, vector FROM released UNION ALL SELECT -1, pg_temp.vector(ROW('/a', NULL), 0);
TABLE answers;
