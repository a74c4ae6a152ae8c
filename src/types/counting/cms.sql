-- The functions and aggregates of cms (Count-Min) and count_sketch (Count Sketch).

-- each sketch | epsilon | space | count | bound
--   cms          | 0.001 | 135000  | never below the truth while no true count is negative | total weight
--   count_sketch | 0.02  | 1050000 | as likely above the truth as below                    | the norm of the counts
CREATE FUNCTION @sketch@_empty(epsilon float8 DEFAULT @epsilon@, delta float8 DEFAULT 0.01) RETURNS @sketch@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION @sketch@_subtract(a @sketch@, b @sketch@) RETURNS @sketch@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION @sketch@_inner_product(a @sketch@, b @sketch@) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION @sketch@_error_bound(sketch @sketch@) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION @sketch@_info(
	sketch @sketch@, OUT version int, OUT kind text, OUT epsilon float8, OUT delta float8,
	OUT width int, OUT depth int, OUT total bigint, OUT error_bound float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION @sketch@_empty(float8, float8) IS 'sketch of nothing';
COMMENT ON FUNCTION @sketch@_subtract(@sketch@, @sketch@) IS 'sketch of the first stream less the second';
COMMENT ON FUNCTION @sketch@_inner_product(@sketch@, @sketch@) IS 'estimated size of the join of two streams';
COMMENT ON FUNCTION @sketch@_error_bound(@sketch@) IS 'epsilon times @bound@';
COMMENT ON FUNCTION @sketch@_info(@sketch@) IS 'format version, kind of value, parameters and total';

-- each type
--   text
--   anyelement
CREATE FUNCTION @sketch@_add(sketch @sketch@, value @type@, weight bigint DEFAULT 1) RETURNS @sketch@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION @sketch@_count(sketch @sketch@, value @type@) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION @sketch@_count_median(sketch @sketch@, value @type@) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;

COMMENT ON FUNCTION @sketch@_add(@sketch@, @type@, bigint) IS 'sketch with one more value';
COMMENT ON FUNCTION @sketch@_count(@sketch@, @type@) IS 'estimated count, @count@';
COMMENT ON FUNCTION @sketch@_count_median(@sketch@, @type@) IS 'estimated count, also where some are negative';

-- end
-- each name
--   merge
--   unmerge
CREATE FUNCTION @sketch@_state_@name@(internal, @sketch@) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION @sketch@_state_@name@(internal, @sketch@) IS 'aggregate support';
-- end

CREATE AGGREGATE @sketch@_union_agg(sketch @sketch@) (
	SFUNC = @sketch@_state_merge, STYPE = @sketch@, SSPACE = @space@,
	COMBINEFUNC = @sketch@_state_merge, FINALFUNC = @sketch@_state_flatten,
	MSFUNC = @sketch@_state_merge, MINVFUNC = @sketch@_state_unmerge, MSTYPE = internal,
	MFINALFUNC = @sketch@_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE @sketch@_union_agg(@sketch@) IS 'sketch of all the streams together';

-- each prefix | arguments | what
--   @sketch@          |                                               | values
--   @sketch@          | , epsilon float8                              | values
--   @sketch@          | , epsilon float8, delta float8                | values
--   @sketch@_weighted | , weight bigint                               | weights by value
--   @sketch@_weighted | , weight bigint, epsilon float8               | weights by value
--   @sketch@_weighted | , weight bigint, epsilon float8, delta float8 | weights by value
-- each name | state | type
--   add    | @sketch@ | text
--   add    | internal | anyelement
--   remove | internal | anyelement
CREATE FUNCTION @prefix@_state_@name@(@state@, @type@@arguments@) RETURNS @state@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION @prefix@_state_@name@(@state@, @type@@arguments@) IS 'aggregate support';
-- end

CREATE AGGREGATE @prefix@_agg(value text@arguments@) (
	SFUNC = @prefix@_state_add, STYPE = @sketch@, SSPACE = @space@,
	COMBINEFUNC = @sketch@_state_merge, FINALFUNC = @sketch@_state_flatten,
	MSFUNC = @prefix@_state_add, MINVFUNC = @prefix@_state_remove, MSTYPE = internal,
	MFINALFUNC = @sketch@_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE @prefix@_agg(value anyelement@arguments@) (
	SFUNC = @prefix@_state_add, STYPE = internal, SSPACE = @space@,
	COMBINEFUNC = @sketch@_state_combine, FINALFUNC = @sketch@_state_finish,
	SERIALFUNC = @sketch@_state_serialize, DESERIALFUNC = @sketch@_state_deserialize,
	MSFUNC = @prefix@_state_add, MINVFUNC = @prefix@_state_remove, MSTYPE = internal,
	MFINALFUNC = @sketch@_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE @prefix@_agg(text@arguments@) IS 'sketch of the @what@';
COMMENT ON AGGREGATE @prefix@_agg(anyelement@arguments@) IS 'sketch of the @what@';

-- end
-- end
CREATE FUNCTION count_sketch_l2(sketch count_sketch) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION count_sketch_l2(count_sketch) IS 'estimated Euclidean norm of the counts';
