# Renaming an enum's label rebuilds an index on its hashes, whichever of a writer and the renamer comes first.

setup
{
	CREATE TYPE tag AS ENUM ('a', 'b');
	CREATE TABLE tagged (tags tag[]);
	CREATE INDEX tagged_lsh ON tagged USING lsh (minhash_sig(tags));
	INSERT INTO tagged VALUES (enum_range(NULL::tag));
}

teardown
{
	DROP TABLE tagged;
	DROP TYPE tag;
}

session writer
setup { SET enable_seqscan = off; }
step begin_write { BEGIN; }
step write { INSERT INTO tagged SELECT tags FROM tagged; }
step end_write { COMMIT; }
step find { SELECT count(*), lsh_check('tagged_lsh') FROM tagged WHERE minhash_sig(tags) % minhash_sig(ARRAY['z', 'b']::tag[]); }
step make_own { CREATE TEMP TABLE own (tags tag[]); CREATE INDEX ON own USING lsh (minhash_sig(tags)); }
step drop_own { DROP TABLE own; }

session renamer
setup { SET client_min_messages = warning; }
step begin_rename { BEGIN; }
step rename { ALTER TYPE tag RENAME VALUE 'a' TO 'z'; }
step end_rename { COMMIT; }

permutation begin_write write rename write end_write find
permutation write begin_rename rename write end_rename find

# No session can rebuild another's temporary index.
permutation make_own rename drop_own rename find
