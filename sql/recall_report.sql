-- lsh_recall_report, and the queries that it and lsh_recall make.

CREATE SCHEMA report;
SET search_path = report, public;
CREATE TABLE items AS
SELECT id, id % 4 AS tenant, array_agg(draw(id % 50, i) + 0.2 * draw(-id, i) ORDER BY i)::real[] AS v
FROM generate_series(1, 6000) id, generate_series(1, 16) i GROUP BY id;
CREATE TABLE asked AS
SELECT id % 4 AS tenant, array_agg(draw(id + 1000, i) ORDER BY i)::real[] AS q FROM generate_series(1, 30) id, generate_series(1, 16) i GROUP BY id;
CREATE INDEX items_lsh ON items USING lsh (v);
ANALYZE items;
SET enable_seqscan = off;

SELECT kind, queries, recall >= 0.94 AS recall, worst_tenth <= recall AS worst_tenth, milliseconds > 0 AS timed, by_index
FROM lsh_recall_report('items_lsh');

-- With one probe, rows find their neighbours and blends do not. lsh_recall makes the same queries.
SET sketches.probes = 1;
CREATE TABLE probed AS SELECT * FROM lsh_recall_report('items_lsh', k => 5);
SELECT kind, recall > 0.9 AS good FROM probed WHERE kind IN ('row', 'blend');
SELECT kind, abs(probed.recall - direct.recall) < 1e-9 AS agrees FROM probed, lsh_recall('items_lsh', k => 5) direct WHERE kind = 'all';

-- The figures for given queries and a filter are those of brute force.
CREATE FUNCTION agrees(filter text) RETURNS boolean LANGUAGE sql
RETURN (WITH each_query AS (
			SELECT (SELECT count(*) / 7.0 FROM unnest(rows_by('Index Scan', query)) id WHERE id = ANY (truth)) AS share
			FROM asked, format('SELECT id FROM items WHERE %s ORDER BY v <-> %L LIMIT 7', replace(coalesce(filter, 'true'), '$2', tenant::text), q) query,
				 rows_by('Seq Scan', query) truth)
		SELECT queries = 30 AND by_index = 30 AND recall < 1 AND abs(recall - (SELECT avg(share) FROM each_query)) < 1e-9
			   AND abs(worst_tenth - (SELECT avg(share) FROM (SELECT share FROM each_query ORDER BY 1 LIMIT 3) worst)) < 1e-9
		FROM lsh_recall_report('items_lsh', 'SELECT q, tenant FROM asked', filter, k => 7));
SELECT filter, agrees(filter) FROM unnest(ARRAY[NULL, 'id > 1000', 'tenant = $2', 'tenant = $2 OR id < 500']) filter;
RESET sketches.probes;

-- A small group that differs from the rest supplies the isolated rows, and one probe fails it.
CREATE TABLE mixed AS
SELECT array_agg(CASE WHEN id % 20 = 0 THEN draw(-id, i) ELSE draw(id % 49, i) + 0.01 * draw(-id, i) END ORDER BY i)::real[] AS v
FROM generate_series(1, 4000) id, generate_series(1, 16) i GROUP BY id;
CREATE INDEX mixed_lsh ON mixed USING lsh (v);
SET sketches.probes = 1;
SELECT kind, recall > 0.8 AS good FROM lsh_recall_report('mixed_lsh') WHERE kind LIKE '%row';
RESET sketches.probes;

-- The planner decides, as for any query.
CREATE INDEX ON items (id);
RESET enable_seqscan;
SELECT queries, recall, by_index FROM lsh_recall_report('items_lsh', 'SELECT q FROM asked', 'id < 20 -- a comment');

-- Queries are cast to the index's type, and NULLs are skipped. A query without a true row has no recall.
SELECT queries, recall FROM lsh_recall_report('items_lsh', 'SELECT q::text FROM asked UNION ALL SELECT NULL', 'id < 5');
SELECT queries, recall, worst_tenth FROM lsh_recall_report('items_lsh', 'SELECT q::float8[] FROM asked', 'false');
SELECT * FROM lsh_recall_report('items_lsh', filter => 'false');

