CREATE FUNCTION lsh_minhash_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lsh_jaccard_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR CLASS minhash_ops DEFAULT FOR TYPE minhash USING lsh AS
	OPERATOR 1 %>= (minhash, record),
	OPERATOR 2 % (minhash, minhash),
	OPERATOR 3 <%> (minhash, minhash) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_minhash_family(internal),
	FUNCTION 2 jaccard_similar(minhash, minhash, float8);

CREATE OPERATOR CLASS jaccard_ops DEFAULT FOR TYPE anyarray USING lsh AS
	OPERATOR 1 %>= (anyarray, record),
	OPERATOR 2 % (anyarray, anyarray),
	OPERATOR 3 <%> (anyarray, anyarray) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_jaccard_family(internal),
	FUNCTION 2 jaccard_similar(anyarray, anyarray, float8);

COMMENT ON FUNCTION lsh_minhash_family(internal) IS 'lsh support for minhash_ops';
COMMENT ON FUNCTION lsh_jaccard_family(internal) IS 'lsh support for jaccard_ops';
COMMENT ON OPERATOR CLASS minhash_ops USING lsh IS 'signatures by their share of equal slots';
COMMENT ON OPERATOR CLASS jaccard_ops USING lsh IS 'arrays by the Jaccard similarity of their elements';
