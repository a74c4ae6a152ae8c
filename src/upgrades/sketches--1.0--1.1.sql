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
