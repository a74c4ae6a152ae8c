-- Every aggregate in every kind of plan.

CREATE TABLE events AS
SELECT n, n % 10 AS part, CASE WHEN n % 100 NOT BETWEEN 1 AND 9 THEN floor(40 ^ draw(n))::int END AS value,
	   NULLIF(n % 5, 0) AS weight
FROM generate_series(1, 20000) n;
ANALYZE events;

CREATE TEMP TABLE calls AS
SELECT format(call, method, value) AS call
FROM unnest('{cms, count_sketch, topk, misra_gries}'::text[]) method, unnest('{value, value::text}'::text[]) value,
	 unnest(ARRAY['%s_agg(%s)', '%s_weighted_agg(%s, weight)']) call
UNION ALL
SELECT format('%s_union_agg(CASE WHEN weight = 1 THEN %1$s_empty() ELSE %1$s_add(%1$s_empty(), value, weight) END)', type)
FROM unnest('{cms, count_sketch, topk}'::text[]) type;

CREATE FUNCTION pg_temp.answer(query text, settings text[] DEFAULT '{}', node text DEFAULT '') RETURNS text[] LANGUAGE plpgsql
SET work_mem = '4MB' AS $$
DECLARE
	plan json;
	result text[];
BEGIN
	PERFORM set_config(setting[1], setting[2], true) FROM unnest(settings) pair, string_to_array(pair, '=') setting;
	query := format('SELECT array_agg(answer::text ORDER BY answer::text) FROM (%s) answer', query);
	EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
	ASSERT strpos(plan::text, node) > 0, 'the plan lacks ' || node;
	EXECUTE query INTO result;
	PERFORM set_config(name, reset_val, true) FROM unnest(settings) pair JOIN pg_settings ON name = split_part(pair, '=', 1);
	RETURN result;
END $$;

-- All 40 values fit a topk, so that it too has the same bytes in any plan.
SELECT count(*) AS aggregates, bool_and(
	pg_temp.answer(format('SELECT n, %s OVER (ORDER BY n ROWS 6 PRECEDING) FROM events WHERE n <= 220', call)) =
	pg_temp.answer(format('SELECT n, (SELECT %s FROM (SELECT * FROM events LIMIT 220) e WHERE e.n BETWEEN o.n - 6 AND o.n) FROM events o WHERE n <= 220', call))
) AS moving_frames, bool_and(
	pg_temp.answer(format('SELECT n, %s OVER (ORDER BY n) FROM events WHERE n <= 50', call)) =
	pg_temp.answer(format('SELECT n, (SELECT %s FROM (SELECT * FROM events LIMIT 50) e WHERE e.n <= o.n) FROM events o WHERE n <= 50', call))
) AS growing_frames
FROM calls;

-- FILTER leaves half of the groups without a value.
SELECT bool_and(pg_temp.answer(query, '{enable_sort=off}', 'Hashed') = sorted) AS hashed,
	   bool_and(pg_temp.answer(query, '{parallel_setup_cost=0, parallel_tuple_cost=0, min_parallel_table_scan_size=0}', 'Partial') = sorted) AS parallel,
	   bool_and(pg_temp.answer(replace(query, 'BY part', 'BY ROLLUP (part)')) @> sorted) AS grouping_sets,
	   bool_and(sorted[10] = '(9,)') AS no_values_give_null
FROM calls, format('SELECT part, %s FILTER (WHERE part < 5) FROM events GROUP BY part', call) query,
	 pg_temp.answer(query, '{enable_hashagg=off, max_parallel_workers_per_gather=0}', 'Sorted') sorted;

-- The forms for text and for unions have the sketch as their state, and the others "internal".
SELECT aggtranstype = prorettype AS state_is_sketch, proargtypes[0] = 'anyelement'::regtype AS polymorphic,
	   bool_and(aggcombinefn <> 0) AS combines, bool_and(aggminvtransfn <> 0 OR prorettype = 'topk'::regtype) AS inverts, count(*)
