-- Counts of ranges, and quantiles.

-- A sketch of few distinct values is exact. Both ends are included.
CREATE TABLE few AS SELECT cms_range_agg(n) AS sketch FROM generate_series(-50, 49) n;
SELECT low, high, cms_range_count(sketch, low, high)
FROM few, (VALUES (-50, 49), (-1, 1), (7, 7), (49, 1000), (5, 4), (-9223372036854775808, 9223372036854775807)) ends (low, high);
SELECT share, cms_range_quantile(sketch, share) FROM few, unnest('{0, 0.25, 0.5, 1}'::float8[]) share;
SELECT info.* FROM few, cms_range_info(sketch) info;
SELECT cms_range_agg(NULL::int) IS NULL AS of_nulls, cms_range_count(cms_range_empty(), 1, 2) AS in_nothing,
	   cms_range_quantile(cms_range_empty(), 0.5) IS NULL AS no_quantile;

-- Times. Bare literals are read as what the sketch holds.
SET TimeZone = 'UTC';
SET DateStyle = ISO;
CREATE TABLE times AS SELECT cms_range_agg(at) AS sketch
FROM (SELECT generate_series(timestamptz '1999-12-01', '2000-01-31', '3 minutes') UNION ALL VALUES (timestamptz '-infinity'), ('infinity')) s (at);
SELECT cms_range_count(sketch, ' 1999-12-31', '2000-01-02') - 961 BETWEEN 0 AND cms_range_error_bound(sketch) AS two_days,
	   cms_range_quantile(sketch, 0.5, NULL::timestamptz)::date AS median,
	   cms_range_quantile(sketch, 0, NULL::timestamptz) AS first, cms_range_quantile(sketch, 1, NULL::timestamptz) > '2000-01-30' AS last,
	   (cms_range_info(sketch)).exact
FROM times;
SELECT cms_range_count(cms_range_add(sketch, '2', 10), '-3', '3') FROM few;
SELECT cms_range_add(cms_range_empty(), '2');
SELECT cms_range_count(sketch, 1, 2) FROM times;
SELECT cms_range_quantile(sketch, 0.5) FROM times;
SELECT few.sketch || times.sketch FROM few, times;

-- With many values a count is never under the truth, and within 1% of the total above it.
CREATE TABLE amounts AS
SELECT name, n, value FROM generate_series(1, 40000) n, LATERAL (VALUES
	('all over', hashint8extended(n, 1)),
	('in a row', n - 20000),
	('skewed', (2 ^ (60 * draw(n)))::bigint * (n % 2 * 2 - 1))) shapes (name, value);
CREATE TABLE ranges AS SELECT name, cms_range_agg(value) AS sketch FROM amounts GROUP BY 1;
CREATE TABLE ranked AS
SELECT name, value, rank() OVER w - 1 AS below, count(*) OVER w AS up_to, n FROM amounts WINDOW w AS (PARTITION BY name ORDER BY value);
SELECT name, (cms_range_info(sketch)).exact, errors.* FROM ranges, LATERAL (
	SELECT min(excess) >= 0 AS never_under, max(excess) <= 400 AS within
	FROM ranked low JOIN ranked high USING (name),
		 LATERAL (SELECT cms_range_count(sketch, low.value, high.value) - greatest(high.up_to - low.below, 0)) counts (excess)
	WHERE name = ranges.name AND low.n <= 40 AND high.n <= 40) errors
ORDER BY 1;
SELECT name, bool_and(quantile BETWEEN sorted[(percent - 1) * 400] AND sorted[percent * 400]) AS quantiles
FROM ranges JOIN (SELECT name, array_agg(value ORDER BY value) AS sorted FROM amounts GROUP BY 1) truth USING (name),
	 LATERAL (SELECT percent, cms_range_quantile(sketch, percent / 100.0) AS quantile FROM generate_series(2, 100, 14) percent OFFSET 0) found
GROUP BY 1 ORDER BY 1;

-- Unions and parallel plans give the same bytes, from listed parts and from counters.
SELECT size, cms_range_union_agg(part) = (SELECT sketch FROM ranges WHERE name = 'skewed') AS same
FROM (SELECT size, cms_range_agg(value) AS part FROM amounts, (VALUES (9000), (39000)) cuts (size)
	  WHERE name = 'skewed' GROUP BY size, n / size) pieces
GROUP BY 1 ORDER BY 1;
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL max_parallel_workers_per_gather = 2;
EXPLAIN (COSTS off) SELECT cms_range_agg(value) FROM amounts WHERE name = 'in a row';
CREATE TABLE in_parallel AS SELECT cms_range_agg(value) AS sketch FROM amounts WHERE name = 'in a row';
COMMIT;
SELECT name AS the_same FROM ranges JOIN in_parallel USING (sketch);

-- Deletions, by weight or by difference.
SELECT cms_range_subtract(sketch, removed) = sketch || negated AS same, cms_range_total(sketch || negated) AS total,
	   cms_range_count(sketch || negated, -20000, 0) <= 200 AS gone, cms_range_count(sketch || negated, 1, 100) BETWEEN 100 AND 300 AS kept
FROM ranges, (SELECT cms_range_agg(n) AS removed, cms_range_weighted_agg(n, -1) AS negated FROM generate_series(-19999, 0) n) parts
WHERE name = 'in a row';
SELECT cms_range_add(cms_range_add(sketch, 1000, 5), 1000, -5) = sketch AS undone FROM few;
SELECT n, cms_range_count(cms_range_agg(n) OVER (ORDER BY n ROWS 1 PRECEDING), 2, 3) FROM generate_series(1, 4) n;

SELECT cms_range_agg(1, 0.0001);
SELECT cms_range_empty() || cms_range_empty(0.5);
SELECT state_of('SELECT ' || call), call FROM unnest(ARRAY[
	'cms_range_agg(1, 5)', 'cms_range_agg(1, NULL)', 'cms_range_agg(1, ''NaN'')', 'cms_range_quantile(cms_range_empty(), 50)',
	'cms_range_weighted_agg(n, 9223372036854775807) FROM generate_series(1, 2) n',
	'cms_range_weighted_agg(1, -9223372036854775808)', 'cms_range_count(sketch, ''one'', ''two'') FROM few']) call;
SELECT DISTINCT state_of(format('SELECT %L::cms_range', left(sketch::text, size))) AS of_a_prefix
FROM few, generate_series(0, length(sketch::text) - 1) size;

DROP TABLE few, times, amounts, ranges, ranked, in_parallel;
