-- Distances between vectors.

-- each name
--   vector_distance
--   vector_within
--   lp_distance
--   plain_within
--   vector_from_doubles
CREATE FUNCTION @name@_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION @name@_support(internal) IS 'planner support';
-- end

CREATE FUNCTION vector_from_doubles(float8[]) RETURNS real[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_from_doubles_support;
COMMENT ON FUNCTION vector_from_doubles(float8[]) IS 'a vector rounded to real[]';

-- Each function is defined for real[], and then for the other types that a vector may have.
-- One form for each type is enough, because PostgreSQL casts mixed arguments to one of them.
-- It chooses the form for text if both arguments are literals without a type. The planner
-- inlines all these forms, so they can use an index just as the form for real[] does.

-- each name | symbol | support | result | more | passed | meaning
--   l2_distance        | sketches_l2_distance        | vector_distance | float8  |  |  | Euclidean distance
--   l1_distance        | sketches_l1_distance        | vector_distance | float8  |  |  | sum of the differences
--   cosine_distance    | sketches_cosine_distance    | vector_distance | float8  |  |  | 1 - cosine; NaN for a zero vector
--   chebyshev_distance | sketches_chebyshev_distance | vector_distance | float8  |  |  | largest difference
--   angular_distance   | sketches_angular_distance   | vector_distance | float8  |  |  | angle in radians; NaN for a zero vector
--   inner_product      | sketches_inner_product      | vector_distance | float8  |  |  | sum of the products of the elements
--   negative_inner_product | sketches_negative_inner_product | vector_distance | float8 |  |  | inner_product with the other sign, so that the greatest sorts first
--   lp_distance        | lp_distance                 | lp_distance     | float8  | , p float8 | , p | Minkowski distance; can order an lsh index scan
--   l2_within          | sketches_l2_within          | vector_within   | boolean | , radius float8 | , radius | whether l2_distance is at most the radius; uses an lsh index
--   l1_within          | sketches_l1_within          | vector_within   | boolean | , radius float8 | , radius | whether l1_distance is at most the radius; uses an lsh index
--   cosine_within      | sketches_cosine_within      | vector_within   | boolean | , radius float8 | , radius | whether cosine_distance is at most the radius; uses an lsh index
--   lp_within          | lp_within                   | vector_within   | boolean | , p float8, radius float8 | , p, radius | whether lp_distance is at most the radius; uses an lsh index
CREATE FUNCTION @name@(a real[], b real[]@more@) RETURNS @result@
	AS 'MODULE_PATHNAME', '@symbol@' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT @support@_support;
COMMENT ON FUNCTION @name@(real[], real[]@more@) IS '@meaning@';

-- each type | a | b
--   float8[]  | vector_from_doubles(a) | vector_from_doubles(b)
--   numeric[] | a::real[]              | b::real[]
--   int[]     | a::real[]              | b::real[]
--   text      | a::real[]              | b::real[]
CREATE FUNCTION @name@(a @type@, b @type@@more@) RETURNS @result@
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN @name@(@a@, @b@@passed@);
COMMENT ON FUNCTION @name@(@type@, @type@@more@) IS '@meaning@';
-- end

-- end
-- each function | operator
--   l2_distance            | <->
--   l1_distance            | <+>
--   cosine_distance        | <=>
--   negative_inner_product | <#>
CREATE OPERATOR @operator@ (LEFTARG = real[], RIGHTARG = real[], FUNCTION = @function@, COMMUTATOR = @operator@);
COMMENT ON OPERATOR @operator@ (real[], real[]) IS '@function@';

-- each type | a | b
--   float8[]  | vector_from_doubles(a) | vector_from_doubles(b)
--   numeric[] | a::real[]              | b::real[]
--   int[]     | a::real[]              | b::real[]
CREATE FUNCTION @function@_by_operator(a @type@, b @type@) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN @a@ @operator@ @b@;
CREATE OPERATOR @operator@ (
	LEFTARG = @type@, RIGHTARG = @type@, FUNCTION = @function@_by_operator, COMMUTATOR = @operator@
);
COMMENT ON FUNCTION @function@_by_operator(@type@, @type@) IS 'implementation of @operator@';
COMMENT ON OPERATOR @operator@ (@type@, @type@) IS '@function@';
-- end

-- end
CREATE FUNCTION lp_distance_to_operand(real[], record) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR <^> (LEFTARG = real[], RIGHTARG = record, FUNCTION = lp_distance_to_operand);
COMMENT ON FUNCTION lp_distance_to_operand(real[], record) IS 'implementation of <^>';
COMMENT ON OPERATOR <^> (real[], record) IS 'lp_distance as an index ordering, with ROW(vector, p) on the right';

-- each metric | symbol | operator
--   l2     | sketches_l2     | <->=
--   l1     | sketches_l1     | <+>=
--   cosine | sketches_cosine | <=>=
--   lp     | lp              | <^>=
CREATE FUNCTION @metric@_within_operand(real[], record) RETURNS boolean
	AS 'MODULE_PATHNAME', '@symbol@_within_operand'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR @operator@ (
	LEFTARG = real[], RIGHTARG = record, FUNCTION = @metric@_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON FUNCTION @metric@_within_operand(real[], record) IS 'implementation of @operator@';
COMMENT ON OPERATOR @operator@ (real[], record) IS '@metric@_within as an index condition';

-- end
CREATE FUNCTION lsh_collision_probability(distance float8, width float8, p float8 DEFAULT 2) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lsh_collision_probability(float8, float8, float8)
	IS 'chance that one p-stable hash agrees on two vectors at this distance';
