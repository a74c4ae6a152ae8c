# Heap-only updates add no entry, and each snapshot finds its own version of a row.

setup
{
	CREATE TABLE items (id int, note text, sig minhash, members int[], v real[], bits bigint) WITH (fillfactor = 20, autovacuum_enabled = off);
	INSERT INTO items SELECT id, 'old', minhash_sig(ARRAY[id]), ARRAY[id], ARRAY[id, 0], id FROM generate_series(1, 20) id;
	CREATE VIEW found AS SELECT
		(SELECT string_agg(id || note, ' ' ORDER BY id) FROM items WHERE sig % minhash_sig(ARRAY[1])) AS by_signature,
		(SELECT string_agg(id || note, ' ' ORDER BY id) FROM items WHERE members % ARRAY[1]) AS by_members,
		(SELECT string_agg(id || note, ' ' ORDER BY id) FROM items WHERE hamming_within(bits, 1, 0)) AS by_bits,
		(SELECT id || note FROM items ORDER BY v <-> ARRAY[0, 0] LIMIT 1) AS nearest;
}

teardown { DROP TABLE items CASCADE; }

session reader
setup { SET enable_seqscan = off; SET client_min_messages = warning; }
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) > 0 AS has_snapshot FROM pg_class; }
step read { TABLE found; }
step commit { COMMIT; }

session writer
step index
{
	CREATE INDEX ON items USING lsh (sig);
	CREATE INDEX ON items USING lsh (members);
	CREATE INDEX ON items USING lsh (v);
	CREATE INDEX ON items USING lsh (bits);
}
step touch { UPDATE items SET note = 'new'; }
step move { UPDATE items SET sig = minhash_sig(ARRAY[id - 1]), members = ARRAY[id - 1], v = ARRAY[(id - 2) ^ 2, 0], bits = id - 1; }
step vacuum { VACUUM items; }
step check { SELECT family, rows, lsh_check(name) FROM pg_index, lsh_info(indexrelid) WHERE indrelid = 'items'::regclass ORDER BY 1; }

permutation index begin touch check read vacuum read commit vacuum read check

# The indexes are built on chains whose versions differ in the indexed values.
permutation begin move index read commit read vacuum read check
