-- The functions and aggregates of topk, which finds frequent items by SpaceSaving or Misra-Gries.

CREATE FUNCTION topk_error_bound(sketch topk) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION topk_info(
	sketch topk, OUT version int, OUT kind text, OUT method text, OUT capacity int,
	OUT items int, OUT total bigint, OUT error_bound bigint
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION topk_error_bound(topk) IS 'the most by which a count errs, or that an absent item has';
COMMENT ON FUNCTION topk_info(topk) IS 'format version, kind of value, parameters and total';

-- The forms that list items in their own type are STABLE, because they call its input function.
-- That reads the catalogs for an enum or a regclass, and checks the constraints of a domain.

-- each type | default | volatility | example
--   text       | DEFAULT NULL | IMMUTABLE |
--   anyelement |              | STABLE    | , example anyelement
CREATE FUNCTION topk_add(sketch topk, value @type@, weight bigint DEFAULT 1) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION topk_count(sketch topk, value @type@) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION topk_items(sketch topk, n int @default@@example@)
	RETURNS TABLE (item @type@, count bigint, lower_bound bigint, upper_bound bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C @volatility@ PARALLEL SAFE COST 1000 ROWS 100;
CREATE FUNCTION topk_heavy_hitters(sketch topk, share float8@example@)
	RETURNS TABLE (item @type@, count bigint, lower_bound bigint, upper_bound bigint, guaranteed boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C @volatility@ PARALLEL SAFE COST 1000 ROWS 20;

COMMENT ON FUNCTION topk_add(topk, @type@, bigint) IS 'summary with one more value';
COMMENT ON FUNCTION topk_count(topk, @type@) IS 'estimated count of an item; 0 if it is not held';
COMMENT ON FUNCTION topk_items(topk, int@example@) IS 'the n most frequent items, with bounds';
COMMENT ON FUNCTION topk_heavy_hitters(topk, float8@example@) IS 'every item that may be above a share of the total';

-- end
-- each method | what
--   topk        | SpaceSaving summary
--   misra_gries | Misra-Gries summary
CREATE FUNCTION @method@_empty(capacity int DEFAULT 1000) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION @method@_empty(int) IS '@what@ of nothing';

-- each prefix | arguments
--   @method@          |
--   @method@          | , capacity int
--   @method@_weighted | , weight bigint
--   @method@_weighted | , weight bigint, capacity int
-- each state | type
--   topk     | text
--   internal | anyelement
CREATE FUNCTION @prefix@_state_add(@state@, @type@@arguments@) RETURNS @state@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION @prefix@_state_add(@state@, @type@@arguments@) IS 'aggregate support';
-- end

CREATE AGGREGATE @prefix@_agg(value text@arguments@) (
	SFUNC = @prefix@_state_add, STYPE = topk, SSPACE = 230000,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE @prefix@_agg(value anyelement@arguments@) (
	SFUNC = @prefix@_state_add, STYPE = internal, SSPACE = 230000,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE @prefix@_agg(text@arguments@) IS '@what@ of the values';
COMMENT ON AGGREGATE @prefix@_agg(anyelement@arguments@) IS '@what@ of the values';

-- end
-- end
