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
CREATE FUNCTION pg_temp.flipped(id int) RETURNS bigint LANGUAGE sql IMMUTABLE
RETURN hashint8extended(id / 8, 0) # (hashint8extended(id, 1) & hashint8extended(id, 2) & hashint8extended(id, 3) & hashint8extended(id, 4));
CREATE INDEX by_bigint ON docs USING lsh (pg_temp.flipped(id));
CREATE INDEX by_string ON docs USING lsh ((pg_temp.flipped(id)::bit(40)::varbit));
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
	('by_bits', 0, 'a.sig = b.sig'), ('by_bigint', 5.5, 'hamming_within(pg_temp.flipped(a.id), pg_temp.flipped(b.id), %s)'),
	('by_string', 3, 'hamming_within(pg_temp.flipped(a.id)::bit(40), pg_temp.flipped(b.id)::bit(40), %s)')
) cases (index, threshold, near);
RESET sketches.recall;

-- Below a recall of 1, arrays and a lower threshold may lose pairs. A limit that excludes nothing gives one group.
SELECT index, count(found.id) >= 0.95 * count(*) AS keeps_recall
FROM (VALUES ('by_sig', 'jaccard_similar(a.sig, b.sig, 0.6)'), ('by_items', 'jaccard_similar(a.items, b.items, 0.6)')) cases (index, near),
	 LATERAL (SELECT found.id FROM pg_temp.groups(near) truth FULL JOIN lsh_clusters(index::regclass, 'id', 0.6) found USING (id)) found
GROUP BY 1 ORDER BY 1;
SELECT index, count(DISTINCT cluster) AS groups, (SELECT count(*) FROM docs) - count(*) AS left_out
FROM (VALUES ('by_sig', 0), ('by_items', 0), ('by_bigint', 'Infinity'::float8)) cases (index, threshold), lsh_clusters(index::regclass, 'id', threshold)
GROUP BY 1 ORDER BY 1;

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

-- Vectors span them too, and the strongest promise of any partition's index holds for all.
CREATE TABLE mixed (id int, sig minhash, v real[]) PARTITION BY LIST ((abs(id) % 3));
CREATE TABLE mixed0 PARTITION OF mixed FOR VALUES IN (0);
CREATE TABLE mixed1 PARTITION OF mixed FOR VALUES IN (1);
CREATE TABLE mixed2 PARTITION OF mixed FOR VALUES IN (2);
CREATE INDEX ON mixed1 USING lsh (sig) WITH (threshold = 0.3);
CREATE INDEX mixed_sigs ON mixed USING lsh (sig);
CREATE INDEX mixed_vectors ON mixed USING lsh (v);
INSERT INTO mixed SELECT id, sig, ARRAY[id / 10 * 30, id % 10] FROM docs;
SET sketches.recall = 0;
SELECT pg_temp.agrees('mixed_sigs', 0.3, 'jaccard_similar(a.sig, b.sig, 0.3)') AS by_signature,
	   pg_temp.agrees('mixed_vectors', 1, 'l2_within(ARRAY[a.id / 10 * 30, a.id % 10], ARRAY[b.id / 10 * 30, b.id % 10], 1)') AS by_vector;
RESET sketches.recall;

-- Rows that cannot be compared are an error, although they share no bucket.
DELETE FROM mixed2;
INSERT INTO mixed VALUES (2, minhash_sig('a', 64), '{1, 2, 3}');
SELECT index, state_of(format($$SELECT lsh_clusters(%L, 'id', 1)$$, index)) FROM unnest('{mixed_sigs, mixed_vectors}'::text[]) index;

-- The first row's signature does not tell its settings, so it can be compared with both others.
TRUNCATE mixed;
INSERT INTO mixed VALUES (0, minhash_sig('{1}'::int[])), (1, minhash_sig('one text', size => 3)), (2, minhash_sig('another', size => 4));
SELECT * FROM lsh_clusters('mixed_sigs', 'id', 0.8);

SELECT * FROM lsh_clusters('by_parts', 'Key" x', 0.8);
SELECT * FROM lsh_clusters('by_sig', 'ID', 0.8);
SELECT * FROM lsh_clusters('by_sig', 'id', 80);
SELECT * FROM lsh_clusters('docs', 'id', 0.8);
DROP INDEX by_items, by_some, by_bits, by_bigint, by_string, by_lp;
INSERT INTO docs DEFAULT VALUES;
SELECT * FROM lsh_clusters('by_sig', 'id', 0.8);

-- Identical rows take one search, not one each.
TRUNCATE docs;
INSERT INTO docs (id, sig) SELECT id, minhash_sig('the same') FROM generate_series(1, 100000) id;
SELECT count(*), min(cluster), max(cluster) FROM lsh_clusters('by_sig', 'id', 0.8);

-- Sets with a common core crowd the buckets, and enough of them are sifted by their slots. The last set is the core
-- alone. It is the only partner of most rows that have one, and many of those are just at the threshold.
TRUNCATE docs;
INSERT INTO docs (id, sig)
SELECT id, minhash_sig(ARRAY(SELECT generate_series(-100, -1)) || ARRAY(SELECT id * 100 + generate_series(1, 32) WHERE id < 12000))
FROM generate_series(1, 12000) id;
CREATE INDEX by_few ON docs USING lsh (sig) WHERE id > 10500;
SELECT index, cardinality(truth) > 10 AS has_pairs, truth <@ found AS has_all
FROM (VALUES ('by_sig', 0), ('by_few', 10500)) cases (index, after),
	 LATERAL (SELECT ARRAY(SELECT a.id::bigint FROM docs a, docs core WHERE core.id = 12000 AND a.id > after AND a.sig <%> core.sig <= 0.2),
					 (SELECT array_agg(id) FROM lsh_clusters(index::regclass, 'id', 0.8) GROUP BY cluster HAVING max(id) = 12000)) answers (truth, found);

-- What does not fit in memory goes to temporary files.
CREATE VIEW answer AS SELECT ARRAY(SELECT found::text FROM lsh_clusters('by_sig', 'id', 0.8) found) AS groups;
CREATE TABLE in_memory AS TABLE answer;
BEGIN;
SET LOCAL maintenance_work_mem = '1MB';
SELECT answer.groups = in_memory.groups AS agrees FROM answer, in_memory;
SET LOCAL temp_file_limit = 0;
SELECT state_of('TABLE answer');
COMMIT;

DROP VIEW answer;
DROP TABLE docs, parts, mixed, in_memory;
DROP OWNED BY regress_grouper;
DROP ROLE regress_grouper;