FROM pg_aggregate JOIN pg_proc ON oid = aggfnoid WHERE prorettype = ANY ('{cms, count_sketch, topk}'::regtype[])
GROUP BY 1, 2 ORDER BY 1;

-- The memory of a hash aggregation.
CREATE FUNCTION pg_temp.kilobytes(query text, memory text) RETURNS float8 LANGUAGE plpgsql
SET enable_sort = off SET work_mem = '4MB' AS $$
DECLARE
	plan jsonb;
BEGIN
	PERFORM set_config('work_mem', memory, true);
	EXECUTE 'EXPLAIN (ANALYZE, TIMING off, FORMAT json) ' || query INTO plan;
	RETURN plan #>> '{0, Plan, Peak Memory Usage}';
END $$;

-- 20,000 groups of ten values take memory by their content. With this work_mem, none of them is spilled.
SELECT call, pg_temp.kilobytes(format('SELECT %s FROM generate_series(0, 199999) n GROUP BY n / 10', call), '100GB') / 20000 BETWEEN 0.1 AND 3 AS under_3_kb_a_group
FROM unnest('{cms_agg(n), cms_agg(n::text), count_sketch_agg(n::text), topk_agg(n::text)}'::text[]) call;

-- Groups that start small and then fill up stay near work_mem, with any parameters. Held all at once, each case takes 6 to 21 MB.
CREATE TEMP TABLE filled AS
SELECT cms_agg(n, 0.0001) AS cms, topk_agg(n, 10000) AS topk, cms_range_agg(hashint8extended(n, 0), 0.2) AS ranges FROM generate_series(1, 10000) n;
SELECT call, pg_temp.kilobytes(format('SELECT %s FROM generate_series(0, %s) n GROUP BY n %% %s', call, groups * rows - 1, groups), '1MB') < 4096 AS under_4_mb
FROM (VALUES
	('cms_agg(n)', 120, 1000), ('cms_weighted_agg(n::text, 2, 0.0002)', 25, 4000), ('count_sketch_agg(n)', 15, 6000),
	('topk_agg(n)', 120, 1600), ('misra_gries_agg(n::text, 4000)', 25, 7000), ('topk_agg(repeat(n::text, 1000))', 20, 200),
	('cms_range_agg(hashint8extended(n, 0), 0.2)', 20, 1300),
	('cms_union_agg(CASE WHEN n < 20 THEN cms_empty(0.0001) ELSE (SELECT cms FROM filled) END)', 20, 2),
	('topk_union_agg(CASE WHEN n < 20 THEN topk_empty(10000) ELSE (SELECT topk FROM filled) END)', 20, 2),
	('cms_range_union_agg(CASE WHEN n < 20 THEN cms_range_empty(0.2) ELSE (SELECT ranges FROM filled) END)', 20, 2)
) cases (call, groups, rows);

-- The planner is told what a full sketch takes by default. Those of topk hold the text of 2,000 numbers.
SELECT type, pg_temp.kilobytes(format('SELECT %s_agg(%s) FROM generate_series(0, 26000) n GROUP BY n < 0', type, value), '100MB') * 1024
			 <= 100000 + (SELECT min(aggtransspace) FROM pg_aggregate JOIN pg_proc ON oid = aggfnoid WHERE prorettype = type) AS within_sspace
FROM (VALUES ('cms'::regtype, 'n'), ('count_sketch', 'n'), ('topk', 'n::text'), ('cms_range', 'hashint8extended(n, 0)')) types (type, value);

-- No prefix of a stored sketch is taken.
SELECT type, state_of(format('SELECT %L::%s', left(literal, size), type)), count(*) > 50 AS many
FROM (SELECT ARRAY[cms_agg(value)::text, count_sketch_agg(value)::text, topk_agg(value)::text] FROM events WHERE n < 20) one (literals),
	 unnest(literals, '{cms, count_sketch, topk}'::text[]) each (literal, type), generate_series(0, length(literal) - 1) size
GROUP BY 1, 2 ORDER BY 1;
SELECT cms_empty()::text::topk;
DROP TABLE events;
