-- The sketch types, with the functions, operators and aggregates that they share.
--
-- The SSPACE of an aggregate on these types is the size of a full sketch with the default
-- parameters. state_limit_groups in sketch_state.c allows for other parameters.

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
CREATE OPERATOR || (LEFTARG = @sketch@, RIGHTARG = @sketch@, FUNCTION = @sketch@_union);

COMMENT ON TYPE @sketch@ IS '@description@';
COMMENT ON FUNCTION @sketch@_in(cstring) IS 'text input of @sketch@';
COMMENT ON FUNCTION @sketch@_out(@sketch@) IS 'text output of @sketch@';
COMMENT ON FUNCTION @sketch@_recv(internal) IS 'binary input of @sketch@';
COMMENT ON FUNCTION @sketch@_send(@sketch@) IS 'binary output of @sketch@';
COMMENT ON FUNCTION @sketch@_union(@sketch@, @sketch@) IS 'sketch of both streams together';
COMMENT ON OPERATOR || (@sketch@, @sketch@) IS 'sketch of both streams together';

-- Equality and order, for DISTINCT, GROUP BY and joins. The order says nothing about the counts.

-- each name | operator | commutator | negator | estimator | traits | meaning
--   eq | =  | =  | <> | eq       | , HASHES, MERGES | equal
--   ne | <> | <> | =  | neq      |                  | not equal
--   lt | <  | >  | >= | scalarlt |                  | sorts before
--   le | <= | >= | >  | scalarle |                  | sorts before or with
--   gt | >  | <  | <= | scalargt |                  | sorts after
--   ge | >= | <= | <  | scalarge |                  | sorts after or with
CREATE FUNCTION @sketch@_@name@(@sketch@, @sketch@) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR @operator@ (
	LEFTARG = @sketch@, RIGHTARG = @sketch@, FUNCTION = @sketch@_@name@,
	COMMUTATOR = @commutator@, NEGATOR = @negator@,
	RESTRICT = @estimator@sel, JOIN = @estimator@joinsel@traits@
);
COMMENT ON FUNCTION @sketch@_@name@(@sketch@, @sketch@) IS 'implementation of @operator@';
COMMENT ON OPERATOR @operator@ (@sketch@, @sketch@) IS '@meaning@';
-- end

-- each name | arguments | result | method
--   cmp           | @sketch@, @sketch@ | int    | btree
--   hash          | @sketch@           | int    | hash
--   hash_extended | @sketch@, bigint   | bigint | hash
CREATE FUNCTION @sketch@_@name@(@arguments@) RETURNS @result@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION @sketch@_@name@(@arguments@) IS '@method@ support';
-- end

CREATE OPERATOR CLASS @sketch@_ops DEFAULT FOR TYPE @sketch@ USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 @sketch@_cmp(@sketch@, @sketch@);
CREATE OPERATOR CLASS @sketch@_ops DEFAULT FOR TYPE @sketch@ USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 @sketch@_hash(@sketch@), FUNCTION 2 @sketch@_hash_extended(@sketch@, bigint);
COMMENT ON OPERATOR CLASS @sketch@_ops USING btree IS 'sketches in an order without meaning';
COMMENT ON OPERATOR CLASS @sketch@_ops USING hash IS 'equal sketches';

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

-- each sketch | space
--   topk      | 230000
--   cms_range | 20000000
--   lp_sketch | 8192
CREATE AGGREGATE @sketch@_union_agg(sketch @sketch@) (
	SFUNC = @sketch@_state_merge, STYPE = @sketch@, SSPACE = @space@,
	COMBINEFUNC = @sketch@_state_merge, FINALFUNC = @sketch@_state_flatten, PARALLEL = SAFE
);
COMMENT ON AGGREGATE @sketch@_union_agg(@sketch@) IS 'sketch of all the streams together';
-- end
