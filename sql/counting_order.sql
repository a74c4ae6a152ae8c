-- Sketches are grouped, sorted and joined by what they hold.

SELECT DISTINCT cms_total(c) FROM (SELECT DISTINCT c FROM (SELECT cms_agg(1) c) s) one;

-- Of each type, the sketches of 1, 2 and 5,000 values, twice each. The last are toasted.
CREATE TEMP TABLE kept AS
SELECT size, copy, cms_agg(n) AS cms, count_sketch_agg(n) AS count_sketch, topk_agg(n ORDER BY n) AS topk, cms_range_agg(n) AS cms_range,
	   lp_sketch_agg(n, 1, 2, least(size, 300) ORDER BY n) AS lp_sketch
FROM unnest('{1, 2, 5000}'::int[]) size, generate_series(1, 2) copy, generate_series(1, size) n GROUP BY size, copy;

CREATE FUNCTION pg_temp.count_by(node text, query text) RETURNS bigint LANGUAGE plpgsql
SET enable_sort = on SET enable_hashagg = on SET enable_hashjoin = on SET enable_mergejoin = on SET enable_nestloop = off AS $$
DECLARE
	plan json;
	result bigint;
BEGIN
	PERFORM set_config(setting, (node LIKE 'Hash%' = (setting LIKE '%hash%'))::text, true)
	FROM unnest('{enable_sort, enable_hashagg, enable_hashjoin, enable_mergejoin}'::text[]) setting;
	EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
	ASSERT strpos(plan::text, node) > 0, 'the plan lacks ' || node;
	EXECUTE format('SELECT count(*) FROM (%s) rows', query) INTO result;
	RETURN result;
END $$;
SELECT type, pg_temp.count_by('Hashed', grouped) AS hashed, pg_temp.count_by('Sort', grouped) AS sorted,
	   pg_temp.count_by('Hash Join', joining) AS hash_join, pg_temp.count_by('Merge Join', joining) AS merge_join
FROM unnest('{cms, count_sketch, topk, cms_range, lp_sketch}'::text[]) type,
	 format('SELECT %s FROM kept UNION SELECT %1$s::text::%1$s FROM kept', type) grouped,
	 format('SELECT FROM kept a JOIN kept b ON a.%s = b.%1$s::text::%1$s', type) joining;

-- The operators agree with each other, and with the order of the bytes between the version and the checksum.
SELECT bool_and((a.topk < b.topk, a.topk <= b.topk, a.topk = b.topk, a.topk <> b.topk, a.topk >= b.topk, a.topk > b.topk)
				= (x < y, x <= y, x = y, x <> y, x >= y, x > y)) AS agree
FROM kept a, kept b, decode(left(substr(a.topk::text, 7), -8), 'hex') x, decode(left(substr(b.topk::text, 7), -8), 'hex') y;

CREATE FUNCTION pg_temp.tell() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE 'size % has changed', NEW.size;
	RETURN NEW;
END $$;
CREATE TRIGGER changed BEFORE UPDATE ON kept FOR EACH ROW WHEN (OLD.* IS DISTINCT FROM NEW.*) EXECUTE FUNCTION pg_temp.tell();
UPDATE kept SET cms = cms_add(cms, 1, (size = 2)::int) WHERE copy = 1;

-- Without its final function, an aggregate gives its state as an expanded object.
CREATE AGGREGATE pg_temp.expanded(text) (SFUNC = cms_state_add, STYPE = cms);
SELECT pg_temp.expanded(n::text) = cms_agg(n::text) AS equal, cms_hash(pg_temp.expanded(n::text)) = cms_hash(cms_agg(n::text)) AS same_hash
FROM generate_series(1, 100) n;

-- A sketch of release 1.0 equals one of version 2 with the same values, also as a value in another sketch.
SELECT old::text <> new::text AS other_bytes, old = new AS equal, cms_cmp(old, new), cms_hash(old) = cms_hash(new) AS same_hash,
	   cms_hash_extended(old, 7) = cms_hash_extended(new, 7) AS same_extended, topk_count(topk_add(topk_empty(), old), new),
	   (cms_hash_extended(new, 0) - cms_hash(new)) % 4294967296 AS low_bits
FROM (SELECT '\x0201067265636f72649a9999999999b93f000000000000e03f0601000f060d52b79b'::cms,
			 cms_add(cms_empty(0.1, 0.5), ROW('/a'::text, date '2026-01-01'), 3)) two (old, new);
