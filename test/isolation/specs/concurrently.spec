# CREATE INDEX CONCURRENTLY and REINDEX CONCURRENTLY miss no row that is written in any of their phases.

setup
{
	CREATE TABLE items (id int, note int, sig minhash, members int[], v real[], bits varbit) WITH (fillfactor = 50, autovacuum_enabled = off);
	CREATE PROCEDURE fill(first int, count int) LANGUAGE sql AS $$
		INSERT INTO items SELECT id, 0, minhash_sig(ARRAY[id]), ARRAY[id], ARRAY[id, 0], id::bit(32)
		FROM generate_series(first, first + count - 1) id
	$$;
	CREATE PROCEDURE churn(part int) LANGUAGE sql AS $$
		CALL fill(part * 10000, 2000);
		UPDATE items SET note = part WHERE id % 10 = part;
		UPDATE items SET sig = minhash_sig(ARRAY[-id]), members = ARRAY[-id], v = ARRAY[id, 1], bits = ~bits WHERE id % 20 = part;
		DELETE FROM items WHERE id % 70 = part
	$$;

	-- Holds up the scan of a build, but no writer.
	CREATE FUNCTION gate(id int) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
		IF id = 500 AND current_setting('application_name') LIKE '%builder' THEN
			PERFORM pg_advisory_lock_shared(1), pg_advisory_unlock_shared(1);
		END IF;
		RETURN true;
	END $$;
	CALL fill(1, 1000);
}

teardown
{
	DROP TABLE items;
	DROP ROUTINE fill, churn, gate;
}

session builder
step signatures { CREATE INDEX CONCURRENTLY ON items USING lsh (sig) WHERE gate(id); }
step members { CREATE INDEX CONCURRENTLY ON items USING lsh (members) WHERE gate(id); }
step vectors { CREATE INDEX CONCURRENTLY ON items USING lsh (v) WHERE gate(id); }
step bits { CREATE INDEX CONCURRENTLY ON items USING lsh (bits) WHERE gate(id); }
step reindex { REINDEX TABLE CONCURRENTLY items; }
step check
{
	SELECT family, lsh_check(name), rows >= (SELECT count(*) FROM items) AS has_all
	FROM pg_index, lsh_info(indexrelid) WHERE indrelid = 'items'::regclass ORDER BY 1;
}

session writer
step begin { BEGIN; }
step before_scan { CALL churn(1); }
step during_scan { CALL churn(2); }
step before_validation { CALL churn(3); }
step commit { COMMIT; }

session keeper
step close { SELECT pg_advisory_lock(1); }
step open { SELECT pg_advisory_unlock(1); }

permutation close begin before_scan signatures commit during_scan begin before_validation open commit check
permutation close begin before_scan members commit during_scan begin before_validation open commit check
permutation close begin before_scan vectors commit during_scan begin before_validation open commit check
permutation close begin before_scan bits commit during_scan begin before_validation open commit check
permutation signatures members vectors bits close begin before_scan reindex commit during_scan begin before_validation open commit check
