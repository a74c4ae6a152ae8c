-- Either order of probing keeps the recall. With a fixed budget, the default finds more.

CREATE TABLE blobs AS
SELECT id, ARRAY(SELECT 3 * draw(id / 200, place) + draw(-id, place) - 2 FROM generate_series(1, 12) place)::real[] AS v
FROM generate_series(1, 4000) id;
CREATE INDEX blobs_l2 ON blobs USING lsh (v) WITH (tables = 3, hashes = 8, width = 3);
CREATE INDEX blobs_l1 ON blobs USING lsh (v l1_ops) WITH (tables = 8, hashes = 4, width = 30);
CREATE INDEX blobs_cosine ON blobs USING lsh (v cosine_ops) WITH (tables = 2, hashes = 16);
ANALYZE blobs;
CREATE VIEW recalls AS
SELECT index, (SELECT recall FROM lsh_recall(index)) AS nearest,
	   recall(format('SELECT a.id, b.id FROM blobs a JOIN blobs b ON %s(a.v, b.v, %s) WHERE a.id %% 100 = 0', predicate, radius)) AS within
FROM (VALUES ('blobs_l2'::regclass, 'l2_within', 1), ('blobs_l1', 'l1_within', 3), ('blobs_cosine', 'cosine_within', 0.04)) cases (index, predicate, radius);

SHOW sketches.probe_order;
SET sketches.probes = 24;
CREATE TABLE directed AS TABLE recalls;
SET sketches.probe_order = entropy;
SELECT index, directed.nearest > recalls.nearest AS default_finds_more FROM recalls JOIN directed USING (index) ORDER BY index::text;
RESET sketches.probes;
SELECT index, nearest >= 0.95 AS nearest, within >= 0.95 AS within FROM recalls;
SELECT same_rows('SELECT id FROM blobs WHERE l2_within(v, (SELECT v FROM blobs WHERE id = 1), 0)') AS at_no_distance;
SET sketches.probe_order = random;

DROP VIEW recalls;
DROP TABLE blobs, directed;
