-- What the extension puts into the catalogs.

CREATE TEMP VIEW members AS
SELECT classid, objid FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'sketches');

-- Every object has a comment, but for the array types and families that come by themselves.
SELECT pg_describe_object(classid, objid, 0) AS without_comment
FROM members
WHERE obj_description(objid, classid::regclass::text) IS NULL AND classid <> 'pg_opfamily'::regclass
	  AND objid NOT IN (SELECT typarray FROM pg_type);

-- Every function is immutable unless it reads a setting or a table, and parallel safe unless it reads a table.
SELECT DISTINCT proname, provolatile, proparallel
FROM pg_proc JOIN members ON objid = oid AND classid = 'pg_proc'::regclass
WHERE provolatile <> 'i' OR proparallel <> 's'
ORDER BY 1;

SELECT amname, opcname, amvalidate(c.oid)
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
JOIN members ON objid = c.oid AND classid = 'pg_opclass'::regclass
ORDER BY 1, 2;

-- amvalidate does find faults.
BEGIN;
CREATE OPERATOR CLASS faulty_ops FOR TYPE minhash USING lsh AS
	OPERATOR 3 % (minhash, minhash), FUNCTION 2 jaccard_similarity(minhash, minhash);
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'faulty_ops';
ROLLBACK;

-- The built-in meanings of the operators stay.
SELECT 'a' || 'b' AS concatenation, 7 % 4 AS remainder, '7' % 4 AS untyped;
