CREATE FUNCTION lsh_handler(internal) RETURNS index_am_handler
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE ACCESS METHOD lsh TYPE INDEX HANDLER lsh_handler;

-- The functions that open an index are PARALLEL RESTRICTED, because a worker cannot read a temporary table.
CREATE FUNCTION lsh_info(index regclass) RETURNS TABLE (
	name regclass, family text, parameters jsonb, rows bigint, dead_rows bigint,
	buffered_rows bigint, segments int, largest_bucket bigint, size bigint, free bigint,
	version int
) AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 1;
CREATE FUNCTION lsh_check(index regclass) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION lsh_handler(internal) IS 'handler of the access method lsh';
COMMENT ON ACCESS METHOD lsh IS 'locality-sensitive hashing index';
COMMENT ON FUNCTION lsh_info(regclass) IS 'parameters, rows and size of an lsh index, or of each of its partitions';
COMMENT ON FUNCTION lsh_check(regclass) IS 'verifies an lsh index against its table; an error if it is damaged';

CREATE FUNCTION lsh_recall(index regclass, samples int DEFAULT 100, k int DEFAULT 10)
	RETURNS TABLE (name regclass, queries int, recall float8, milliseconds float8)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 1;
COMMENT ON FUNCTION lsh_recall(regclass, int, int)
	IS 'share of the k nearest rows that an lsh index finds for a sample of its rows, and the time of a query';

-- This runs the caller's own SQL, which may not be safe in a parallel query.
CREATE FUNCTION lsh_recall_report(
	index regclass, queries text DEFAULT NULL, filter text DEFAULT NULL, samples int DEFAULT 100, k int DEFAULT 10
) RETURNS TABLE (kind text, queries int, recall float8, worst_tenth float8, milliseconds float8, by_index int)
	AS 'MODULE_PATHNAME' LANGUAGE C ROWS 6;
COMMENT ON FUNCTION lsh_recall_report(regclass, text, text, int, int)
	IS 'recall and latency of given or sampled queries with a filter, as the planner runs them';

CREATE FUNCTION lsh_clusters(index regclass, id_column name, threshold float8) RETURNS TABLE (id bigint, cluster bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED;
CREATE FUNCTION lsh_clusters(index regclass, id_column name, threshold float8, id_type anyelement)
	RETURNS TABLE (id anyelement, cluster anyelement)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION lsh_clusters(regclass, name, float8)
	IS 'connected groups of near-duplicates, each named by its smallest id';
COMMENT ON FUNCTION lsh_clusters(regclass, name, float8, anyelement)
	IS 'connected groups of near-duplicates, for ids of the type of the last argument';
