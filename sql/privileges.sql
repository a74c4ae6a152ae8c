-- No function and no scan shows a role more than a query would.

CREATE ROLE regress_owner;
CREATE ROLE regress_reader;
CREATE SCHEMA guarded AUTHORIZATION regress_owner;
GRANT USAGE ON SCHEMA guarded TO regress_reader;
SET search_path = guarded, public;

SET ROLE regress_owner;
CREATE TABLE secrets AS
SELECT id, id % 2 = 0 AS is_open, minhash_sig(ARRAY[id % 10 / 2]) AS sig, ARRAY[id, 0]::real[] AS v FROM generate_series(1, 1000) id;
CREATE INDEX on_column ON secrets USING lsh (sig);
CREATE INDEX on_vector ON secrets USING lsh (v);
CREATE INDEX on_expression ON secrets USING lsh ((ARRAY[id]));
ANALYZE secrets;

-- What each function that takes an index answers.
CREATE VIEW answers WITH (security_invoker) AS
SELECT proname, state_of(format(call, proname, 'on_column')) AS on_column,
	   state_of(format(call, proname, 'on_expression')) AS on_expression
FROM pg_proc, concat('SELECT %I(%L', CASE proname WHEN 'lsh_clusters' THEN ', ''id'', 1' END, ')') call
WHERE proname LIKE 'lsh\_%' AND proargtypes[0] = 'regclass'::regtype AND pronargs < 4 ORDER BY 1;
GRANT SELECT ON answers TO regress_reader;
TABLE answers;
SELECT lsh_check('secrets');
SELECT * FROM lsh_info('pg_class_oid_index');

-- They need the right to read every column. Only an owner may have them run its expressions.
SET ROLE regress_reader;
TABLE answers;
SET ROLE regress_owner;
GRANT SELECT (id, sig) ON secrets TO regress_reader;
SET ROLE regress_reader;
TABLE answers;
SET ROLE regress_owner;
GRANT SELECT ON secrets TO regress_reader;
SET ROLE regress_reader;
TABLE answers;

-- And every row, also for an owner who has submitted to the policies; lsh_clusters applies those.
SET ROLE regress_owner;
ALTER TABLE secrets ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY open_rows ON secrets USING (is_open);
TABLE answers;
SET ROLE regress_reader;
TABLE answers;
SET row_security = off;
SELECT * FROM lsh_info('on_column');
RESET row_security;

-- Scans keep to the policy. A predicate is not leakproof, so it waits for the policy and uses no index.
SELECT rows_by('Index Scan', $$SELECT id FROM secrets ORDER BY v <-> '{0, 0}' LIMIT 4$$);
SET enable_seqscan = off;
SELECT count(*), bool_and(is_open), scans('SELECT FROM secrets WHERE sig % minhash_sig(ARRAY[1])')
FROM secrets WHERE sig % minhash_sig(ARRAY[1]);
RESET enable_seqscan;

-- Nor does an estimate tell of hidden rows: it is the same for a value that they have and for one that none has.
CREATE FUNCTION pg_temp.estimate(member int) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT json) SELECT FROM secrets WHERE sig %% %L', minhash_sig(ARRAY[member])) INTO plan;
	RETURN plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;
SET ROLE regress_owner;
ALTER TABLE secrets NO FORCE ROW LEVEL SECURITY;
UPDATE secrets SET sig = minhash_sig(ARRAY[77]) WHERE NOT is_open;
ANALYZE secrets;
SELECT pg_temp.estimate(77) > pg_temp.estimate(78) AS owner_can_tell;
SET ROLE regress_reader;
SELECT pg_temp.estimate(77) > pg_temp.estimate(78) AS reader_can_tell;

-- An ordered scan would show hidden rows to a function in the index's expression, so it is not made.
SET ROLE regress_owner;
CREATE FUNCTION guarded_set(id int) RETURNS int[] IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
	ASSERT id % 2 = 0 OR current_user <> 'regress_reader';
	RETURN ARRAY[id];
END $$;
CREATE INDEX on_guarded ON secrets USING lsh (guarded_set(id));
SET enable_seqscan = off;
SELECT scans('SELECT FROM secrets ORDER BY guarded_set(id) <%> ARRAY[2] LIMIT 1') AS for_owner;
SET ROLE regress_reader;
SELECT id FROM secrets ORDER BY guarded_set(id) <%> ARRAY[2] LIMIT 1;
SELECT count(*) FROM (SELECT FROM secrets ORDER BY guarded_set(id) <%> ARRAY[3] LIMIT 9) nearest;
RESET enable_seqscan;

-- When a superuser checks an index, its expressions run as the table's owner.
SET ROLE regress_owner;
CREATE FUNCTION as_owner(id int) RETURNS int[] IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
	ASSERT current_user = 'regress_owner';
	RETURN ARRAY[id];
END $$;
CREATE INDEX on_function ON secrets USING lsh (as_owner(id));
RESET ROLE;
SELECT lsh_check('on_function'), queries FROM lsh_recall('on_function', 5);

RESET search_path;
DROP OWNED BY regress_owner, regress_reader CASCADE;
DROP ROLE regress_owner, regress_reader;
