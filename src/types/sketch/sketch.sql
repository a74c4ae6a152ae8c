-- The sketch types, with the functions, operators and aggregates that they share.
--
-- The size of a state depends on its parameters and its data. So the SSPACE of each aggregate
-- on these types is only a rough figure, for the planner's estimate of a hash table's size.

-- each sketch | description
--   cms          | Count-Min sketch
--   count_sketch | Count Sketch
--   topk         | summary of the most frequent items
--   cms_range    | dyadic Count-Min sketch, for counts of ranges and quantiles
--   lp_sketch    | p-stable sketch of a sparse vector
CREATE TYPE @sketch@;

CREATE FUNCTION @sketch@_in(cstring) RETURNS @sketch@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION @sketch@_out(@sketch@) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION @sketch@_recv(internal) RETURNS @sketch@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION @sketch@_send(@sketch@) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- The stored form is already compact, so PostgreSQL should not try to compress it.
CREATE TYPE @sketch@ (
	INPUT = @sketch@_in, OUTPUT = @sketch@_out, RECEIVE = @sketch@_recv, SEND = @sketch@_send,
	STORAGE = external
);

CREATE FUNCTION @sketch@_union(a @sketch@, b @sketch@) RETURNS @sketch@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION @sketch@_eq(@sketch@, @sketch@) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION @sketch@_ne(@sketch@, @sketch@) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR || (LEFTARG = @sketch@, RIGHTARG = @sketch@, FUNCTION = @sketch@_union);
CREATE OPERATOR = (
	LEFTARG = @sketch@, RIGHTARG = @sketch@, FUNCTION = @sketch@_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel
);
CREATE OPERATOR <> (
	LEFTARG = @sketch@, RIGHTARG = @sketch@, FUNCTION = @sketch@_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);

COMMENT ON TYPE @sketch@ IS '@description@';
COMMENT ON FUNCTION @sketch@_in(cstring) IS 'text input of @sketch@';
COMMENT ON FUNCTION @sketch@_out(@sketch@) IS 'text output of @sketch@';
COMMENT ON FUNCTION @sketch@_recv(internal) IS 'binary input of @sketch@';
COMMENT ON FUNCTION @sketch@_send(@sketch@) IS 'binary output of @sketch@';
COMMENT ON FUNCTION @sketch@_union(@sketch@, @sketch@) IS 'sketch of both streams together';
COMMENT ON FUNCTION @sketch@_eq(@sketch@, @sketch@) IS 'implementation of =';
COMMENT ON FUNCTION @sketch@_ne(@sketch@, @sketch@) IS 'implementation of <>';
COMMENT ON OPERATOR || (@sketch@, @sketch@) IS 'sketch of both streams together';
COMMENT ON OPERATOR = (@sketch@, @sketch@) IS 'the same bytes';
COMMENT ON OPERATOR <> (@sketch@, @sketch@) IS 'not the same bytes';

-- each name | arguments | strictness
--   merge   | @sketch@, @sketch@ | CALLED ON NULL INPUT
--   flatten | @sketch@           | STRICT
CREATE FUNCTION @sketch@_state_@name@(@arguments@) RETURNS @sketch@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE @strictness@ PARALLEL SAFE COST 100;
COMMENT ON FUNCTION @sketch@_state_@name@(@arguments@) IS 'aggregate support';
-- end

-- end
-- each sketch
--   cms
--   count_sketch
--   topk
--   cms_range
CREATE FUNCTION @sketch@_total(sketch @sketch@) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION @sketch@_total(@sketch@) IS 'sum of all weights';
-- end

-- Support for the polymorphic aggregates, whose state is internal; sketch_state.h says why.

-- each sketch
--   cms
--   count_sketch
--   topk
--   lp_sketch
-- each name | arguments | result | symbol | strictness
--   combine     | internal, internal | internal | combine     | CALLED ON NULL INPUT
--   finish      | internal           | @sketch@ | finish      | STRICT
--   serialize   | internal           | bytea    | finish      | STRICT
--   deserialize | bytea, internal    | internal | deserialize | STRICT
CREATE FUNCTION @sketch@_state_@name@(@arguments@) RETURNS @result@
	AS 'MODULE_PATHNAME', '@sketch@_state_@symbol@' LANGUAGE C IMMUTABLE @strictness@ PARALLEL SAFE COST 100;
COMMENT ON FUNCTION @sketch@_state_@name@(@arguments@) IS 'aggregate support';
-- end
-- end

-- each sketch
--   topk
--   cms_range
--   lp_sketch
CREATE AGGREGATE @sketch@_union_agg(sketch @sketch@) (
	SFUNC = @sketch@_state_merge, STYPE = @sketch@, SSPACE = 8192,
	COMBINEFUNC = @sketch@_state_merge, FINALFUNC = @sketch@_state_flatten, PARALLEL = SAFE
);
COMMENT ON AGGREGATE @sketch@_union_agg(@sketch@) IS 'sketch of all the streams together';
-- end
