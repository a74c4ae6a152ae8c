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
