-- A costly function is computed once for arguments that repeat. Each computation fetches its
-- argument from a TOAST table, so the scans of that table's index count them.

CREATE TABLE inputs (id int, doc text, items int[], v real[], lp lp_sketch, counts cms, top topk, places cms_range, sig minhash);
ALTER TABLE inputs ALTER doc SET STORAGE external, ALTER items SET STORAGE external, ALTER v SET STORAGE external,
				   ALTER lp SET STORAGE external, ALTER counts SET STORAGE external, ALTER top SET STORAGE external, ALTER places SET STORAGE external;
INSERT INTO inputs
SELECT id, string_agg(md5(n::text), ' '), array_agg(n), array_agg(n), lp_sketch_agg(n, 1, 1), cms_agg(n), topk_agg(n, 600), cms_range_weighted_agg(n::bigint * n * n, n),
	   minhash_agg(n, 1000)
FROM generate_series(1, 20) id, generate_series(id * 1000, id * 1000 + 599) n GROUP BY id;
CREATE TEMP TABLE few AS SELECT id FROM generate_series(1, 50) id;

CREATE FUNCTION pg_temp.fetches() RETURNS bigint LANGUAGE sql
RETURN (SELECT pg_stat_get_xact_numscans(indexrelid) FROM pg_index JOIN pg_class ON indrelid = reltoastrelid WHERE oid = 'inputs'::regclass);

-- Runs a generic plan whose parameter is a column of the first input, and counts the fetches.
CREATE FUNCTION pg_temp.fetches_for(operand text, call text, rows int) RETURNS bigint LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
	before bigint;
BEGIN
	EXECUTE format($f$CREATE OR REPLACE FUNCTION pg_temp.ask() RETURNS void LANGUAGE plpgsql AS $b$
		DECLARE x inputs.%1$s%%TYPE := %1$s FROM inputs WHERE id = 1;
		BEGIN PERFORM %2$s FROM few WHERE id <= %3$s; END $b$ $f$, operand, call, rows);
	CREATE TEMP TABLE forget_all (id int); -- any new column empties the memo
	DROP TABLE forget_all;
	before := pg_temp.fetches();
	PERFORM pg_temp.ask();
	RETURN pg_temp.fetches() - before;
END $$;

SELECT call, pg_temp.fetches_for(operand, call, 1) AS for_one_row, pg_temp.fetches_for(operand, call, 50) AS for_fifty
FROM (VALUES ('doc', 'minhash_sig(x)'), ('doc', 'shingles(x)'), ('doc', 'simhash(x)'), ('doc', 'simhash_distinct(x)'), ('items', 'minhash_sig(x)'),
			 ('v', 'simhash(x, 8)'), ('sig', 'minhash_cardinality(x)'), ('sig', 'lsh_bands(x, 2, 2)'), ('sig', 'minhash_containment_bounds(x, x)'),
			 ('lp', 'lp_sketch_add(x, 1, 1)'), ('lp', 'lp_sketch_subtract(x, x)'), ('lp', 'x || x'), ('counts', 'cms_add(x, 1)'), ('counts', 'cms_subtract(x, x)'),
			 ('counts', 'cms_inner_product(x, x)'), ('top', 'topk_add(x, 1)'), ('places', 'cms_range_add(x, 1)'),
			 ('doc', 'minhash_sig(x, seed => id)')) calls (operand, call);

-- A call that exceeds work_mem is computed twice.
SET work_mem = '64kB';
SELECT pg_temp.fetches_for('doc', 'shingles(x)', 50);
RESET work_mem;

-- Nested loops: one value for many rows in turn, and the same values again and again.
BEGIN;
SELECT pg_temp.fetches() AS before \gset
SELECT count(DISTINCT sig) FROM (SELECT minhash_sig(doc) FROM (SELECT doc FROM inputs, LATERAL (SELECT FROM few WHERE few.id <> -inputs.id OFFSET 0) rows OFFSET 0) pairs) sigs (sig);
SELECT pg_temp.fetches() - :before AS for_20_runs;
COMMIT;
BEGIN;
SELECT pg_temp.fetches() AS before \gset
SELECT count(DISTINCT sig) FROM (SELECT minhash_sig(doc) FROM (SELECT doc FROM few, LATERAL (SELECT doc FROM inputs WHERE few.id <> -inputs.id OFFSET 0) rows OFFSET 0) pairs) sigs (sig);
SELECT pg_temp.fetches() - :before <= 4 * 20 AS a_few_of_50_rounds;
COMMIT;

-- Arguments that never repeat are not kept, and those that do are kept within work_mem.
CREATE VIEW memo_size AS SELECT sum(total_bytes) AS bytes FROM pg_backend_memory_contexts WHERE name = 'sketches memo';
BEGIN;
SET LOCAL work_mem = '256kB';
SELECT count(minhash_sig(n::text)) FROM generate_series(1, 10000) n;
SELECT bytes <= 32768 AS few_kept FROM memo_size;
SELECT bool_and(minhash_sig((n / 2)::text) = (SELECT minhash_agg(doc) FROM concat(n / 2) doc)) AS right_in_pairs FROM generate_series(1, 10000) n;
SELECT bytes <= 2 * 262144 AS bounded FROM memo_size;
COMMIT;
SELECT bytes IS NULL AS freed FROM memo_size;

-- No result is stale: not for a variable, an array that is changed in place, or a renamed label.
CREATE TYPE pg_temp.colour AS ENUM ('red');
DO $$
DECLARE
	doc text;
	items int[] := '{0}';
	colours pg_temp.colour[] := '{red}';
	sig minhash;
BEGIN
	FOR n IN 1..40 LOOP
		doc := (100 + n / 3 % 5)::text;
		items[1] := n / 3 % 5;
		sig := minhash_sig(doc);
		ASSERT sig = (SELECT minhash_agg(doc));
		sig := minhash_sig(items);
		ASSERT sig = (SELECT minhash_agg(n / 3 % 5));
		sig := minhash_sig(colours);
		ASSERT sig = (SELECT minhash_agg(colours[1]::text));
		IF n % 10 = 0 THEN
			EXECUTE format('ALTER TYPE pg_temp.colour RENAME VALUE %L TO %L', colours[1], 'red' || n);
		END IF;
	END LOOP;
END $$;

-- Calls differ by their function and their types, and may give NULL.
SELECT bool_and(simhash(doc) <> simhash_distinct(doc) AND simhash_distinct(blank) IS NULL
				AND lp_sketch_add(lp_sketch_empty(1, 2), id / 100, 1)::text <> lp_sketch_add(lp_sketch_empty(1, 2), date '2000-01-01' + id / 100, 1)::text) AS apart
FROM few, concat('text', id / 100) doc, repeat(' ', id / 20) blank;
DROP VIEW memo_size;
DROP FUNCTION pg_temp.fetches_for, pg_temp.fetches;
DROP TABLE inputs;
