-- Creates the table that search.py and search.js query.
CREATE EXTENSION IF NOT EXISTS sketches;
CREATE TABLE articles (
	id int PRIMARY KEY, body text, tags text[], v real[],
	sig minhash GENERATED ALWAYS AS (minhash_sig(body)) STORED,
	tags_sig minhash GENERATED ALWAYS AS (minhash_sig(tags)) STORED
);
INSERT INTO articles
SELECT id, format('It''s article %s, no more', id), ARRAY['news', 'topic ' || id],
	   ARRAY[id % 100, id / 100 * 2, id % 100 / 50.0]
FROM generate_series(1, 20000) id;
CREATE INDEX articles_similar ON articles USING lsh (sig);
CREATE INDEX articles_tagged ON articles USING lsh (tags_sig);
CREATE INDEX articles_nearest ON articles USING lsh (v);
ANALYZE articles;
