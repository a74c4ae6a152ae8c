\echo Use "ALTER EXTENSION sketches UPDATE" to load this file. \quit

-- A tree leaves a vector of another length to the filters of the query.
CREATE FUNCTION l2_maybe_within_operand(real[], record) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR <->~ (
	LEFTARG = real[], RIGHTARG = record, FUNCTION = l2_maybe_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON FUNCTION l2_maybe_within_operand(real[], record) IS 'implementation of <->~';
COMMENT ON OPERATOR <->~ (real[], record) IS 'l2_within as a condition of a tree; true for a vector of another length';
ALTER OPERATOR FAMILY kd_tree_ops USING spgist ADD OPERATOR 4 <->~ (real[], record);
ALTER OPERATOR FAMILY rp_tree_ops USING spgist ADD OPERATOR 4 <->~ (real[], record);
ALTER OPERATOR FAMILY pd_tree_ops USING spgist ADD OPERATOR 4 <->~ (real[], record);
ALTER OPERATOR FAMILY two_means_tree_ops USING spgist ADD OPERATOR 4 <->~ (real[], record);

-- A driver may send a list without a type, which minhash_sig would take as one text.
CREATE FUNCTION minhash_strings_sig(
	strings text[], hashes int DEFAULT 128, seed bigint DEFAULT 0
) RETURNS minhash
	AS 'MODULE_PATHNAME', 'minhash_sig_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION minhash_strings_sig(text[], int, bigint) IS 'signature of a list of strings';

CREATE FUNCTION minhash_containment_bounds(
	a minhash, b minhash, confidence float8 DEFAULT 0.95, OUT lower_bound float8, OUT upper_bound float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION minhash_containment_bounds(minhash, minhash, float8)
	IS 'confidence interval for the share of the first set that is in the second';

CREATE FUNCTION simhash_distinct(doc text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION simhash_distinct(text) IS '64 bits that differ little between texts with similar sets of shingles';

-- A parallel worker cannot read a temporary table.
ALTER FUNCTION lsh_info(regclass) PARALLEL RESTRICTED;
ALTER FUNCTION lsh_check(regclass) PARALLEL RESTRICTED;
ALTER FUNCTION lsh_recall(regclass, int, int) PARALLEL RESTRICTED;
ALTER FUNCTION lsh_clusters(regclass, name, float8) PARALLEL RESTRICTED;
ALTER FUNCTION lsh_clusters(regclass, name, float8, anyelement) PARALLEL RESTRICTED;

CREATE FUNCTION minhash_settings(sig minhash, OUT size int, OUT unit text, OUT fold boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_settings(minhash) IS 'how the text of a signature was cut into shingles, if that is recorded';
