-- Options, and the kinds of table and index.

CREATE TABLE docs (id int, body text, sig minhash GENERATED ALWAYS AS (minhash_sig(body)) STORED);
INSERT INTO docs SELECT id, array_to_string(items, ' ') FROM sets WHERE id <= 3000;

CREATE FUNCTION pg_temp.works(target regclass, operand text, condition text DEFAULT 'true') RETURNS boolean LANGUAGE sql
RETURN same_rows(format('SELECT t.id FROM docs q, %s t WHERE q.id %% 100 = 1 AND %s %% q.sig AND %s', target, operand, condition))
	   AND (SELECT bool_and(lsh_check(indexrelid)) FROM pg_index WHERE indrelid = target);

CREATE FUNCTION pg_temp.try(options text, OUT parameters jsonb, OUT works boolean) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE INDEX tried ON docs USING lsh (sig) WITH (%s)', options);
	SELECT info.parameters, pg_temp.works('docs', 't.sig') INTO parameters, works FROM lsh_info('tried') info;
	DROP INDEX tried;
END $$;

SELECT options, tried.*
FROM unnest(ARRAY['threshold = 0.7', 'threshold = 0.55', 'threshold = 0', 'bands = 9, rows = 13', 'bands = 64', 'rows = 128']) options,
	 pg_temp.try(options) tried;

CREATE INDEX ON docs USING lsh (sig) WITH (width = 4);
CREATE INDEX ON docs USING lsh (sig) WITH (seed = 1);
CREATE INDEX ON docs USING lsh (sig) WITH (threshold = 80);
CREATE INDEX ON docs USING lsh (sig) WITH (bands = 40, rows = 4);
CREATE INDEX ON docs USING lsh (sig) WITH (bands = 2000);
CREATE INDEX ON docs USING lsh (minhash_sig(body, 5000));
CREATE INDEX ON docs USING lsh (shingles(body)) WITH (seed = 'x');
CREATE INDEX ON docs USING lsh (sig, sig);
CREATE UNIQUE INDEX ON docs USING lsh (sig);
ALTER TABLE docs ADD EXCLUDE USING lsh (sig WITH %);

-- A changed option takes effect at the next REINDEX.
CREATE INDEX words ON docs USING lsh (string_to_array(body, ' ')) WITH (hashes = 64, seed = 5000000000);
ALTER INDEX words SET (width = 4);
ALTER INDEX words SET (hashes = 256);
INSERT INTO docs VALUES (0, 'one more');
SELECT parameters, lsh_check(name) FROM lsh_info('words');
REINDEX INDEX words;
SELECT parameters, lsh_check(name) FROM lsh_info('words');
CLUSTER docs USING words;
DROP INDEX words;

-- Expression, partial and concurrent.
CREATE INDEX CONCURRENTLY expression ON docs USING lsh (minhash_sig(body)) WHERE id % 2 = 1;
REINDEX INDEX CONCURRENTLY expression;
SELECT rows, pg_temp.works('docs', 'minhash_sig(t.body)', 't.id % 2 = 1 AND t.id < 500') FROM lsh_info('expression');
SELECT same_order($$SELECT minhash_sig(body) <%> minhash_sig('1 2 3 4 5') FROM docs WHERE id % 2 = 1 ORDER BY 1 LIMIT 5$$);

-- Unlogged and temporary.
CREATE UNLOGGED TABLE unlogged (id int, sig minhash);
CREATE TEMP TABLE temporary (id int, sig minhash);
CREATE INDEX ON unlogged USING lsh (sig);
CREATE INDEX ON temporary USING lsh (sig);
INSERT INTO unlogged SELECT id, sig FROM docs;
INSERT INTO temporary SELECT id, sig FROM docs;
SELECT pg_temp.works('unlogged', 't.sig') AS unlogged, pg_temp.works('temporary', 't.sig') AS temporary;

-- A worker cannot read a temporary table, so the functions that open its index stay in the leader.
BEGIN;
SELECT count(set_config(name, 'on', true)) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT lsh_check('temporary_sig_idx');
SELECT rows > 0 AS has_rows FROM lsh_info('temporary_sig_idx');
SELECT queries FROM lsh_recall('temporary_sig_idx', 2);
SELECT count(*) > 0 AS has_groups FROM lsh_clusters('temporary_sig_idx', 'id', 0.8);
SELECT count(*) > 0 AS has_groups FROM lsh_clusters('temporary_sig_idx', 'id', 0.8, NULL::int);
COMMIT;

