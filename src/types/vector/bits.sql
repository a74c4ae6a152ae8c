-- Hamming distance and bit signatures.

-- each type
--   varbit
--   bigint
CREATE FUNCTION hamming_distance(a @type@, b @type@) RETURNS float8
	AS 'MODULE_PATHNAME', 'hamming_distance_@type@' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION hamming_within(a @type@, b @type@, radius float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'hamming_within_@type@'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT plain_within_support;
CREATE FUNCTION hamming_within_operand(@type@, record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'hamming_within_operand_@type@' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR <~> (LEFTARG = @type@, RIGHTARG = @type@, FUNCTION = hamming_distance, COMMUTATOR = <~>);
CREATE OPERATOR <~>= (
	LEFTARG = @type@, RIGHTARG = record, FUNCTION = hamming_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);

COMMENT ON FUNCTION hamming_distance(@type@, @type@) IS 'number of unequal bits';
COMMENT ON FUNCTION hamming_within(@type@, @type@, float8)
	IS 'whether hamming_distance is at most the radius; uses an lsh index';
COMMENT ON FUNCTION hamming_within_operand(@type@, record) IS 'implementation of <~>=';
COMMENT ON OPERATOR <~> (@type@, @type@) IS 'hamming_distance';
COMMENT ON OPERATOR <~>= (@type@, record) IS 'hamming_within as an index condition';

-- end
-- PostgreSQL chooses this form if both arguments are literals without a type.
CREATE FUNCTION hamming_distance(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN hamming_distance(a::varbit, b::varbit);
COMMENT ON FUNCTION hamming_distance(text, text) IS 'number of unequal bits';
CREATE OPERATOR <~> (LEFTARG = text, RIGHTARG = text, FUNCTION = hamming_distance, COMMUTATOR = <~>);
COMMENT ON OPERATOR <~> (text, text) IS 'hamming_distance';

CREATE FUNCTION simhash(doc text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'simhash_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION simhash_distinct(doc text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
CREATE FUNCTION simhash(v real[], bits int) RETURNS varbit
	AS 'MODULE_PATHNAME', 'simhash_vector' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION simhash(text) IS '64 bits that differ little between similar texts';
COMMENT ON FUNCTION simhash_distinct(text) IS '64 bits that differ little between texts with similar sets of shingles';
COMMENT ON FUNCTION simhash(real[], int) IS 'bits that differ by the angle between vectors';

-- each type | vector
--   float8[]  | vector_from_doubles(v)
--   numeric[] | v::real[]
--   int[]     | v::real[]
--   text      | v::real[]
CREATE FUNCTION simhash(v @type@, bits int) RETURNS varbit
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN simhash(@vector@, bits);
COMMENT ON FUNCTION simhash(@type@, int) IS 'bits that differ by the angle between vectors';
-- end
