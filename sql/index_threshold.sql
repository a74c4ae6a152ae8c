-- 10,000 pairs right at a threshold, the hardest to find.

-- Each pair shares 12 of 20 elements: a similarity of 0.6.
CREATE TABLE pairs AS
SELECT pair, side, items, minhash_sig(items) AS sig
FROM generate_series(1, 10000) pair, generate_series(0, 1) side,
	 LATERAL (SELECT ARRAY(SELECT pair * 100 + side * 4 + generate_series(1, 16))) one (items);
CREATE INDEX ON pairs USING lsh (items);
CREATE INDEX ON pairs USING lsh (sig);
ANALYZE pairs;
SET enable_seqscan = off;

CREATE FUNCTION pg_temp.found(operand name, threshold float8, recall float8) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
	PERFORM set_config('sketches.recall', recall::text, true);
	RETURN cardinality(rows_by('Index Scan', format(
		'SELECT FROM pairs a, LATERAL (SELECT FROM pairs b WHERE jaccard_similar(b.%I, a.%1$I, %s) AND b.side = 1 OFFSET 0) b WHERE a.side = 0',
		operand, threshold)));
END $$;

SELECT recall, pg_temp.found('items', 0.6, recall) >= 10000 * recall AS arrays,
	   pg_temp.found('sig', 0.6, recall) >= truth * recall AS signatures
FROM unnest('{0.8, 0.95, 0.99}'::float8[]) recall,
	 (SELECT count(*) FROM pairs a JOIN pairs b USING (pair)
	  WHERE a.side < b.side AND jaccard_similarity(a.sig, b.sig) >= 0.6) counted (truth);

-- None is returned that is just below.
SELECT pg_temp.found('items', 0.6000001, 0.95);
DROP TABLE pairs;

-- Signatures that differ from a query in the 25 slots that 0.8 allows are all found.
CREATE TABLE edge AS
SELECT id, minhash_sig(ARRAY(SELECT generate_series(1, 100) UNION ALL SELECT -id * 100 - generate_series(1, 25))) AS sig
FROM generate_series(1, 4000) id;
INSERT INTO edge SELECT -id, sig FROM sets;
CREATE INDEX ON edge USING lsh (sig);
SELECT minhash_sig(ARRAY(SELECT generate_series(1, 100))) AS core \gset
SELECT count(*) > 100 AS many_at_the_edge FROM edge WHERE jaccard_similarity(sig, :'core') = 103 / 128.0;
SELECT same_rows(format('SELECT id FROM edge WHERE sig %% %L', :'core'));
DROP TABLE edge;