-- Partitioned.
CREATE TABLE parted (id int, sig minhash) PARTITION BY HASH (id);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON parted USING lsh (sig);
INSERT INTO parted SELECT id, sig FROM docs;
SELECT count(*) AS partitions, sum(rows) AS rows, pg_temp.works('parted', 't.sig') FROM lsh_info('parted_sig_idx');
SELECT same_order($$SELECT sig <%> minhash_sig('1 2 3 4 5') FROM parted ORDER BY 1 LIMIT 50$$);

-- An index takes its length and seed from the first signature, after any number of NULLs.
CREATE TABLE late (id int, sig minhash);
INSERT INTO late SELECT generate_series(1, 3000);
CREATE INDEX ON late USING lsh (sig);
INSERT INTO late SELECT generate_series(3001, 50000);
SELECT parameters, rows, lsh_check(name) FROM lsh_info('late_sig_idx');
INSERT INTO late SELECT id, minhash_sig(body, 4096, seed => 2) FROM docs WHERE id < 200;
SELECT parameters, rows, lsh_check(name) FROM lsh_info('late_sig_idx');
SELECT same_order($$SELECT sig <%> minhash_sig('1 2 3 4 5', 4096, seed => 2) FROM late ORDER BY 1 LIMIT 60000$$);
VACUUM late;
SELECT lsh_check('late_sig_idx');
REINDEX TABLE late;
SELECT rows, lsh_check(name) FROM lsh_info('late_sig_idx');

-- Rows that have just been replaced do not decide the shape.
BEGIN;
DROP INDEX late_sig_idx;
UPDATE late SET sig = minhash_sig(id::text, 16) WHERE sig IS NOT NULL;
CREATE INDEX ON late USING lsh (sig);
SELECT parameters -> 'hashes' AS hashes, lsh_check(name) FROM lsh_info('late_sig_idx');
COMMIT;

-- A segment of NULLs may have more rows than one of signatures can.
CREATE TEMP TABLE backfilled AS SELECT id, NULL::minhash AS sig FROM generate_series(1, 1450000) id;
CREATE INDEX ON backfilled USING lsh (sig) WITH (bands = 1024);
INSERT INTO backfilled VALUES (0, minhash_sig('text', 1024));
DELETE FROM backfilled WHERE id % 4 = 1;
VACUUM backfilled;
SELECT rows, dead_rows FROM lsh_info('backfilled_sig_idx');

-- An index on arrays survives changes to the type of their elements.
CREATE TYPE pg_temp.mood AS ENUM ('sad');
CREATE TYPE pg_temp.entry AS (mood pg_temp.mood);
CREATE TEMP TABLE diary AS SELECT '{(sad)}'::pg_temp.entry[] AS entries;
CREATE INDEX ON diary USING lsh (entries);
ALTER TYPE pg_temp.mood RENAME VALUE 'sad' TO 'blue';
ALTER TYPE pg_temp.entry ADD ATTRIBUTE note text;
SELECT same_rows($$SELECT * FROM diary WHERE entries % '{"(blue,)"}'$$);

-- A build in little memory spills its sort.
CREATE TABLE spilled AS SELECT id, sig FROM sets;
SET maintenance_work_mem = '1MB';
CREATE INDEX ON spilled USING lsh (sig);
SELECT segments, lsh_check(name), same_rows('SELECT t.id FROM queries q JOIN spilled t ON t.sig % q.sig')
FROM lsh_info('spilled_sig_idx');

-- Floats that were meant as a vector get a notice, once.
CREATE TABLE doubles AS SELECT ARRAY[0.5::float8] AS v, ARRAY[1] AS items;
CREATE INDEX ON doubles USING lsh (v);
CREATE INDEX ON doubles USING lsh (items);
CREATE INDEX ON doubles USING lsh ((v::real[]));
REINDEX TABLE doubles;

DROP TABLE docs, unlogged, parted, late, spilled, doubles CASCADE;
