# An index has only the last version of a row that was updated in place before the build. The functions that read
# it refuse a snapshot that sees an earlier version, also in the transaction that built it.

setup
{
	CREATE TABLE items (id int, v real[]) WITH (fillfactor = 20, autovacuum_enabled = off);
	INSERT INTO items SELECT id, ARRAY[id / 2 * 10, id % 2] FROM generate_series(0, 19) id;
	CREATE FUNCTION answer(query text) RETURNS text LANGUAGE plpgsql AS $$
	DECLARE
		result text;
	BEGIN
		EXECUTE query INTO result;
		RETURN result;
	EXCEPTION WHEN serialization_failure THEN
		RETURN 'refused';
	END $$;
	CREATE FUNCTION build() RETURNS regclass LANGUAGE plpgsql AS $$ BEGIN
		PERFORM pg_advisory_xact_lock(1);
		CREATE INDEX items_lsh ON items USING lsh (v);
		RETURN 'items_lsh'::text::regclass;
	END $$;
}

teardown
{
	DROP TABLE items;
	DROP FUNCTION answer, build;
}

session builder
step repeatable { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM items; }
step committed { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT count(*) FROM items; }
step build { SELECT build(); }
step build_and_check { SELECT lsh_check(build()); }
step inspect
{
	SELECT answer($$SELECT lsh_check('items_lsh')$$) AS is_sound, answer($$SELECT recall FROM lsh_recall('items_lsh')$$) AS recall,
		   answer($$SELECT count(*) FROM lsh_clusters('items_lsh', 'id', 1)$$) AS grouped, (SELECT rows FROM lsh_info('items_lsh'));
}
step commit { COMMIT; }

session writer
step hold { BEGIN; SELECT pg_advisory_xact_lock(1); }
step move { UPDATE items SET v = ARRAY[1000 + id / 2 * 10, id % 2]; }
step release { COMMIT; }

# Its snapshot keeps the earlier versions from being pruned.
session reader
step look { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM items; }
step leave { COMMIT; }

permutation repeatable move build inspect commit inspect
permutation look committed move build inspect commit leave

# The statement's snapshot is older than the update.
permutation hold build_and_check move release
