-- p-stable sketches of sparse vectors.

CREATE FUNCTION lp_sketch_empty(p float8, slots int DEFAULT 384, seed bigint DEFAULT 0) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lp_sketch_info(
	sketch lp_sketch, OUT version int, OUT kind text, OUT p float8, OUT slots int, OUT seed bigint, OUT norm float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lp_sketch_empty(float8, int, bigint) IS 'sketch of the zero vector';
COMMENT ON FUNCTION lp_sketch_info(lp_sketch) IS 'format version, kind of key, parameters and norm';

-- COST allows for fetching the sketch, which is toasted at the default number of slots.

-- each name | arguments | result | support | meaning
--   norm           | sketch lp_sketch                        | float8    |  | estimated Lp norm
--   distance       | a lp_sketch, b lp_sketch                | float8    |  | estimated Lp distance
--   subtract       | a lp_sketch, b lp_sketch                | lp_sketch |  | sketch of the first vector less the second
--   within         | a lp_sketch, b lp_sketch, radius float8 | boolean   | SUPPORT plain_within_support | whether lp_sketch_distance is at most the radius; uses an lsh index
--   within_operand | lp_sketch, record                       | boolean   |  | implementation of <->=
CREATE FUNCTION lp_sketch_@name@(@arguments@) RETURNS @result@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400 @support@;
COMMENT ON FUNCTION lp_sketch_@name@(@arguments@) IS '@meaning@';
-- end

CREATE OPERATOR <-> (LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_distance, COMMUTATOR = <->);
CREATE OPERATOR <->= (
	LEFTARG = lp_sketch, RIGHTARG = record, FUNCTION = lp_sketch_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <-> (lp_sketch, lp_sketch) IS 'lp_sketch_distance';
COMMENT ON OPERATOR <->= (lp_sketch, record) IS 'lp_sketch_within as an index condition';

-- each type | state | combine | final | serial
--   text       | lp_sketch | merge   | flatten |
--   anyelement | internal  | combine | finish  | SERIALFUNC = lp_sketch_state_serialize, DESERIALFUNC = lp_sketch_state_deserialize,
CREATE FUNCTION lp_sketch_add(sketch lp_sketch, key @type@, delta float8) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400;
COMMENT ON FUNCTION lp_sketch_add(lp_sketch, @type@, float8) IS 'sketch with one more update';

-- each arguments
--   p float8
--   p float8, slots int
--   p float8, slots int, seed bigint
CREATE FUNCTION lp_sketch_state_add(@state@, @type@, delta float8, @arguments@) RETURNS @state@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 40;
CREATE AGGREGATE lp_sketch_agg(key @type@, delta float8, @arguments@) (
	SFUNC = lp_sketch_state_add, STYPE = @state@, SSPACE = 4224, @serial@
	COMBINEFUNC = lp_sketch_state_@combine@, FINALFUNC = lp_sketch_state_@final@, PARALLEL = SAFE
);
COMMENT ON FUNCTION lp_sketch_state_add(@state@, @type@, float8, @arguments@) IS 'aggregate support';
COMMENT ON AGGREGATE lp_sketch_agg(@type@, float8, @arguments@) IS 'sketch of the sums of the deltas by key';

-- end
-- end
