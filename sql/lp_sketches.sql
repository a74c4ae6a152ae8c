-- Sketches of sparse vectors that arrive as updates.

-- Each of 100 customers has 150 addresses, and each address two updates that partly cancel.
CREATE TABLE traffic AS
SELECT customer, 'host' || customer % 10 * 50 + address AS key, delta
FROM generate_series(1, 100) customer, generate_series(1, 150) address,
	 LATERAL (VALUES (1000 ^ draw(customer, address)), (-20 * draw(address, customer))) updates (delta);
CREATE TABLE totals AS SELECT customer, key, sum(delta) AS total FROM traffic GROUP BY 1, 2;

-- Each has its own seed here, so that the errors are independent. They are those that the manual states.
SELECT p, sqrt(avg(ln(estimate / truth) ^ 2)) < 1.2 * stated AS as_stated, abs(avg(ln(estimate / truth))) < 0.3 * stated AS unbiased
FROM (VALUES (2::float8, 0.036), (1.5, 0.064), (1, 0.08), (0.5, 0.15), (0.25, 0.3), (0.1, 0.74)) errors (p, stated),
	 LATERAL (SELECT customer, lp_sketch_norm(lp_sketch_agg(key, delta, p, 384, customer)) AS estimate FROM traffic GROUP BY 1) sketched
	 JOIN LATERAL (SELECT customer, sum(abs(total) ^ p) ^ (1 / p) AS truth FROM totals GROUP BY 1) exact USING (customer)
GROUP BY p, stated ORDER BY 1;

CREATE TABLE profiles AS
SELECT customer, p, lp_sketch_agg(key, delta, p) AS sketch FROM traffic, unnest('{1, 2}'::float8[]) p GROUP BY 1, 2;
SELECT p, avg(abs(lp_sketch_distance(a.sketch, b.sketch) / truth - 1)) < 0.1 AS distances
FROM profiles a JOIN profiles b USING (p),
	 LATERAL (SELECT sum(abs(gap) ^ p) ^ (1 / p) FROM (
		SELECT sum(CASE customer WHEN a.customer THEN total ELSE -total END) FROM totals
		WHERE customer IN (a.customer, b.customer) GROUP BY key) gaps (gap)) exact (truth)
WHERE b.customer = a.customer + 1 AND a.customer < 60 GROUP BY 1 ORDER BY 1;

-- Sketches add and subtract as their vectors do, but for rounding.
SELECT lp_sketch_union_agg(sketch) <-> (SELECT lp_sketch_agg(key, delta, 1) FROM traffic) < 1e-6 AS of_all,
	   bool_and(lp_sketch_subtract(sketch || sketch, sketch) = sketch AND sketch <-> sketch = 0) AS of_each
FROM profiles WHERE p = 1;
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL max_parallel_workers_per_gather = 2;
EXPLAIN (COSTS off) SELECT lp_sketch_agg(key, delta, 1), lp_sketch_agg(customer, delta, 1) FROM traffic;
CREATE TABLE together AS SELECT lp_sketch_agg(key, delta, 1) AS by_text, lp_sketch_agg(customer, delta, 1) AS by_number FROM traffic;
COMMIT;
SELECT by_text <-> (SELECT lp_sketch_agg(key, total, 1) FROM totals) < 1e-6 AS text_keys,
	   by_number <-> (SELECT lp_sketch_agg(customer::bigint, total, 1) FROM totals) < 1e-4 AS other_keys
FROM together;
SELECT lp_sketch_agg(NULL::text, 1, 1) IS NULL AS no_key, lp_sketch_agg(1, NULL, 1) IS NULL AS no_delta,
	   lp_sketch_agg('a', 3, 1) = lp_sketch_add(lp_sketch_empty(1), 'a', 3) AS step_by_step,
	   lp_sketch_norm(lp_sketch_agg(1, 1e300, 2)) BETWEEN 8e299 AND 12e299 AS huge;
SELECT * FROM lp_sketch_info(lp_sketch_empty(0.5, seed => 7));

