-- The functions and aggregates of cms_range, which counts ranges and finds quantiles.

CREATE FUNCTION cms_range_empty(epsilon float8 DEFAULT 0.01) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_range_subtract(a cms_range, b cms_range) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_add(sketch cms_range, value text, weight bigint DEFAULT 1) RETURNS cms_range
	AS 'MODULE_PATHNAME', 'cms_range_add_text' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_count(sketch cms_range, low text, high text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'cms_range_count_text' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION cms_range_quantile(sketch cms_range, share float8) RETURNS bigint
	AS 'MODULE_PATHNAME', 'cms_range_quantile_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_error_bound(sketch cms_range) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_range_info(
	sketch cms_range, OUT version int, OUT kind text, OUT epsilon float8, OUT exact boolean,
	OUT total bigint, OUT error_bound float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION cms_range_empty(float8) IS 'sketch of nothing';
COMMENT ON FUNCTION cms_range_subtract(cms_range, cms_range) IS 'sketch of the first stream less the second';
COMMENT ON FUNCTION cms_range_add(cms_range, text, bigint) IS 'sketch with one more value, which is read as the kind of the sketch';
COMMENT ON FUNCTION cms_range_count(cms_range, text, text) IS 'estimated count between ends that are read as the kind of the sketch';
COMMENT ON FUNCTION cms_range_quantile(cms_range, float8) IS 'least value up to which the count reaches this share of the total';
COMMENT ON FUNCTION cms_range_error_bound(cms_range) IS 'epsilon times total weight, or 0 while it is exact';
COMMENT ON FUNCTION cms_range_info(cms_range) IS 'format version, kind of value, parameters and total';

-- each type
--   bigint
--   timestamptz
CREATE FUNCTION cms_range_add(sketch cms_range, value @type@, weight bigint DEFAULT 1) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_count(sketch cms_range, low @type@, high @type@) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION cms_range_quantile(sketch cms_range, share float8, example @type@) RETURNS @type@
	AS 'MODULE_PATHNAME', 'cms_range_quantile_@type@' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;

COMMENT ON FUNCTION cms_range_add(cms_range, @type@, bigint) IS 'sketch with one more value';
COMMENT ON FUNCTION cms_range_count(cms_range, @type@, @type@) IS 'estimated count from low to high, both included';
COMMENT ON FUNCTION cms_range_quantile(cms_range, float8, @type@) IS 'a quantile as the type of the last argument';

-- each prefix | arguments
--   cms_range          |
--   cms_range          | , epsilon float8
--   cms_range_weighted | , weight bigint
--   cms_range_weighted | , weight bigint, epsilon float8
CREATE FUNCTION @prefix@_state_add(cms_range, @type@@arguments@) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE @prefix@_agg(value @type@@arguments@) (
	SFUNC = @prefix@_state_add, STYPE = cms_range, SSPACE = 20000000,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION @prefix@_state_add(cms_range, @type@@arguments@) IS 'aggregate support';
COMMENT ON AGGREGATE @prefix@_agg(@type@@arguments@) IS 'sketch for counts of ranges and quantiles';

-- end
-- end
