-- Partition trees, as operator classes of SP-GiST.

-- each name | arguments | result
--   partition_tree_config           | internal, internal | void
--   partition_tree_choose           | internal, internal | void
--   partition_tree_inner_consistent | internal, internal | void
--   partition_tree_leaf_consistent  | internal, internal | boolean
--   partition_tree_compress         | real[]             | bytea
--   kd_tree_picksplit               | internal, internal | void
--   rp_tree_picksplit               | internal, internal | void
--   pd_tree_picksplit               | internal, internal | void
--   two_means_tree_picksplit        | internal, internal | void
CREATE FUNCTION @name@(@arguments@) RETURNS @result@
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION @name@(@arguments@) IS 'SP-GiST support';
-- end

CREATE FUNCTION l2_maybe_within_operand(real[], record) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR <->~ (
	LEFTARG = real[], RIGHTARG = record, FUNCTION = l2_maybe_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON FUNCTION l2_maybe_within_operand(real[], record) IS 'implementation of <->~';
COMMENT ON OPERATOR <->~ (real[], record) IS 'l2_within as a condition of a tree; true for a vector of another length';

-- each tree | split
--   kd_tree        | at the median of a coordinate
--   rp_tree        | along a random direction
--   pd_tree        | along the principal direction
--   two_means_tree | between two means
CREATE OPERATOR CLASS @tree@_ops FOR TYPE real[] USING spgist AS
	OPERATOR 1 <->= (real[], record),
	OPERATOR 3 <-> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 partition_tree_config(internal, internal),
	FUNCTION 2 partition_tree_choose(internal, internal),
	FUNCTION 3 @tree@_picksplit(internal, internal),
	FUNCTION 4 partition_tree_inner_consistent(internal, internal),
	FUNCTION 5 partition_tree_leaf_consistent(internal, internal),
	FUNCTION 6 partition_tree_compress(real[]),
	STORAGE bytea;
ALTER OPERATOR FAMILY @tree@_ops USING spgist ADD OPERATOR 4 <->~ (real[], record);
COMMENT ON OPERATOR CLASS @tree@_ops USING spgist IS 'exact search among short vectors, split @split@';

-- end
