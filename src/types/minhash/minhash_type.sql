-- The type minhash: input, output, equality and order.

CREATE TYPE minhash;

CREATE FUNCTION minhash_in(cstring) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_out(minhash) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_recv(internal) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_send(minhash) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- Slots are hash values, so PostgreSQL should not try to compress them.
CREATE TYPE minhash (
	INPUT = minhash_in, OUTPUT = minhash_out, RECEIVE = minhash_recv, SEND = minhash_send,
	ALIGNMENT = double, STORAGE = external
);

CREATE FUNCTION minhash_info(
	sig minhash, OUT version int, OUT hashes int, OUT seed bigint, OUT cardinality float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_settings(sig minhash, OUT size int, OUT unit text, OUT fold boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON TYPE minhash IS 'MinHash signature of a set';
COMMENT ON FUNCTION minhash_in(cstring) IS 'text input of minhash';
COMMENT ON FUNCTION minhash_out(minhash) IS 'text output of minhash';
COMMENT ON FUNCTION minhash_recv(internal) IS 'binary input of minhash';
COMMENT ON FUNCTION minhash_send(minhash) IS 'binary output of minhash';
COMMENT ON FUNCTION minhash_info(minhash) IS 'format version, length, seed and estimated set size of a signature';
COMMENT ON FUNCTION minhash_settings(minhash) IS 'how the text of a signature was cut into shingles, if that is recorded';

-- Equality and order, for DISTINCT, GROUP BY and joins. The order says nothing about similarity.

-- each name | operator | commutator | negator | estimator | traits | meaning
--   eq | =  | =  | <> | eq       | , HASHES, MERGES | equal
--   ne | <> | <> | =  | neq      |                  | not equal
--   lt | <  | >  | >= | scalarlt |                  | sorts before
--   le | <= | >= | >  | scalarle |                  | sorts before or with
--   gt | >  | <  | <= | scalargt |                  | sorts after
--   ge | >= | <= | <  | scalarge |                  | sorts after or with
CREATE FUNCTION minhash_@name@(minhash, minhash) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR @operator@ (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_@name@,
	COMMUTATOR = @commutator@, NEGATOR = @negator@,
	RESTRICT = @estimator@sel, JOIN = @estimator@joinsel@traits@
);
COMMENT ON FUNCTION minhash_@name@(minhash, minhash) IS 'implementation of @operator@';
COMMENT ON OPERATOR @operator@ (minhash, minhash) IS '@meaning@';

-- end
CREATE FUNCTION minhash_cmp(minhash, minhash) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_hash(minhash) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_hash_extended(minhash, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR CLASS minhash_ops DEFAULT FOR TYPE minhash USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 minhash_cmp(minhash, minhash);
CREATE OPERATOR CLASS minhash_ops DEFAULT FOR TYPE minhash USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 minhash_hash(minhash), FUNCTION 2 minhash_hash_extended(minhash, bigint);

COMMENT ON FUNCTION minhash_cmp(minhash, minhash) IS 'btree support';
COMMENT ON FUNCTION minhash_hash(minhash) IS 'hash support';
COMMENT ON FUNCTION minhash_hash_extended(minhash, bigint) IS 'hash support';
COMMENT ON OPERATOR CLASS minhash_ops USING btree IS 'signatures in an order without meaning';
COMMENT ON OPERATOR CLASS minhash_ops USING hash IS 'equal signatures';
