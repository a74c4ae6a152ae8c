-- Jaccard similarity: estimated on signatures, exact on arrays.

-- each type | symbol | cost | meaning
--   minhash  | minhash | 4   | share of equal slots
--   anyarray | array   | 100 | shared distinct elements over all distinct elements
CREATE FUNCTION jaccard_similarity(a @type@, b @type@) RETURNS float8
	AS 'MODULE_PATHNAME', 'jaccard_similarity_@symbol@'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST @cost@;
CREATE FUNCTION jaccard_distance(a @type@, b @type@) RETURNS float8
	AS 'MODULE_PATHNAME', 'jaccard_distance_@symbol@'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST @cost@;
CREATE FUNCTION jaccard_similar(a @type@, b @type@, threshold float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_@symbol@'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST @cost@ SUPPORT jaccard_similar_support;
CREATE FUNCTION jaccard_similar_by_setting(@type@, @type@) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_by_setting_@symbol@'
	LANGUAGE C STABLE STRICT PARALLEL SAFE COST @cost@;
CREATE FUNCTION jaccard_similar_to_operand(@type@, record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_to_operand_@symbol@'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST @cost@;

CREATE OPERATOR <%> (
	LEFTARG = @type@, RIGHTARG = @type@, FUNCTION = jaccard_distance, COMMUTATOR = <%>
);
CREATE OPERATOR % (
	LEFTARG = @type@, RIGHTARG = @type@, FUNCTION = jaccard_similar_by_setting,
	COMMUTATOR = %, RESTRICT = jaccard_selectivity, JOIN = jaccard_join_selectivity
);
CREATE OPERATOR %>= (
	LEFTARG = @type@, RIGHTARG = record, FUNCTION = jaccard_similar_to_operand,
	RESTRICT = jaccard_selectivity, JOIN = jaccard_join_selectivity
);

COMMENT ON FUNCTION jaccard_similarity(@type@, @type@) IS '@meaning@';
COMMENT ON FUNCTION jaccard_distance(@type@, @type@) IS '1 - jaccard_similarity';
COMMENT ON FUNCTION jaccard_similar(@type@, @type@, float8)
	IS 'whether jaccard_similarity reaches the threshold; uses an lsh index';
COMMENT ON FUNCTION jaccard_similar_by_setting(@type@, @type@) IS 'implementation of %';
COMMENT ON FUNCTION jaccard_similar_to_operand(@type@, record) IS 'implementation of %>=';
COMMENT ON OPERATOR <%> (@type@, @type@) IS '1 - jaccard_similarity';
COMMENT ON OPERATOR % (@type@, @type@) IS 'jaccard_similar at sketches.similarity_threshold';
COMMENT ON OPERATOR %>= (@type@, record)
	IS 'jaccard_similar as an index condition, with ROW(value, threshold) on the right';

-- end
