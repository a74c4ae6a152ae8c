-- Unions of signatures, and the signature of a column.
-- SSPACE is the size of a signature with the default 128 slots.

CREATE FUNCTION minhash_union(a minhash, b minhash) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4;
CREATE OPERATOR || (LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_union, COMMUTATOR = ||);
CREATE AGGREGATE minhash_union_agg(sig minhash) (
	SFUNC = minhash_union, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union, PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_union(minhash, minhash) IS 'signature of the union of two sets';
COMMENT ON OPERATOR || (minhash, minhash) IS 'signature of the union of two sets';
COMMENT ON AGGREGATE minhash_union_agg(minhash) IS 'signature of the union of the sets';

CREATE FUNCTION minhash_state_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION minhash_state_combine(internal, internal) IS 'aggregate support';

-- each name | arguments | result
--   finish      | internal        | minhash
--   serialize   | internal        | bytea
--   deserialize | bytea, internal | internal
CREATE FUNCTION minhash_state_@name@(@arguments@) RETURNS @result@
	AS 'MODULE_PATHNAME', 'minhash_state_copy' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_state_@name@(@arguments@) IS 'aggregate support';
-- end

-- each arguments
--   |
--   , hashes int
--   , hashes int, seed bigint
CREATE FUNCTION minhash_add_text(minhash, text@arguments@) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_add_any(internal, anyelement@arguments@) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;

CREATE AGGREGATE minhash_agg(value text@arguments@) (
	SFUNC = minhash_add_text, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union,
	PARALLEL = SAFE
);
CREATE AGGREGATE minhash_agg(value anyelement@arguments@) (
	SFUNC = minhash_add_any, STYPE = internal, SSPACE = 528, FINALFUNC = minhash_state_finish,
	COMBINEFUNC = minhash_state_combine, SERIALFUNC = minhash_state_serialize,
	DESERIALFUNC = minhash_state_deserialize, PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_add_text(minhash, text@arguments@) IS 'aggregate support';
COMMENT ON FUNCTION minhash_add_any(internal, anyelement@arguments@) IS 'aggregate support';
COMMENT ON AGGREGATE minhash_agg(text@arguments@) IS 'signature of the set of values';
COMMENT ON AGGREGATE minhash_agg(anyelement@arguments@) IS 'signature of the set of values';

-- end
