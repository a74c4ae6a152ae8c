-- With default settings the planner takes the index where it is faster, and only there.

CREATE TABLE large AS TABLE sets;
CREATE TABLE tiny AS SELECT * FROM sets WHERE id <= 10;
CREATE INDEX ON large USING lsh (sig);
CREATE INDEX ON large USING lsh (items);
CREATE INDEX ON tiny USING lsh (sig);
ANALYZE large, tiny;

SELECT scans(query) ~ 'Index' AS uses_index, query
FROM unnest(ARRAY[
	$$SELECT id FROM large WHERE jaccard_similar(sig, minhash_sig('text'), 0.8)$$,
	$$SELECT id FROM large WHERE jaccard_similar(minhash_sig('text'), sig, 0.3)$$,
	$$SELECT id FROM large WHERE minhash_sig('text') % sig$$,
	$$SELECT id FROM large WHERE jaccard_similar(items, '{1,2}', 0.8)$$,
	$$SELECT id FROM large ORDER BY sig <%> minhash_sig('text') LIMIT 10$$,
	$$SELECT id FROM large ORDER BY '{1,2}' <%> items LIMIT 10$$,
	$$SELECT * FROM large a JOIN large b ON jaccard_similar(a.sig, b.sig, 0.8) AND a.id < b.id$$,
	$$SELECT id FROM queries q WHERE EXISTS (SELECT FROM large WHERE sig % q.sig)$$,
	$$SELECT id FROM large WHERE sig % ANY (ARRAY[minhash_sig('a'), minhash_sig('b')])$$,
	$$SELECT min(items <%> '{1,2}') FROM large$$,
	$$SELECT DISTINCT items <%> '{1,2}' FROM large ORDER BY 1 LIMIT 3$$,
	$$SELECT id FROM large WHERE jaccard_similar(sig, minhash_sig('text'), 0)$$,
	$$SELECT id FROM large WHERE jaccard_similar(sig, minhash_sig('text'), id / 1e5)$$,
	$$SELECT id FROM large ORDER BY sig <%> minhash_sig('text') LIMIT 19000$$,
	$$SELECT id FROM tiny WHERE sig % minhash_sig('text')$$,
	$$SELECT count(*) FROM large$$
]) query;

-- A generic plan uses it too.
PREPARE lookup (text, float8) AS SELECT id FROM large WHERE jaccard_similar(sig, minhash_sig($1), $2);
SET plan_cache_mode = force_generic_plan;
EXPLAIN (COSTS off) EXECUTE lookup ('text', 0.8);

-- A value that most rows have is seen in the statistics.
UPDATE large SET sig = minhash_sig('common') WHERE id > 2000;
VACUUM FULL ANALYZE large;
SELECT scans($$SELECT id FROM large WHERE sig % minhash_sig('common')$$) AS common,
	   scans($$SELECT id FROM large WHERE sig % minhash_sig('rare')$$) ~ 'Index' AS rare_uses_index;

-- An estimate raises no error of its own.
SELECT scans($$SELECT id FROM large WHERE jaccard_similar(sig, minhash_sig('common', 64), 7)$$) IS NOT NULL AS planned;
DROP TABLE large, tiny;

-- The rows within a radius are estimated from the statistics, whose faulty vectors raise no error.
CREATE TABLE points AS
SELECT ARRAY[n, 0]::real[] AS v, hashint8extended(n, 0) AS code, hashint8extended(n, 0)::bit(64) AS bits
FROM generate_series(1, 10000) n;
CREATE TABLE faulty AS
SELECT v::real[] FROM unnest(ARRAY['{1, 2}', '{1}', '{}', '{1, NULL}', '{1, NaN}', '{{1, 2}}']) v, generate_series(1, 100);
ANALYZE points, faulty;
CREATE FUNCTION pg_temp.rows_of(query text, OUT estimated float8, OUT counted float8) LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) ' || query INTO plan;
	estimated := plan #>> '{0, Plan, Plan Rows}';
	counted := plan #>> '{0, Plan, Actual Rows}';
END $$;
SELECT condition, abs(estimated - counted) <= greatest(counted / 4, 10) AS close
FROM unnest(ARRAY[$$l2_within(v, '{0, 0}', 3)$$, $$l2_within(v, '{0, 0}', 3000)$$, $$l1_within('{5000, 0}', v, 4000)$$,
				  $$lp_within(v, '{0, 0}', 0.5, 6000)$$, 'hamming_within(code, 0::bigint, 34)',
				  'hamming_within(bits, 0::bit(64), 34)']) condition,
	 pg_temp.rows_of('SELECT FROM points WHERE ' || condition);
SELECT count(scans('SELECT FROM faulty WHERE ' || condition)) AS planned
FROM unnest(ARRAY[$$l2_within(v, '{1, 2}', 1)$$, $$cosine_within(v, '{1, NaN}', 1)$$, $$l1_within(v, '{}', 1)$$,
				  $$l2_within(v, '{1, 2}', -1)$$, $$lp_within(v, '{1, 2}', 0, 1)$$]) condition;
DROP TABLE points, faulty;