-- Other types, expressions, partial and partitioned indexes, and names that need quotes.
CREATE TABLE "Odd; table" (id int, "a b" real[], words text[] COLLATE "C", bits bit(64)) PARTITION BY HASH (id);
CREATE TABLE even PARTITION OF "Odd; table" FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE odd PARTITION OF "Odd; table" FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO "Odd; table" SELECT id, v, ARRAY[id % 7, 10 + id % 11, 30 + id % 13], hashint8extended(id, 0)::bit(64) FROM items WHERE id <= 300;
CREATE INDEX by_lp ON "Odd; table" USING lsh ("a b" lp_ops) WITH (p = 0.5);
CREATE INDEX by_product ON "Odd; table" USING lsh (("a b"[1:8]) ip_ops) WHERE id % 3 = 0;
CREATE INDEX by_words ON "Odd; table" USING lsh (words);
CREATE INDEX by_signature ON "Odd; table" USING lsh (minhash_sig(words));
CREATE INDEX by_bits ON "Odd; table" USING lsh (bits);
SET enable_seqscan = off;
SET search_path = pg_catalog;
SELECT index, string_agg(kind, ', ') AS kinds, min(recall) > 0.9 AS recall, max(by_index) AS by_index
FROM unnest('{by_lp, by_product, by_words, by_signature, by_bits}'::text[]) index, public.lsh_recall_report('report.' || index, samples => 10)
GROUP BY 1 ORDER BY 1;
SET search_path = report, public;

-- A filter is one expression, and "queries" is one statement. Neither may be a command that writes.
SELECT filter, state_of(format('SELECT lsh_recall_report(''items_lsh'', %L, %L)', 'SELECT q FROM asked LIMIT 1', filter))
FROM unnest(ARRAY['true) OR (true', 'true; DELETE FROM items', 'true) UNION SELECT v FROM items WHERE (true', 'true /*', 'true FROM asked',
				  'id', '', 'id = $2', '(WITH gone AS (DELETE FROM asked RETURNING 1) SELECT true)']) filter;
SELECT queries, state_of(format('SELECT lsh_recall_report(''items_lsh'', %L)', queries))
FROM unnest(ARRAY['DELETE FROM asked RETURNING q', 'DROP TABLE asked', 'SELECT q FROM asked; SELECT q FROM asked', '', 'SELECT now()',
				  'SELECT ARRAY[1]', 'SELECT q FROM asked, generate_series(1, 334)', 'TABLE items LIMIT 0']) queries;
SELECT count(*) FROM asked;
SELECT lsh_recall_report('items_lsh', k => 0);
SELECT lsh_recall_report('items_lsh', samples => NULL);
SELECT lsh_recall_report('items');

-- Everything runs as the caller, who sees only the rows of a policy.
CREATE ROLE regress_keeper;
CREATE ROLE regress_tenant;
GRANT ALL ON SCHEMA report TO regress_keeper, regress_tenant;
ALTER TABLE items OWNER TO regress_keeper;
ALTER TABLE items ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_rows ON items USING (id <= 12);
SET ROLE regress_tenant;
SELECT lsh_recall_report('items_lsh');
RESET ROLE;
GRANT SELECT ON items TO regress_tenant;
SET ROLE regress_tenant;
CREATE FUNCTION is_allowed(id int) RETURNS boolean COST 0.001 LANGUAGE plpgsql AS $$ BEGIN
	ASSERT id <= 12 AND current_user = 'regress_tenant';
	RETURN true;
END $$;
SELECT queries, recall FROM lsh_recall_report('items_lsh', filter => 'is_allowed(id)') WHERE kind = 'all';
SELECT state_of($$SELECT lsh_recall_report('items_lsh', 'SELECT q FROM asked')$$) AS queries,
	   state_of($$SELECT lsh_recall_report('items_lsh', filter => 'EXISTS (TABLE asked)')$$) AS filter;

-- The owner's own functions in an index run only for the owner.
SET ROLE regress_keeper;
CREATE FUNCTION shortened(v real[]) RETURNS real[] IMMUTABLE LANGUAGE sql RETURN v[1:4];
CREATE INDEX by_own ON items USING lsh (shortened(v)) WHERE id < 100;
CREATE INDEX where_own ON items USING lsh (v) WHERE id < 100 AND shortened(v) IS NOT NULL;
CREATE INDEX by_builtin ON items USING lsh ((v || 0::real)) WHERE id < 100;
SELECT queries FROM lsh_recall_report('by_own', samples => 1) WHERE kind = 'all';
RESET ROLE;
SELECT index, state_of(format('SELECT lsh_recall_report(%L, samples => 1)', index)) FROM unnest('{by_own, where_own, by_builtin}'::text[]) index;

RESET search_path;
SET client_min_messages = warning;
DROP SCHEMA report CASCADE;
DROP OWNED BY regress_keeper, regress_tenant;
DROP ROLE regress_keeper, regress_tenant;
