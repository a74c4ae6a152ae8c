CREATE FUNCTION jaccard_selectivity(internal, oid, internal, int) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION jaccard_join_selectivity(internal, oid, internal, smallint, internal) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION jaccard_similar_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION jaccard_selectivity(internal, oid, internal, int) IS 'restriction selectivity of the Jaccard operators';
COMMENT ON FUNCTION jaccard_join_selectivity(internal, oid, internal, smallint, internal) IS 'join selectivity of the Jaccard operators';
COMMENT ON FUNCTION jaccard_similar_support(internal) IS 'planner support for jaccard_similar';
