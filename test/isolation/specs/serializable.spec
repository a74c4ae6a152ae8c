# Two transactions each find no near-duplicate, and insert one of the other's row.
# Under SERIALIZABLE one of them fails, whichever index and scan they have asked.

setup
{
	CREATE TABLE items (sig minhash, members int[], v real[], bits bigint);
	CREATE INDEX ON items USING lsh (sig);
	CREATE INDEX ON items USING lsh (members);
	CREATE INDEX ON items USING lsh (v);
	CREATE INDEX ON items USING lsh (bits);
	CREATE PROCEDURE add() LANGUAGE sql AS $$ INSERT INTO items VALUES (minhash_sig('text'), ARRAY[1], ARRAY[1, 1], 1) $$;
}

teardown
{
	DROP TABLE items;
	DROP PROCEDURE add;
}

session first
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; }
step signatures { SELECT count(*) FROM items WHERE sig % minhash_sig('text'); }
step nearest { SELECT v FROM items ORDER BY v <-> ARRAY[1, 1] LIMIT 1; }
step locks { SELECT relation::regclass, locktype FROM pg_locks WHERE mode = 'SIReadLock' AND pid = pg_backend_pid(); }
step add1 { CALL add(); }
step commit1 { COMMIT; }

session second
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off; }
step members { SELECT count(*) FROM items WHERE members % ARRAY[1]; }
step bits { SELECT count(*) FROM items WHERE hamming_within(bits, 1, 2); }
step add2 { CALL add(); }
step commit2 { COMMIT; }

permutation signatures locks members add1 add2 commit1 commit2
permutation nearest locks bits add1 add2 commit1 commit2

# One after the other, both succeed.
permutation signatures add1 commit1 bits add2 commit2