SELECT lp_sketch_empty(1) <-> lp_sketch_empty(2, 64, 1);
SELECT by_text <-> by_number FROM together;
SELECT state_of('SELECT ' || call), call FROM unnest(ARRAY[
	'lp_sketch_agg(1, 1, 0)', 'lp_sketch_agg(1, 1, 2.1)', 'lp_sketch_agg(1, 1, NULL)', 'lp_sketch_agg(1, 1, 1, 0)',
	'lp_sketch_agg(1, ''NaN'', 1)', 'lp_sketch_agg(1, 1e308, 1)', 'lp_sketch_agg(1, 1, 1e-300)',
	'lp_sketch_agg(1, 1, n) FROM generate_series(1, 2) n', 'lp_sketch_within(lp_sketch_empty(1), lp_sketch_empty(1), -1)']) call;
SELECT DISTINCT state_of(format('SELECT %L::lp_sketch', left(literal, size))) AS of_a_prefix
FROM concat(lp_sketch_add(lp_sketch_empty(1, 4), 1, 1)) literal, generate_series(0, length(literal) - 1) size;

-- With no option the index is exact. With a width it hashes the slots, and keeps the recall.
CREATE FUNCTION try_profiles(p float8, scale float8, options text, OUT nearest boolean, OUT within boolean, OUT share float8)
LANGUAGE plpgsql AS $$
DECLARE
	radius float8;
BEGIN
	CREATE TEMP TABLE people AS
	SELECT id, lp_sketch_agg(key, scale * (10 * draw(id / 10, key) + draw(-id, key)), p, 96) AS sketch
	FROM generate_series(1, 1000) id, generate_series(1, 12) key GROUP BY 1;
	SELECT avg(a.sketch <-> b.sketch) INTO radius FROM people a JOIN people b ON b.id = a.id + 1 WHERE a.id % 10 = 1;
	EXECUTE format('CREATE INDEX people_lsh ON people USING lsh (sketch) ' || options, 8 * radius);
	INSERT INTO people VALUES (0, NULL), (-1, lp_sketch_empty(p, 96));
	nearest := same_order(format('SELECT sketch <-> %L FROM people ORDER BY 1 LIMIT 9', (SELECT sketch FROM people WHERE id = 15)));
	share := recall(format('SELECT a.id, b.id FROM people a JOIN people b ON lp_sketch_within(a.sketch, b.sketch, %s)
							WHERE a.id %% 31 = 1', radius));
	within := share >= 0.95 AND lsh_check('people_lsh');
	DROP TABLE people;
END $$;
SELECT p, scale, nearest, within, share
FROM (VALUES (1, 1::float8), (2, 1), (0.3, 1), (1, 1e100), (2, 1e-42)) cases (p, scale), try_profiles(p, scale, '');
SELECT p, within FROM unnest('{1, 2}'::float8[]) p, try_profiles(p, 1, 'WITH (width = %s, hashes = 4)');

DELETE FROM profiles WHERE p = 2;
CREATE INDEX profiles_lsh ON profiles USING lsh (sketch);
ANALYZE profiles;
SELECT scans('SELECT FROM profiles ORDER BY sketch <-> lp_sketch_empty(1) LIMIT 3'), family,
	   parameters - 'tuned_segments' AS parameters, parameters #>> '{tuned_segments, 0, search}' AS search,
	   (SELECT recall FROM lsh_recall('profiles_lsh', 10)), (SELECT count(*) FROM lsh_clusters('profiles_lsh', 'customer', 1e9))
FROM lsh_info('profiles_lsh');
INSERT INTO profiles VALUES (0, 2, lp_sketch_empty(2));
SELECT customer FROM profiles WHERE lp_sketch_within(sketch, (SELECT by_number FROM together), 0);
CREATE INDEX ON profiles USING lsh (sketch) WITH (tables = 4);
CREATE INDEX ON profiles USING lsh (sketch) WITH (tables = 100, width = 1);
CREATE INDEX ON profiles USING lsh (sketch) WITH (p = 1);

DROP TABLE traffic, totals, profiles, together;
