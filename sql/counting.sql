-- Count-Min and Count Sketch: how often has this value come?

CREATE TEMP TABLE sketches AS
SELECT cms_agg(word) AS cms, count_sketch_agg(word) AS signed
FROM unnest('{a, b, a, NULL, c, a, b}'::text[]) word;

SELECT word, cms_count(cms, word), cms_count_median(cms, word), count_sketch_count(signed, word)
FROM sketches, unnest('{a, b, c, d}'::text[]) word;
SELECT (cms_info(cms)).* FROM sketches;
SELECT width, depth, total, round(count_sketch_l2(signed) ^ 2) AS squared_norm,
	   error_bound = 0.02 * count_sketch_l2(signed) AS bound
FROM sketches, count_sketch_info(signed);

-- The size of a join: 3 * 3 + 2 * 2 + 1 * 1.
SELECT cms_inner_product(cms, cms), count_sketch_inner_product(signed, signed) FROM sketches;

-- The same content has the same bytes, however it came together.
SELECT cms_add(cms_add(cms_empty(), 'b', 2), 'c') || cms_add(cms_empty(), 'a', 3) = cms AS added,
	   cms_subtract(cms || cms_add(cms, 'z'), cms_add(cms, 'z')) = cms AS subtracted,
	   (SELECT count_sketch_weighted_agg(word, weight)
		FROM (VALUES ('c', 1), ('a', 5), ('x', 9), ('b', 2), ('a', -2), ('x', -9), ('y', NULL)) stream (word, weight)) = signed AS weighted,
	   cms_add(cms, 'a') <> cms AS changed
FROM sketches;
SELECT cms_subtract(cms_agg(n), cms_agg(n) FILTER (WHERE n > 3)) = cms_agg(n) FILTER (WHERE n <= 3) AS large_less_large
FROM generate_series(1, 100000) n;

-- Equal values count as one. A value of another kind is an error, not a zero.
SELECT cms_count(cms_agg(7::int2), 7::int8) AS integers, cms_count(cms_agg('a'::varchar), 'a'::char(3)) AS strings,
	   cms_count(cms_agg(1.0), 1.00) AS numerics, cms_count(cms_agg(0.0::float4), '-0'::float8) AS floats,
	   cms_count(cms_agg((1, 'a'::text)), (1::int8, 'a'::varchar)) AS records, cms_count(cms_empty(), 1) AS empty;
SELECT cms_count(cms_agg(7), '7');
SELECT cms_agg(date '2026-01-01') || cms_agg(timestamp '2026-01-01');
SELECT count_sketch_add(signed, ARRAY[1]) FROM sketches;

-- So is a sketch, where its union was meant.
SELECT cms_agg(cms_empty());
SELECT topk_agg(topk_empty());

-- Counters have 64 bits.
SELECT cms_count(cms_weighted_agg(1, 4294967296), 1), count_sketch_count(count_sketch_weighted_agg(1, 4294967296), 1),
	   topk_count(topk_weighted_agg(1, 4294967296), 1)
FROM generate_series(1, 3);
SELECT cms_weighted_agg(1, 9223372036854775807) FROM generate_series(1, 2);
SELECT type, how, state_of(format(statement, type))
FROM unnest('{cms, count_sketch, topk}'::text[]) type, (VALUES
	('add', 'SELECT %s_add(%1$s_weighted_agg(1, 9223372036854775807), 2)'),
	('union', 'SELECT s || s FROM (SELECT %s_weighted_agg(1, 5000000000000000000)) one (s)'),
	('union_agg', 'SELECT %s_union_agg(s) FROM (SELECT %1$s_weighted_agg(1, 5000000000000000000)) one (s), generate_series(1, 2)')
) ways (how, statement) ORDER BY 1, 2;

-- So does one counter, where the total is small.
SELECT state_of('SELECT cms_weighted_agg(n % 2, (n % 2 * 2 - 1) * 5000000000000000000) FROM generate_series(1, 4) n') AS counter,
	   state_of('SELECT count_sketch_weighted_agg(1, (-9223372036854775808)::int8)') AS least,
	   state_of('SELECT cms_inner_product(s, s) FROM cms_add(cms_empty(), 1, 4294967296) s') AS product;

-- Parameters.
SELECT cms_agg('a'::text, 5);
SELECT count_sketch_agg(1, 0.1, 0);
SELECT cms_agg(1, NULL);
SELECT count_sketch_empty(0.001);
SELECT cms_agg(n, n / 10.0) FROM generate_series(1, 2) n;
SELECT cms_empty(0.01) || cms_empty(0.02, 0.1);

-- A small sketch is small, whatever its parameters.
SELECT pg_column_size(cms_agg(n)) < 300 AS usual, pg_column_size(cms_agg(n, 0.0000005)) < 400 AS huge,
	   pg_column_size(count_sketch_agg(n)) < 300 AS signed, pg_column_size(topk_agg(n, 1000000)) < 200 AS topk
FROM generate_series(1, 10) n;

-- Each of several stored sketches gives its own answers, toasted or not, whatever fits the cache.
CREATE TEMP TABLE hours AS
SELECT hour, cms_weighted_agg(n, hour) AS sketch FROM generate_series(1, 300) hour, generate_series(1, 1 + hour % 3 * 200) n
GROUP BY hour;
SELECT memory, (SELECT bool_and((SELECT bool_and(cms_count(sketch, n) = hour AND memory IS NOT NULL) FROM hours))
				FROM unnest('{1, 1, 1}'::int[]) n) AS right
FROM unnest('{64kB, 64MB}'::text[]) setting, set_config('work_mem', setting, true) memory;
