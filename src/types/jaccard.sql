-- Estimated, on signatures.

CREATE FUNCTION jaccard_similarity(a minhash, b minhash) RETURNS float8
	AS 'MODULE_PATHNAME', 'jaccard_similarity_minhash'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4;
CREATE FUNCTION jaccard_distance(a minhash, b minhash) RETURNS float8
	AS 'MODULE_PATHNAME', 'jaccard_distance_minhash'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4;
CREATE FUNCTION jaccard_similar(a minhash, b minhash, threshold float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_minhash'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4 SUPPORT jaccard_similar_support;
CREATE FUNCTION jaccard_similar_by_setting(minhash, minhash) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_by_setting_minhash'
	LANGUAGE C STABLE STRICT PARALLEL SAFE COST 4;
CREATE FUNCTION jaccard_similar_to_operand(minhash, record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_to_operand_minhash'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4;

CREATE OPERATOR <%> (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = jaccard_distance, COMMUTATOR = <%>
);
CREATE OPERATOR % (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = jaccard_similar_by_setting,
	COMMUTATOR = %, RESTRICT = jaccard_selectivity, JOIN = jaccard_join_selectivity
);
CREATE OPERATOR %>= (
	LEFTARG = minhash, RIGHTARG = record, FUNCTION = jaccard_similar_to_operand,
	RESTRICT = jaccard_selectivity, JOIN = jaccard_join_selectivity
);

COMMENT ON FUNCTION jaccard_similarity(minhash, minhash) IS 'share of equal slots';
COMMENT ON FUNCTION jaccard_distance(minhash, minhash) IS '1 - jaccard_similarity';
COMMENT ON FUNCTION jaccard_similar(minhash, minhash, float8)
	IS 'whether jaccard_similarity reaches the threshold; uses an lsh index';
COMMENT ON FUNCTION jaccard_similar_by_setting(minhash, minhash) IS 'implementation of %';
COMMENT ON FUNCTION jaccard_similar_to_operand(minhash, record) IS 'implementation of %>=';
COMMENT ON OPERATOR <%> (minhash, minhash) IS '1 - jaccard_similarity';
COMMENT ON OPERATOR % (minhash, minhash) IS 'jaccard_similar at sketches.similarity_threshold';
COMMENT ON OPERATOR %>= (minhash, record)
	IS 'jaccard_similar as an index condition, with ROW(value, threshold) on the right';

-- Exact, on arrays.

CREATE FUNCTION jaccard_similarity(a anyarray, b anyarray) RETURNS float8
	AS 'MODULE_PATHNAME', 'jaccard_similarity_array'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION jaccard_distance(a anyarray, b anyarray) RETURNS float8
	AS 'MODULE_PATHNAME', 'jaccard_distance_array'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION jaccard_similar(a anyarray, b anyarray, threshold float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_array'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT jaccard_similar_support;
CREATE FUNCTION jaccard_similar_by_setting(anyarray, anyarray) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_by_setting_array'
	LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION jaccard_similar_to_operand(anyarray, record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'jaccard_similar_to_operand_array'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE OPERATOR <%> (
	LEFTARG = anyarray, RIGHTARG = anyarray, FUNCTION = jaccard_distance, COMMUTATOR = <%>
);
CREATE OPERATOR % (
	LEFTARG = anyarray, RIGHTARG = anyarray, FUNCTION = jaccard_similar_by_setting,
	COMMUTATOR = %, RESTRICT = jaccard_selectivity, JOIN = jaccard_join_selectivity
);
CREATE OPERATOR %>= (
	LEFTARG = anyarray, RIGHTARG = record, FUNCTION = jaccard_similar_to_operand,
	RESTRICT = jaccard_selectivity, JOIN = jaccard_join_selectivity
);

COMMENT ON FUNCTION jaccard_similarity(anyarray, anyarray) IS 'shared distinct elements over all distinct elements';
COMMENT ON FUNCTION jaccard_distance(anyarray, anyarray) IS '1 - jaccard_similarity';
COMMENT ON FUNCTION jaccard_similar(anyarray, anyarray, float8)
	IS 'whether jaccard_similarity reaches the threshold; uses an lsh index';
COMMENT ON FUNCTION jaccard_similar_by_setting(anyarray, anyarray) IS 'implementation of %';
COMMENT ON FUNCTION jaccard_similar_to_operand(anyarray, record) IS 'implementation of %>=';
COMMENT ON OPERATOR <%> (anyarray, anyarray) IS '1 - jaccard_similarity';
COMMENT ON OPERATOR % (anyarray, anyarray) IS 'jaccard_similar at sketches.similarity_threshold';
COMMENT ON OPERATOR %>= (anyarray, record)
	IS 'jaccard_similar as an index condition, with ROW(value, threshold) on the right';
