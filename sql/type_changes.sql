-- An enum is hashed by its label, and a composite by its fields. What holds such hashes stays right when ALTER TYPE changes them.

CREATE TYPE tag AS ENUM ('a', 'b');
CREATE DOMAIN tag_list AS tag[];
CREATE TYPE entry AS (note text, tag tag);
CREATE TYPE tag_span AS RANGE (SUBTYPE = tag);
CREATE FUNCTION own_sig(tag) RETURNS minhash LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN public.minhash_sig(ARRAY[$1]); END';
CREATE FUNCTION own_band(tag[]) RETURNS bigint LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN (public.lsh_bands(public.minhash_sig($1), 1, 128))[1]; END';
CREATE TABLE tagged (tag tag, tags tag[], listed tag_list, entries entry[], spans tag_span_multirange[], classes regclass[], body text);
INSERT INTO tagged VALUES ('a', '{a, b}', '{a}', '{"(x,a)"}', '{"{[a,b]}"}', '{tagged}', 'text');

-- Each index has a query that must find the row by the value that it has then.
CREATE TEMP TABLE cases (name text, definition text, expression text, condition text DEFAULT '%1$s %% (SELECT %1$s FROM tagged)');
INSERT INTO cases (name, definition, expression) VALUES
	('of_array', 'lsh (%s)', 'minhash_sig(tags)'), ('of_domain', 'lsh (%s)', 'minhash_sig(elements => listed)'),
	('of_composite', 'lsh (%s)', 'minhash_sig(entries)'), ('of_multirange', 'lsh (%s)', 'minhash_sig(spans)'),
	('of_record', 'lsh (%s)', 'minhash_sig(ARRAY[CASE WHEN body > '''' THEN ROW(1, tag) END])'), ('of_own_function', 'lsh (%s)', 'own_sig(tag)'),
	('on_array', 'lsh (%s)', 'tags'), ('on_composites', 'lsh (%s)', 'entries'), ('of_regclass', 'lsh (%s)', 'minhash_sig(classes)'),
	('of_text', 'lsh (%s)', 'minhash_sig(CASE WHEN tag < ''b'' THEN body END)');
INSERT INTO cases VALUES
	('of_lp_sketch', 'lsh (%s)', 'lp_sketch_add(lp_sketch_empty(1, 8), tag, 1)', 'lp_sketch_within(%1$s, (SELECT %1$s FROM tagged), 0)'),
	('of_own_band', 'btree (%s)', 'own_band(tags)', '%1$s = (SELECT %1$s FROM tagged)'),
	('of_bands', 'btree ((%s))', '(lsh_bands(minhash_sig(tags), 1, 128))[1]', '%1$s = (SELECT %1$s FROM tagged)');
SELECT format('CREATE INDEX %I ON tagged USING ' || definition, name, expression) FROM cases \gexec
CREATE VIEW missing AS SELECT string_agg(name, ', ') AS missing FROM cases WHERE NOT same_rows(format('SELECT ctid FROM tagged WHERE ' || condition, expression));

-- The notices show which are rebuilt. Adding a label or a field, or renaming a type or a table, changes no hash.
ALTER TYPE tag RENAME VALUE 'a' TO 'z';
TABLE missing;
ALTER TYPE entry DROP ATTRIBUTE note;
TABLE missing;
ALTER TYPE tag ADD VALUE 'c';
ALTER TYPE entry ADD ATTRIBUTE more int;
ALTER TYPE tag RENAME TO label;
TABLE missing;
ALTER TABLE tagged RENAME TO renamed;
SELECT same_rows($$SELECT ctid FROM renamed WHERE minhash_sig(classes) % minhash_sig('{renamed}'::regclass[])$$);
ALTER TABLE renamed RENAME TO tagged;

-- A rollback brings back the label and the indexes alike.
SET client_min_messages = warning;
BEGIN;
ALTER TYPE label RENAME VALUE 'z' TO 'y';
TABLE missing;
ROLLBACK;
TABLE missing;
RESET client_min_messages;
DROP VIEW missing;
DROP TABLE tagged;

-- A field also goes with its type, or as a column of a table or of its parent.
CREATE DOMAIN remark AS text;
CREATE TYPE remarked AS (remark remark, n int);
CREATE TABLE parent (a int, b int);
CREATE TABLE child () INHERITS (parent);
CREATE TABLE holder AS SELECT '{"(x,1)"}'::remarked[] AS remarks, '{"(1,2)"}'::child[] AS children;
CREATE INDEX on_remarks ON holder USING lsh (remarks);
CREATE INDEX of_children ON holder USING lsh (minhash_sig(children));
DROP DOMAIN remark CASCADE;
ALTER TABLE parent DROP a;
SELECT same_rows($$SELECT * FROM holder WHERE remarks % '{(1)}'$$), same_rows($$SELECT * FROM holder WHERE minhash_sig(children) % minhash_sig('{(2)}'::child[])$$);
DROP TABLE holder, child, parent;
DROP TYPE remarked;

-- A cached plan does not keep the hash of an old label.
CREATE TABLE tagged AS SELECT '{b}'::label[] AS tags;
CREATE VIEW like_b AS SELECT count(*) FROM tagged WHERE minhash_sig(tags) % minhash_sig('{b}'::label[]);
PREPARE like_b AS TABLE like_b;
BEGIN;
EXECUTE like_b;
ALTER TYPE label RENAME VALUE 'b' TO 'x';
EXECUTE like_b;
ROLLBACK;
EXECUTE like_b;
DROP VIEW like_b;
DROP TABLE tagged;

-- The owner of the type need not own the table. Partitions and the conditions of partial indexes count too.
CREATE ROLE regress_labeller;
ALTER TYPE label OWNER TO regress_labeller;
CREATE TABLE tagged (tags label[]) PARTITION BY LIST (cardinality(tags));
CREATE TABLE tagged_1 PARTITION OF tagged DEFAULT;
INSERT INTO tagged VALUES ('{z}');
CREATE INDEX ON tagged USING lsh (minhash_sig(tags));
CREATE INDEX partial ON tagged_1 (tags) WHERE minhash_sig(tags) = minhash_strings_sig('{a}');
SET ROLE regress_labeller;
ALTER TYPE label RENAME VALUE 'z' TO 'a';
RESET ROLE;
SELECT same_rows($$SELECT * FROM tagged WHERE minhash_sig(tags) % minhash_sig('{a}'::label[])$$),
	   same_rows($$SELECT ctid FROM tagged WHERE minhash_sig(tags) = minhash_strings_sig('{a}')$$) AS in_partial;
DROP TABLE tagged;

-- The rows of a table are not rewritten. A default and an exact comparison hold no hash.
CREATE TABLE tagged (tags label[], sig minhash GENERATED ALWAYS AS (minhash_sig(tags)) STORED, other minhash DEFAULT minhash_sig('{b}'::label[]),
					 share float8 GENERATED ALWAYS AS (jaccard_similarity(tags, '{b}')) STORED);
ALTER TYPE label RENAME VALUE 'a' TO 'z';
ALTER TABLE tagged DROP sig, ADD seen bigint GENERATED ALWAYS AS (cms_count(cms_empty(), tags[1])) STORED;
ALTER TYPE label RENAME VALUE 'a' TO 'z';
ALTER TABLE tagged DROP seen;
ALTER TYPE label RENAME VALUE 'a' TO 'z';
CREATE TABLE parted (tags label[]) PARTITION BY HASH (minhash_sig(tags));
ALTER TYPE label RENAME VALUE 'z' TO 'a';

DROP TABLE tagged, parted;
DROP FUNCTION own_sig, own_band;
DROP TYPE tag_list, entry, tag_span, label;
DROP ROLE regress_labeller;
