-- Operator classes that let an lsh index serve pgvector's operators. They have the same names
-- as pgvector's own classes, and need pgvector 0.7 or later.

CREATE FUNCTION lsh_vector_elements(vector) RETURNS real[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lsh_product_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR CLASS vector_l2_ops DEFAULT FOR TYPE vector USING lsh AS
	OPERATOR 3 <-> (vector, vector) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_l2_family(internal),
	FUNCTION 3 lsh_vector_elements(vector);

CREATE OPERATOR CLASS vector_cosine_ops FOR TYPE vector USING lsh AS
	OPERATOR 3 <=> (vector, vector) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_cosine_family(internal),
	FUNCTION 3 lsh_vector_elements(vector);

CREATE OPERATOR CLASS vector_l1_ops FOR TYPE vector USING lsh AS
	OPERATOR 3 <+> (vector, vector) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_l1_family(internal),
	FUNCTION 3 lsh_vector_elements(vector);

CREATE OPERATOR CLASS vector_ip_ops FOR TYPE vector USING lsh AS
	OPERATOR 3 <#> (vector, vector) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_product_family(internal),
	FUNCTION 3 lsh_vector_elements(vector);

CREATE OPERATOR CLASS bit_hamming_ops FOR TYPE pg_catalog.bit USING lsh AS
	OPERATOR 3 <~> (pg_catalog.bit, pg_catalog.bit) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_hamming_family(internal);

COMMENT ON FUNCTION lsh_vector_elements(vector) IS 'lsh support for the type vector';
COMMENT ON FUNCTION lsh_product_family(internal) IS 'lsh support for vector_ip_ops';
COMMENT ON OPERATOR CLASS vector_l2_ops USING lsh IS 'vectors by Euclidean distance';
COMMENT ON OPERATOR CLASS vector_cosine_ops USING lsh IS 'vectors by their angle';
COMMENT ON OPERATOR CLASS vector_l1_ops USING lsh IS 'vectors by the sum of their differences';
COMMENT ON OPERATOR CLASS vector_ip_ops USING lsh IS 'vectors by their inner product';
COMMENT ON OPERATOR CLASS bit_hamming_ops USING lsh IS 'bit strings by their unequal bits';

-- While this script runs, the extension's schema comes first on the search path. Someone may have
-- put a type or an operator there with the same name as one of pgvector's, so check that every
-- operator in the classes above really belongs to pgvector.
SET LOCAL search_path = pg_catalog, pg_temp;
DO $$
BEGIN
	IF EXISTS (
		SELECT FROM pg_amop JOIN pg_am ON pg_am.oid = amopmethod JOIN pg_depend member ON member.objid = amopfamily
		WHERE amname = 'lsh' AND member.refobjid = (SELECT oid FROM pg_extension WHERE extname = 'sketches_vector')
			  AND amopopr NOT IN (SELECT objid FROM pg_depend JOIN pg_extension ON oid = refobjid WHERE extname = 'vector' AND deptype = 'e'))
	THEN
		RAISE duplicate_object USING MESSAGE = 'the schema has a type or operator that hides one of pgvector',
			HINT = 'Create the extension in the schema of pgvector.';
	END IF;
END $$;
