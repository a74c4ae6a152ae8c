-- What the other files share. They run in one database, in the order of their names.

-- A plan with a scan that is turned off costs so much that it would be compiled. PGOPTIONS overrides this setting.
ALTER DATABASE :"DBNAME" SET jit = off;

-- A number in [0, 1) that depends on its arguments alone.
CREATE FUNCTION draw(a bigint, b bigint DEFAULT 0) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (hashint8extended(a, b) & 4294967295) / 4294967296.0::float8;

-- Sets of 60 numbers in families of 20, which keep from none to all of a common core.
CREATE FUNCTION family_set(id int) RETURNS int[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE SET jit = off
RETURN ARRAY(
	SELECT CASE WHEN draw(id, place) < (id % 20 / 20.0) ^ 2 THEN -(id * 60 + place)
				ELSE id / 20 * 60 + place END
	FROM generate_series(1, 60) place
);

-- The scans in the plan of a query.
CREATE FUNCTION scans(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
	RETURN (SELECT string_agg(DISTINCT node, ', ' ORDER BY node)
			FROM (SELECT jsonb_path_query(plan, 'strict $.**."Node Type"') #>> '{}') nodes (node)
			WHERE node LIKE '%Scan' AND node NOT IN ('Function Scan', 'Subquery Scan', 'Bitmap Heap Scan'));
END $$;

-- The rows of a query as text, in their order, from the kind of scan that is named.
CREATE FUNCTION rows_by(scan text, query text) RETURNS text[] LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = on SET enable_bitmapscan = on AS $$
DECLARE
	result text[];
BEGIN
	PERFORM set_config('enable_seqscan', (scan = 'Seq Scan')::text, true),
			set_config('enable_indexscan', (scan = 'Index Scan')::text, true),
			set_config('enable_bitmapscan', (scan = 'Bitmap Index Scan')::text, true);
	query := format('SELECT ARRAY(SELECT answer::text FROM (%s) answer)', query);
	IF strpos(scans(query), scan) = 0 THEN
		RAISE 'the plan has % and no %', scans(query), scan;
	END IF;
	EXECUTE query INTO result;
	RETURN result;
END $$;

CREATE FUNCTION sorted(items anyarray) RETURNS anyarray LANGUAGE sql IMMUTABLE
AS 'SELECT ARRAY(SELECT unnest(items) ORDER BY 1)';

-- Whether index and bitmap scans give the rows of a sequential scan, which has some.
CREATE FUNCTION same_rows(query text) RETURNS boolean LANGUAGE sql
RETURN (SELECT cardinality(truth) > 0
			   AND sorted(rows_by('Index Scan', query)) = truth
			   AND sorted(rows_by('Bitmap Index Scan', query)) = truth
		FROM sorted(rows_by('Seq Scan', query)) truth);

CREATE FUNCTION same_order(query text) RETURNS boolean LANGUAGE sql
RETURN (SELECT cardinality(truth) > 0 AND rows_by('Index Scan', query) = truth
		FROM rows_by('Seq Scan', query) truth);

-- The share of the true rows that an index scan finds; NULL if it finds a false one.
CREATE FUNCTION recall(query text) RETURNS float8 LANGUAGE sql
RETURN (SELECT CASE WHEN NOT EXISTS (SELECT unnest(found) EXCEPT ALL SELECT unnest(truth))
					THEN cardinality(found)::float8 / cardinality(truth) END
		FROM rows_by('Seq Scan', query) truth, rows_by('Index Scan', query) found);

-- The SQLSTATE that a statement ends with.
CREATE FUNCTION state_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE statement;
	RETURN '00000';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE;
END $$;

-- 20,000 sets, and 100 of them to ask for.
CREATE TABLE sets AS
SELECT id, items, minhash_sig(items) AS sig FROM generate_series(1, 20000) id, family_set(id) items;
CREATE TABLE queries AS SELECT * FROM sets WHERE id % 201 = 0 OR id = 1;
ANALYZE sets, queries;
SELECT count(*) FROM queries;
