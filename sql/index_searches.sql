-- Each search of an index is counted: in the statistics, and from PostgreSQL 18 on in EXPLAIN ANALYZE.

CREATE TABLE searched AS SELECT id, sig FROM sets WHERE id <= 2000;
CREATE INDEX searched_lsh ON searched USING lsh (sig);
ANALYZE searched;

CREATE FUNCTION pg_temp.searches(scan text, query text, OUT counted bigint, OUT explained boolean) LANGUAGE plpgsql
SET enable_seqscan = off SET enable_indexscan = on SET enable_bitmapscan = on AS $$
DECLARE
	before bigint := pg_stat_get_xact_numscans('searched_lsh'::regclass);
	plan jsonb;
BEGIN
	PERFORM set_config('enable_indexscan', (scan = 'Index Scan')::text, true),
			set_config('enable_bitmapscan', (scan = 'Bitmap Index Scan')::text, true);
	EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) ' || query INTO plan;
	plan := jsonb_path_query_first(plan, 'strict $.** ? (@."Index Name" == "searched_lsh")');
	counted := pg_stat_get_xact_numscans('searched_lsh'::regclass) - before;
	explained := plan ->> 'Node Type' = scan AND (plan ->> 'Index Searches')::bigint IS NOT DISTINCT FROM
				 CASE WHEN current_setting('server_version_num')::int >= 180000 THEN counted END;
END $$;

SELECT title, scan, searches.*
FROM (VALUES
	('one lookup', 'Index Scan', 'SELECT FROM searched WHERE sig % minhash_sig(family_set(20))'),
	('one lookup', 'Bitmap Index Scan', 'SELECT FROM searched WHERE sig % minhash_sig(family_set(20))'),
	('an array of three', 'Bitmap Index Scan', 'SELECT FROM searched WHERE sig % ANY (ARRAY(SELECT sig FROM queries LIMIT 3))'),
	('seven lookups', 'Index Scan', 'SELECT FROM (TABLE queries LIMIT 7) q, LATERAL (SELECT FROM searched WHERE sig % q.sig OFFSET 0) t'),
	('one order', 'Index Scan', 'SELECT FROM searched ORDER BY sig <%> minhash_sig(family_set(20)) LIMIT 1500'),
	('seven orders', 'Index Scan', 'SELECT FROM (TABLE queries LIMIT 7) q, LATERAL (SELECT FROM searched ORDER BY sig <%> q.sig LIMIT 3) t'),
	('never run', 'Index Scan', 'SELECT FROM searched WHERE sig % minhash_sig(family_set(20)) LIMIT 0')
) cases (title, scan, query), pg_temp.searches(scan, query) searches;
DROP TABLE searched;
