-- However a set is put together, its signature has the same bytes.

CREATE TABLE numbers AS
SELECT n, n % 10 AS part, NULLIF(n % 5000, 7) AS value FROM generate_series(1, 30000) n;

SELECT minhash_agg(value) = minhash_sig(array_agg(value)) AS numbers,
	   minhash_agg(value::text) = minhash_sig(array_agg(value::text)) AS texts,
	   minhash_agg(value::varchar, 32) = minhash_sig(array_agg(value::text), 32) AS hashes,
	   minhash_agg(value::numeric, 32, 9) = minhash_sig(array_agg(value::numeric), 32, 9) AS seed
FROM numbers;

SELECT minhash_union_agg(sig) = (SELECT minhash_agg(value) FROM numbers) AS of_parts
FROM (SELECT minhash_agg(value) AS sig FROM numbers GROUP BY part UNION ALL SELECT NULL) parts;
SELECT minhash_sig('{1,2}'::int[]) || minhash_sig('{2,3}'::int[]) = minhash_sig('{1,2,3}'::int[]) AS of_two,
	   minhash_union(minhash_sig(''), minhash_sig('a')) = minhash_sig('a') AS with_empty;

-- A union changes neither a constant nor a stored value.
SELECT count(DISTINCT minhash_sig('{0}'::int[]) || sig) AS unions, minhash_union_agg(sig) IS NOT NULL AS merged FROM queries;
SELECT bool_and(sig = minhash_sig(items)) AS untouched FROM queries;

-- NULL is skipped, and no values give NULL.
SELECT minhash_agg(value) IS NULL AS numbers, minhash_agg(value::text) IS NULL AS texts,
	   minhash_union_agg(NULL) IS NULL AS unions
FROM numbers WHERE value IS NULL;

-- Each row of a window has the signature of its frame.
SELECT bool_and(numbers = minhash_sig(frame) AND texts = minhash_sig(frame::text[]) AND unions = numbers
				AND running = minhash_sig(so_far)) AS frames
FROM (SELECT array_agg(value) OVER recent AS frame, minhash_agg(value) OVER recent AS numbers,
			 minhash_agg(value::text) OVER recent AS texts,
			 minhash_union_agg(minhash_sig(ARRAY[value])) OVER recent AS unions,
			 array_agg(value) OVER (ORDER BY n) AS so_far, minhash_agg(value) OVER (ORDER BY n) AS running
	  FROM numbers WHERE n <= 100 WINDOW recent AS (ORDER BY n ROWS 6 PRECEDING)) windows;

-- Parallel plans, also where FILTER leaves half of the groups without a value.
\set grouped 'SELECT part, minhash_agg(value) FILTER (WHERE part < 5) AS numbers, minhash_agg(value::text, 16) FILTER (WHERE part < 5) AS texts, minhash_union_agg(minhash_sig(ARRAY[value], 8)) FILTER (WHERE part < 5) AS unions FROM numbers GROUP BY part'
CREATE TEMP TABLE serial AS :grouped;
ANALYZE numbers;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
EXPLAIN (COSTS off) SELECT minhash_agg(value), minhash_agg(value::text) FROM numbers;
CREATE TABLE in_parallel AS :grouped;
SELECT count(*) AS same_groups, count(numbers) AS with_values FROM (TABLE serial INTERSECT TABLE in_parallel) same;

SELECT minhash_agg(n, 8 + part) FROM (SELECT * FROM numbers ORDER BY n LIMIT 2) two;
SELECT minhash_agg(1, NULL);
SELECT minhash_agg(minhash_sig('a'));
SELECT minhash_add_text(minhash_sig('a'), 'b');
DROP TABLE numbers, in_parallel;
