CREATE FUNCTION minhash_union(a minhash, b minhash) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4;
CREATE OPERATOR || (LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_union, COMMUTATOR = ||);
CREATE AGGREGATE minhash_union_agg(sig minhash) (
	SFUNC = minhash_union, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union, PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_union IS 'signature of the union of two sets';
COMMENT ON OPERATOR || (minhash, minhash) IS 'signature of the union of two sets';
COMMENT ON AGGREGATE minhash_union_agg(minhash) IS 'signature of the union of the sets';

-- minhash_agg of text.

CREATE FUNCTION minhash_add_text(minhash, text) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_add_text(minhash, text, int) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_add_text(minhash, text, int, bigint) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;

CREATE AGGREGATE minhash_agg(value text) (
	SFUNC = minhash_add_text, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union,
	PARALLEL = SAFE
);
CREATE AGGREGATE minhash_agg(value text, hashes int) (
	SFUNC = minhash_add_text, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union,
	PARALLEL = SAFE
);
CREATE AGGREGATE minhash_agg(value text, hashes int, seed bigint) (
	SFUNC = minhash_add_text, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union,
	PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_add_text(minhash, text) IS 'transition of minhash_agg';
COMMENT ON FUNCTION minhash_add_text(minhash, text, int) IS 'transition of minhash_agg';
COMMENT ON FUNCTION minhash_add_text(minhash, text, int, bigint) IS 'transition of minhash_agg';
COMMENT ON AGGREGATE minhash_agg(text) IS 'signature of the set of values';
COMMENT ON AGGREGATE minhash_agg(text, int) IS 'signature of the set of values';
COMMENT ON AGGREGATE minhash_agg(text, int, bigint) IS 'signature of the set of values';

-- minhash_agg of any other type.

CREATE FUNCTION minhash_add_any(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_add_any(internal, anyelement, int) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_add_any(internal, anyelement, int, bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_state_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION minhash_state_final(internal) RETURNS minhash
	AS 'MODULE_PATHNAME', 'minhash_state_copy' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_state_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'minhash_state_copy' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_state_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'minhash_state_copy' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE AGGREGATE minhash_agg(value anyelement) (
	SFUNC = minhash_add_any, STYPE = internal, SSPACE = 528, FINALFUNC = minhash_state_final,
	COMBINEFUNC = minhash_state_combine, SERIALFUNC = minhash_state_serialize,
	DESERIALFUNC = minhash_state_deserialize, PARALLEL = SAFE
);
CREATE AGGREGATE minhash_agg(value anyelement, hashes int) (
	SFUNC = minhash_add_any, STYPE = internal, SSPACE = 528, FINALFUNC = minhash_state_final,
	COMBINEFUNC = minhash_state_combine, SERIALFUNC = minhash_state_serialize,
	DESERIALFUNC = minhash_state_deserialize, PARALLEL = SAFE
);
CREATE AGGREGATE minhash_agg(value anyelement, hashes int, seed bigint) (
	SFUNC = minhash_add_any, STYPE = internal, SSPACE = 528, FINALFUNC = minhash_state_final,
	COMBINEFUNC = minhash_state_combine, SERIALFUNC = minhash_state_serialize,
	DESERIALFUNC = minhash_state_deserialize, PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_add_any(internal, anyelement) IS 'transition of minhash_agg';
COMMENT ON FUNCTION minhash_add_any(internal, anyelement, int) IS 'transition of minhash_agg';
COMMENT ON FUNCTION minhash_add_any(internal, anyelement, int, bigint) IS 'transition of minhash_agg';
COMMENT ON FUNCTION minhash_state_combine IS 'combine function of minhash_agg';
COMMENT ON FUNCTION minhash_state_final IS 'final function of minhash_agg';
COMMENT ON FUNCTION minhash_state_serialize IS 'serial function of minhash_agg';
COMMENT ON FUNCTION minhash_state_deserialize IS 'deserial function of minhash_agg';
COMMENT ON AGGREGATE minhash_agg(anyelement) IS 'signature of the set of values';
COMMENT ON AGGREGATE minhash_agg(anyelement, int) IS 'signature of the set of values';
COMMENT ON AGGREGATE minhash_agg(anyelement, int, bigint) IS 'signature of the set of values';
