-- SpaceSaving and Misra-Gries: which values come most often?

CREATE TEMP TABLE letters AS SELECT string_to_table('aaaaaaaaccdefghijklmnopqrstbbbbbb', NULL) AS letter;

-- While all values fit, the counts are exact. Ties have a fixed order.
SELECT * FROM topk_items((SELECT topk_agg(letter) FROM letters), 5);

-- With fewer counters the truth lies between the bounds. The two methods report one each.
SELECT method, item.* FROM (SELECT unnest(ARRAY[topk_agg(letter, 2), misra_gries_agg(letter, 2)]) FROM letters) two (sketch),
	 topk_info(sketch), topk_items(sketch) item;
SELECT (topk_info(topk_agg(letter, 2))).*, topk_count(topk_agg(letter, 2), 'b') AS b, topk_count(topk_agg(letter, 2), 'h') AS h
FROM letters;

-- No item above a share is missed, or the capacity is refused.
SELECT * FROM topk_heavy_hitters((SELECT topk_agg(letter, 6) FROM letters), 0.15);
SELECT * FROM topk_heavy_hitters((SELECT topk_agg(letter, 5) FROM letters), 0.1);
SELECT item FROM topk_heavy_hitters((SELECT topk_weighted_agg(n, n) FROM unnest('{29, 71}'::int[]) n), 0.29, NULL::int);

-- Items come back as text, or as the type of a third argument, under any settings.
CREATE TYPE pg_temp.mood AS ENUM ('calm');
CREATE TYPE pg_temp.visit AS (day date, took interval);
CREATE FUNCTION pg_temp.round_trip(value anyelement, OUT kind text, OUT item text, OUT same boolean) LANGUAGE sql AS $$
	SELECT kind, plain.item, typed.item = value
	FROM (SELECT topk_agg(value)::text::topk) one (sketch), topk_info(sketch), topk_items(sketch) plain, topk_items(sketch, 1, value) typed
$$;
SET datestyle = 'SQL, DMY';
SET timezone = 'Asia/Tokyo';
SET intervalstyle = sql_standard;
SET extra_float_digits = -3;
SELECT * FROM pg_temp.round_trip(''::text)
UNION ALL SELECT * FROM pg_temp.round_trip(-7::int2)
UNION ALL SELECT * FROM pg_temp.round_trip(0.1::real)
UNION ALL SELECT * FROM pg_temp.round_trip(1.50)
UNION ALL SELECT * FROM pg_temp.round_trip('calm'::pg_temp.mood)
UNION ALL SELECT * FROM pg_temp.round_trip('\x00ff'::bytea)
UNION ALL SELECT * FROM pg_temp.round_trip(md5('')::uuid)
UNION ALL SELECT * FROM pg_temp.round_trip(date '2026-03-04')
UNION ALL SELECT * FROM pg_temp.round_trip(date 'infinity')
UNION ALL SELECT * FROM pg_temp.round_trip(time '12:30')
UNION ALL SELECT * FROM pg_temp.round_trip(timestamp '2026-03-04 05:06')
UNION ALL SELECT * FROM pg_temp.round_trip(timestamptz '2026-03-04 05:06')
UNION ALL SELECT * FROM pg_temp.round_trip(interval '-1 day -2 hours')
UNION ALL SELECT * FROM pg_temp.round_trip(true)
UNION ALL SELECT * FROM pg_temp.round_trip(inet '10.0.0.1')
UNION ALL SELECT * FROM pg_temp.round_trip(jsonb '{"a": 1}')
UNION ALL SELECT * FROM pg_temp.round_trip(ARRAY[date '2026-03-04'])
UNION ALL SELECT * FROM pg_temp.round_trip(int4range(1, 5))
UNION ALL SELECT * FROM pg_temp.round_trip(('2026-03-04', '1 mon')::pg_temp.visit);
RESET ALL;
SELECT * FROM topk_items((SELECT topk_agg(7)), 1, NULL::uuid);

-- Nor does a setting change the stored labels, or what is read from them.
CREATE SCHEMA shop;
CREATE TABLE shop.orders ();
CREATE TYPE shop.everything AS (
	relation regclass, type regtype, role regrole, words text[], day date, moment timestamptz, took interval,
	share float8, bytes bytea, price money
);
CREATE TEMP TABLE things AS SELECT ('shop.orders', 'shop.everything', 'pg_monitor', ARRAY[NULL, 'NULL'], '2026-03-04',
	'2026-03-04 05:06+00', '-1 day -2 hours', 1 / 3::float8, '\x41', 12.5)::shop.everything AS thing;
CREATE TEMP VIEW shown AS
SELECT whole::text || alone::text AS stored, ARRAY(SELECT item FROM topk_items(whole) UNION ALL SELECT item FROM topk_items(alone)) AS items,
	   topk_count(whole, (SELECT item FROM topk_items(whole, 1, NULL::shop.everything))) AS read_back
FROM (SELECT topk_agg(thing), topk_agg((thing).relation) FROM things) two (whole, alone);
CREATE TEMP TABLE usual AS TABLE shown;
SELECT unnest(items), read_back FROM usual;
CREATE FUNCTION pg_temp.is_usual(setting text, value text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	before text := current_setting(setting);
	result boolean;
BEGIN
	value := set_config(setting, value, true);
	SELECT shown = usual INTO result FROM shown, usual;
	result := result AND current_setting(setting) = value;
	PERFORM set_config(setting, before, true);
	RETURN result;
END $$;
SELECT setting, pg_temp.is_usual(setting, value) FROM (VALUES
	('search_path', 'shop, public'), ('quote_all_identifiers', 'on'), ('array_nulls', 'off'),
	('datestyle', 'German'), ('timezone', 'Asia/Tokyo'), ('intervalstyle', 'sql_standard'), ('extra_float_digits', '-3'),
	('bytea_output', 'escape'), ('client_encoding', 'LATIN1')) settings (setting, value);
DROP VIEW shown;
DROP TABLE things, shop.orders;
DROP TYPE shop.everything;
DROP SCHEMA shop;

-- Long items are kept whole, and told apart by their last byte.
SELECT length(item), right(item, 1), count
FROM topk_items((SELECT topk_agg(repeat('x', 2000000) || n % 2) FROM generate_series(1, 3) n));

-- A union has the least of the capacities.
SELECT method, capacity, total
FROM (SELECT unnest(ARRAY[topk_agg(letter, 3) || topk_agg(letter, 50), topk_empty() || misra_gries_agg(letter, 9),
						  misra_gries_agg(letter) || topk_agg(letter), topk_add(misra_gries_empty(4), 'a', 6)])
	  FROM letters) unions (sketch), topk_info(sketch);

SELECT count(*) AS of_null FROM topk_items(NULL);
SELECT count(*) AS of_zero_weights FROM topk_items((SELECT topk_weighted_agg(1, 0)));
SELECT topk_weighted_agg('a'::text, -1);
SELECT topk_agg(1, 0);
SELECT topk_empty(1000001);
SELECT misra_gries_agg(n, n) FROM generate_series(1, 2) n;
SELECT * FROM topk_items(topk_empty(), -1);
