-- VACUUM merges, drops dead rows, and leaves their space for reuse.

-- Temporary, so that no other session's snapshot keeps a row alive.
CREATE TEMP TABLE churn (id int, note int, sig minhash) WITH (fillfactor = 90);
CREATE INDEX ON churn USING lsh (sig);
CREATE TEMP VIEW state AS
SELECT rows, dead_rows, buffered_rows, segments, lsh_check(name),
	   same_rows('SELECT t.id FROM queries q JOIN churn t ON t.sig % q.sig')
FROM lsh_info('churn_sig_idx');

INSERT INTO churn SELECT id, 0, sig FROM sets;
VACUUM churn;
SELECT rows, buffered_rows, segments <= 2 AS few_segments, lsh_check, same_rows FROM state;

-- A few dead rows are only marked. New rows take their TIDs.
REINDEX TABLE churn;
DELETE FROM churn WHERE id % 10 = 0;
VACUUM churn;
TABLE state;
INSERT INTO churn SELECT -id, 0, sig FROM sets WHERE id <= 500;
TABLE state;

-- Many make VACUUM write the segment anew.
DELETE FROM churn WHERE id % 2 = 1 OR id < 0;
VACUUM churn;
TABLE state;

-- A heap-only update needs no new entry.
UPDATE churn SET note = 1 WHERE id % 100 = 2;
TABLE state;

-- Under steady churn the file stops growing.
DELETE FROM churn;
VACUUM churn;
SELECT rows, segments, size - free AS bytes_in_use FROM lsh_info('churn_sig_idx');
\set round 'INSERT INTO churn SELECT id, 0, sig FROM sets; DELETE FROM churn; VACUUM churn'
:round; :round;
SELECT size AS settled FROM lsh_info('churn_sig_idx') \gset
:round; :round; :round;
SELECT size <= :settled AS levelled FROM lsh_info('churn_sig_idx');
