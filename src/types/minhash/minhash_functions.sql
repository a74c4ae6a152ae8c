-- Shingles and signatures of one value, and the functions that read a signature.

CREATE FUNCTION shingles(
	doc text, size int DEFAULT 5, unit text DEFAULT 'char', fold boolean DEFAULT true
) RETURNS text[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 500;
CREATE FUNCTION minhash_sig(
	doc text, hashes int DEFAULT 128, size int DEFAULT 5, unit text DEFAULT 'char',
	seed bigint DEFAULT 0, fold boolean DEFAULT true
) RETURNS minhash
	AS 'MODULE_PATHNAME', 'minhash_sig_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION minhash_sig(
	elements anyarray, hashes int DEFAULT 128, seed bigint DEFAULT 0
) RETURNS minhash
	AS 'MODULE_PATHNAME', 'minhash_sig_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

-- A driver may send a list without a type, which minhash_sig would take as one text.
CREATE FUNCTION minhash_strings_sig(
	strings text[], hashes int DEFAULT 128, seed bigint DEFAULT 0
) RETURNS minhash
	AS 'MODULE_PATHNAME', 'minhash_sig_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE FUNCTION minhash_cardinality(sig minhash) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
CREATE FUNCTION minhash_containment(a minhash, b minhash) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4;
CREATE FUNCTION minhash_containment_bounds(
	a minhash, b minhash, confidence float8 DEFAULT 0.95, OUT lower_bound float8, OUT upper_bound float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;

CREATE FUNCTION lsh_probability(similarity float8, bands int, rows int) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lsh_bands(sig minhash, bands int, rows int) RETURNS bigint[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;

COMMENT ON FUNCTION shingles(text, int, text, boolean) IS 'distinct runs of characters or words of a normalised text';
COMMENT ON FUNCTION minhash_sig(text, int, int, text, bigint, boolean)
	IS 'signature of the shingles of a text';
COMMENT ON FUNCTION minhash_sig(anyarray, int, bigint) IS 'signature of the elements of an array';
COMMENT ON FUNCTION minhash_strings_sig(text[], int, bigint) IS 'signature of a list of strings';
COMMENT ON FUNCTION minhash_cardinality(minhash) IS 'estimated size of the set';
COMMENT ON FUNCTION minhash_containment(minhash, minhash) IS 'estimated share of the first set that is in the second';
COMMENT ON FUNCTION minhash_containment_bounds(minhash, minhash, float8)
	IS 'confidence interval for the share of the first set that is in the second';
COMMENT ON FUNCTION lsh_probability(float8, int, int) IS 'chance that sets of this similarity share a band';
COMMENT ON FUNCTION lsh_bands(minhash, int, int) IS 'one key for each band of a signature';
