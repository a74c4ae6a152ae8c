-- Loads documents from standard input, indexes them, and shows near-duplicates,
-- frequent words and a vector search.
CREATE EXTENSION sketches;

CREATE TABLE docs (
	id serial,
	name text,
	body text,
	sig minhash GENERATED ALWAYS AS (minhash_sig(body)) STORED
);

SELECT clock_timestamp() AS started \gset
\copy docs (name, body) FROM pstdin
CREATE INDEX ON docs USING lsh (sig);
SELECT format(E'\nLoaded, signed and indexed %s documents (%s) in %s s.',
			  count(*), pg_size_pretty(sum(octet_length(body))),
			  round(extract(epoch FROM clock_timestamp() - :'started'), 2))
FROM docs;
ANALYZE docs;

-- For each document, the most similar other document, if their similarity is at least 0.8.
CREATE VIEW nearest AS
SELECT a.id, b.id AS other, b.similarity
FROM docs a, LATERAL (
	SELECT b.id, jaccard_similarity(a.sig, b.sig) AS similarity
	FROM docs b
	WHERE jaccard_similar(b.sig, a.sig, 0.8) AND b.id <> a.id
	ORDER BY similarity DESC, b.id
	LIMIT 1
) b;

-- With only a few documents the planner would prefer a sequential scan, but the demo is about the index.
SET enable_seqscan = off;
CREATE TABLE found AS SELECT * FROM nearest;
SELECT format('%s of them have a near-duplicate, at a similarity of 0.8 or more.', count(*))
FROM found;

-- One line of "body", which starts a few words before the first word that differs from "other".
CREATE FUNCTION excerpt(body text, other text) RETURNS text LANGUAGE sql
RETURN (
	WITH words AS (
		SELECT regexp_split_to_array(btrim(regexp_replace(left(body, 100000), '[\s[:cntrl:]]+', ' ', 'g')), ' ') AS ours,
			   regexp_split_to_array(btrim(regexp_replace(left(other, 100000), '[\s[:cntrl:]]+', ' ', 'g')), ' ') AS theirs
	), start AS (
		SELECT greatest(min(place) - 4, 1) AS place
		FROM words, unnest(ours, theirs) WITH ORDINALITY AS pair (a, b, place)
		WHERE a IS DISTINCT FROM b
	)
	SELECT CASE WHEN place > 1 THEN '... ' ELSE '' END
		   || left(array_to_string(ours[place : place + 40], ' '), 90)
	FROM words, start
);

-- Show six pairs. Pairs that differ are more telling than exact copies, so they come first.
SELECT format(E'\n  %s  %s  and  %s\n        %s\n        %s', to_char(pair.similarity, 'FM0.00'),
			  a.name, b.name, excerpt(a.body, b.body), excerpt(b.body, a.body))
FROM (
	SELECT DISTINCT least(id, other) AS first, greatest(id, other) AS second, similarity,
		   similarity = 1 AS is_copy
	FROM found
	ORDER BY is_copy, similarity DESC, first, second
	LIMIT 6
) pair
JOIN docs a ON a.id = pair.first
JOIN docs b ON b.id = pair.second
ORDER BY is_copy, similarity DESC, first, second;

-- Time the same 500 lookups with the index and with a sequential scan.
SELECT least(count(*), 500) AS lookups FROM docs \gset
SELECT count(*) AS matches, coalesce(sum(other), 0) AS checksum,
	   extract(epoch FROM clock_timestamp() - statement_timestamp()) * 1e6 / :lookups AS took
FROM nearest WHERE id <= :lookups \gset index_

RESET enable_seqscan;
SET enable_indexscan = off;
SET enable_bitmapscan = off;
SELECT count(*) AS matches, coalesce(sum(other), 0) AS checksum,
	   extract(epoch FROM clock_timestamp() - statement_timestamp()) * 1e6 / :lookups AS took
FROM nearest WHERE id <= :lookups \gset scan_

SELECT format(E'\nOne lookup, averaged over %s:\n  lsh index        %8s microseconds\n  sequential scan  %8s microseconds\n%s',
			  :lookups, round(:index_took), round(:scan_took),
			  CASE WHEN (:index_matches, :index_checksum) = (:scan_matches, :scan_checksum)
				   THEN 'Both found the same rows.' ELSE 'THEY FOUND DIFFERENT ROWS.' END);

-- The most frequent words, in one pass and fixed memory.
CREATE VIEW words AS
SELECT word FROM docs, unnest(string_to_array(translate(lower(body), E'\t\n\r.,;:!?"()[]{}*', repeat(' ', 17)), ' ')) word
WHERE word <> '';
SELECT topk_agg(word, 200) AS summary FROM words \gset

SELECT format(E'\nThe most frequent of %s words, from 200 counters:\n  %-24s %10s %10s %10s',
			  topk_total(:'summary'), 'word', 'at least', 'at most', 'exactly');
SELECT format('  %-24s %10s %10s %10s', regexp_replace(left(item, 24), '[[:cntrl:]]', '?', 'g'),
			  lower_bound, upper_bound, exact.count)
FROM topk_items(:'summary', 10) WITH ORDINALITY top
JOIN (SELECT word, count(*) FROM words GROUP BY word) exact ON word = item
ORDER BY ordinality;

-- The demo has no embedding model, so it makes a vector of each document by hashing its words into 512 signed counters.
RESET enable_indexscan;
RESET enable_bitmapscan;
CREATE TABLE vectors AS
SELECT id, name, (
	SELECT array_agg(coalesce(total, 0)::real ORDER BY place)
	FROM generate_series(0, 511) place
	LEFT JOIN (SELECT hashtext(word) & 511 AS place, sum(sign(hashtext(word) | 1)) AS total
			   FROM unnest(shingles(left(body, 100000), 1, 'word')) word GROUP BY 1) counters USING (place)
) AS v
FROM docs;
CREATE INDEX by_words ON vectors USING lsh (v cosine_ops);
ANALYZE vectors;

SELECT id AS asked, format(E'\nNearest to %s by the cosine of their words:', name) AS heading
FROM vectors ORDER BY id NOT IN (SELECT id FROM found WHERE similarity < 1), id LIMIT 1 \gset
\echo :heading
SELECT format('  %s  %s', to_char(distance, 'FM0.00'), name)
FROM (SELECT name, v <=> (SELECT v FROM vectors WHERE id = :asked) FROM vectors WHERE id <> :asked ORDER BY 2 LIMIT 3) nearest (name, distance);
SELECT format('Measured recall of the ten nearest: %s, at %s microseconds a query.', round(recall::numeric, 3), round(milliseconds * 1000))
FROM lsh_recall('by_words') WHERE recall IS NOT NULL;
