-- Operator classes for vectors, bit strings and sketches of vectors.

-- each family | default | type | within | order | right | predicate | meaning
--   l2             | DEFAULT | real[] | <->= | <-> | real[] | l2_within(real[], real[], float8)         | vectors by Euclidean distance
--   l1             |         | real[] | <+>= | <+> | real[] | l1_within(real[], real[], float8)         | vectors by the sum of their differences
--   cosine         |         | real[] | <=>= | <=> | real[] | cosine_within(real[], real[], float8)     | vectors by their angle
--   lp             |         | real[] | <^>= | <^> | record | lp_within(real[], real[], float8, float8) | vectors by the Minkowski distance of the option p
--   hamming        | DEFAULT | varbit | <~>= | <~> | varbit | hamming_within(varbit, varbit, float8)    | bit strings by their unequal bits
--   bigint_hamming | DEFAULT | bigint | <~>= | <~> | bigint | hamming_within(bigint, bigint, float8)    | 64-bit signatures by their unequal bits
--   lp_sketch      | DEFAULT | lp_sketch | <->= | <-> | lp_sketch | lp_sketch_within(lp_sketch, lp_sketch, float8) | sketches by their estimated distance
CREATE FUNCTION lsh_@family@_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS @family@_ops @default@ FOR TYPE @type@ USING lsh AS
	OPERATOR 1 @within@ (@type@, record),
	OPERATOR 3 @order@ (@type@, @right@) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_@family@_family(internal),
	FUNCTION 2 @predicate@;

COMMENT ON FUNCTION lsh_@family@_family(internal) IS 'lsh support for @family@_ops';
COMMENT ON OPERATOR CLASS @family@_ops USING lsh IS '@meaning@';

-- end
-- An inner product has no radius, so this class only orders.
CREATE FUNCTION lsh_ip_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'lsh_product_family' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS ip_ops FOR TYPE real[] USING lsh AS
	OPERATOR 3 <#> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_ip_family(internal);

COMMENT ON FUNCTION lsh_ip_family(internal) IS 'lsh support for ip_ops';
COMMENT ON OPERATOR CLASS ip_ops USING lsh IS 'vectors by their inner product';
