-- lsh_clusters gives the connected groups of near-duplicates.

-- By brute force: each row takes the least id that it can reach.
CREATE FUNCTION pg_temp.groups(near text) RETURNS TABLE (id bigint, cluster bigint) LANGUAGE plpgsql
SET enable_indexscan = off SET enable_bitmapscan = off AS $$
BEGIN
	RETURN QUERY EXECUTE format(
		'WITH RECURSIVE pairs AS MATERIALIZED (SELECT a.id AS a, b.id AS b FROM docs a, docs b WHERE a.id <> b.id AND %s),
			reach AS (TABLE pairs UNION SELECT reach.a, pairs.b FROM reach JOIN pairs ON pairs.a = reach.b)
		 SELECT a::bigint, min(b)::bigint FROM reach GROUP BY a ORDER BY a', near);
END $$;

CREATE FUNCTION pg_temp.agrees(index regclass, threshold float8, near text) RETURNS boolean LANGUAGE sql
RETURN (SELECT cardinality(truth) > 20 AND truth = ARRAY(SELECT found::text FROM lsh_clusters(index, 'id', threshold) found)
		FROM (SELECT ARRAY(SELECT truth::text FROM pg_temp.groups(near) truth)) brute (truth));

-- With copies, empty sets and NULLs, in no order, and with rows that updates have moved.
CREATE TABLE docs (id int, note int, items int[], sig minhash) WITH (fillfactor = 50);
INSERT INTO docs SELECT id, 0, items, sig FROM sets WHERE id <= 400 ORDER BY draw(id);
INSERT INTO docs SELECT -id, 0, items, sig FROM docs WHERE id % 39 = 0;
INSERT INTO docs VALUES (1001, 0, '{}', minhash_sig('')), (1002, 0, '{}', minhash_sig('')), (1003, 0, NULL, NULL);
CREATE INDEX by_sig ON docs USING lsh (sig);
CREATE INDEX by_items ON docs USING lsh (items);
CREATE INDEX by_some ON docs USING lsh (minhash_sig(items)) WHERE id % 2 = 0;
CREATE INDEX by_bits ON docs USING lsh (simhash(md5(sig::text)));
CREATE INDEX by_lp ON docs USING lsh ((ARRAY[id / 10 * 30, id % 10]::real[]) lp_ops) WITH (p = 0.5);
UPDATE docs SET note = 1 WHERE id % 3 = 0;
DELETE FROM docs WHERE id % 20 = 1;

SET sketches.recall = 1;
SELECT index, threshold, pg_temp.agrees(index::regclass, threshold, format(near, threshold))
FROM (VALUES
	('by_sig', 0.8, 'jaccard_similar(a.sig, b.sig, %s)'), ('by_sig', 0.3, 'jaccard_similar(a.sig, b.sig, %s)'),
	('by_sig', 1, 'jaccard_similar(a.sig, b.sig, %s)'), ('by_items', 0.7, 'jaccard_similar(a.items, b.items, %s)'),
	('by_some', 0.8, 'jaccard_similar(a.sig, b.sig, %s) AND a.id %% 2 = 0 AND b.id %% 2 = 0'),
	('by_lp', 1, 'lp_within(ARRAY[a.id / 10 * 30, a.id %% 10], ARRAY[b.id / 10 * 30, b.id %% 10], 0.5, %s)'),
	('by_bits', 0, 'a.sig = b.sig')
) cases (index, threshold, near);
RESET sketches.recall;

-- A caller sees the groups of the rows that it may see, and no hidden row connects two others.
CREATE ROLE regress_grouper;
GRANT USAGE ON SCHEMA public TO regress_grouper;
SET ROLE regress_grouper;
SELECT count(*) FROM lsh_clusters('by_sig', 'id', 0.8);
RESET ROLE;
GRANT SELECT ON docs TO regress_grouper;
ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON docs USING (id % 5 > 1);
SET ROLE regress_grouper;
SELECT pg_temp.agrees('by_sig', 0.8, 'jaccard_similar(a.sig, b.sig, 0.8)') AS by_column,
	   pg_temp.agrees('by_some', 0.8, 'jaccard_similar(a.sig, b.sig, 0.8) AND a.id % 2 = 0 AND b.id % 2 = 0') AS by_expression;
RESET ROLE;

-- Groups span partitions. Ids may be of any type that has an order, and their column of any name.
CREATE TABLE parts ("Key"" x" text, sig minhash) PARTITION BY HASH ("Key"" x");
CREATE INDEX by_parts ON parts USING lsh (sig);
SELECT count(*) FROM lsh_clusters('by_parts', 'Key" x', 0.8, NULL::text);
CREATE TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT id + 5000, sig FROM docs;
SELECT ARRAY(SELECT (id::int - 5000, cluster::int - 5000)::text FROM lsh_clusters('by_parts', 'Key" x', 0.8, NULL::text))
	   = ARRAY(SELECT truth::text FROM pg_temp.groups('jaccard_similar(a.sig, b.sig, 0.8)') truth) AS agrees;

SELECT * FROM lsh_clusters('by_parts', 'Key" x', 0.8);
SELECT * FROM lsh_clusters('by_sig', 'ID', 0.8);
SELECT * FROM lsh_clusters('by_sig', 'id', 80);
SELECT * FROM lsh_clusters('docs', 'id', 0.8);
DROP INDEX by_items, by_some, by_bits, by_lp;
INSERT INTO docs DEFAULT VALUES;
SELECT * FROM lsh_clusters('by_sig', 'id', 0.8);

-- Identical rows take one search, not one each.
TRUNCATE docs;
INSERT INTO docs (id, sig) SELECT id, minhash_sig('the same') FROM generate_series(1, 100000) id;
SELECT count(*), min(cluster), max(cluster) FROM lsh_clusters('by_sig', 'id', 0.8);

DROP TABLE docs, parts;
DROP OWNED BY regress_grouper;
DROP ROLE regress_grouper;
