# An open cursor, and a scan that is held up, keep their answer while the segments
# that they began on are merged away, their pages reused, and TIDs given to new rows.

setup
{
	CREATE TABLE items (id int, generation int, sig minhash, members int[], v real[], bits bigint) WITH (autovacuum_enabled = off);
	CREATE INDEX ON items USING lsh (sig);
	CREATE INDEX ON items USING lsh (members);
	CREATE INDEX ON items USING lsh (v);
	CREATE INDEX ON items USING lsh (bits);
	CREATE PROCEDURE fill(generation int, count int) LANGUAGE sql AS $$
		INSERT INTO items SELECT id, generation, minhash_sig(ARRAY[id % 10]), ARRAY[id % 10], ARRAY[id % 10, 0], 255::bigint << id % 10 * 5
		FROM generate_series(1, count) id
	$$;

	-- Reads a cursor to its end.
	CREATE FUNCTION rest(cursor refcursor, OUT rows int, OUT ids int, OUT generations int[]) LANGUAGE plpgsql AS $$
	DECLARE
		item record;
		seen int[];
	BEGIN
		LOOP
			FETCH cursor INTO item;
			EXIT WHEN NOT FOUND;
			seen := seen || item.id;
			generations := ARRAY(SELECT DISTINCT unnest(generations || item.generation) ORDER BY 1);
		END LOOP;
		SELECT count(*), count(DISTINCT id) INTO rows, ids FROM unnest(seen) id;
	END $$;

	-- Half of the rows are dead to the reader, and still in the indexes.
	CALL fill(0, 3000);
	CALL fill(1, 3000);
	DELETE FROM items WHERE generation = 0;
}

teardown
{
	DROP TABLE items;
	DROP ROUTINE fill, rest;
}

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step open
{
	BEGIN;
	DECLARE by_signature CURSOR FOR SELECT id, generation FROM items WHERE sig % minhash_sig(ARRAY[3]);
	DECLARE by_members CURSOR FOR SELECT id, generation FROM items WHERE members % ARRAY[3];
	DECLARE by_radius CURSOR FOR SELECT id, generation FROM items WHERE l2_within(v, ARRAY[3, 0], 0.5);
	DECLARE by_bits CURSOR FOR SELECT id, generation FROM items WHERE hamming_within(bits, 255::bigint << 15, 2);
	DECLARE in_signature_order CURSOR FOR SELECT id, generation FROM items ORDER BY sig <%> minhash_sig(ARRAY[3]) LIMIT 9999;
	DECLARE in_member_order CURSOR FOR SELECT id, generation FROM items ORDER BY members <%> ARRAY[3] LIMIT 9999;
	DECLARE in_vector_order CURSOR FOR SELECT id, generation FROM items ORDER BY v <-> ARRAY[3, 0] LIMIT 9999;
	DECLARE in_bit_order CURSOR FOR SELECT id, generation FROM items ORDER BY bits <~> 255::bigint LIMIT 9999;
}
step start
{
	DO $$ DECLARE name text; BEGIN
		FOR name IN SELECT c.name FROM pg_cursors c WHERE c.name ~ '^(by|in)_' LOOP
			EXECUTE format('MOVE 1 IN %I', name);
		END LOOP;
	END $$;
}
step finish
{
	SELECT name, rest.* FROM pg_cursors, rest(name::refcursor) WHERE name ~ '^(by|in)_' ORDER BY 1;
	COMMIT;
}
step held_scan
{
	SELECT count(*), count(DISTINCT id) AS ids, max(generation) AS generation
	FROM (SELECT * FROM items WHERE pg_advisory_xact_lock_shared(1) IS NOT NULL ORDER BY v <-> ARRAY[3, 0] LIMIT 9999) scan;
}

session writer
step hold { SELECT pg_advisory_lock(1); }
step vacuum { VACUUM (TRUNCATE off) items; }
step replace { DELETE FROM items; CALL fill(2, 6000); }
step reused { SELECT count(*) > 2000 AS tids_reused FROM items WHERE ctid < '(200, 0)' AND generation = 2; }
step release { SELECT pg_advisory_unlock(1); }

permutation open start vacuum replace vacuum reused finish
permutation open vacuum replace vacuum start replace vacuum finish
permutation hold held_scan vacuum replace vacuum reused release
