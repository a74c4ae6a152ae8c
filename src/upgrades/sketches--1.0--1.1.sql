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

-- Sketches can be grouped and sorted, and = ignores the parts of their kinds.
CREATE OR REPLACE FUNCTION cms_eq(cms, cms) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR = (cms, cms) IS 'equal';
CREATE OR REPLACE FUNCTION cms_ne(cms, cms) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR <> (cms, cms) IS 'not equal';
CREATE FUNCTION cms_lt(cms, cms) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR < (
	LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_lt,
	COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON FUNCTION cms_lt(cms, cms) IS 'implementation of <';
COMMENT ON OPERATOR < (cms, cms) IS 'sorts before';
CREATE FUNCTION cms_le(cms, cms) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR <= (
	LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_le,
	COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON FUNCTION cms_le(cms, cms) IS 'implementation of <=';
COMMENT ON OPERATOR <= (cms, cms) IS 'sorts before or with';
CREATE FUNCTION cms_gt(cms, cms) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR > (
	LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_gt,
	COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON FUNCTION cms_gt(cms, cms) IS 'implementation of >';
COMMENT ON OPERATOR > (cms, cms) IS 'sorts after';
CREATE FUNCTION cms_ge(cms, cms) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR >= (
	LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_ge,
	COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON FUNCTION cms_ge(cms, cms) IS 'implementation of >=';
COMMENT ON OPERATOR >= (cms, cms) IS 'sorts after or with';

CREATE FUNCTION cms_cmp(cms, cms) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_cmp(cms, cms) IS 'btree support';
CREATE FUNCTION cms_hash(cms) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_hash(cms) IS 'hash support';
CREATE FUNCTION cms_hash_extended(cms, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_hash_extended(cms, bigint) IS 'hash support';

CREATE OPERATOR CLASS cms_ops DEFAULT FOR TYPE cms USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 cms_cmp(cms, cms);
CREATE OPERATOR CLASS cms_ops DEFAULT FOR TYPE cms USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 cms_hash(cms), FUNCTION 2 cms_hash_extended(cms, bigint);
COMMENT ON OPERATOR CLASS cms_ops USING btree IS 'sketches in an order without meaning';
COMMENT ON OPERATOR CLASS cms_ops USING hash IS 'equal sketches';

CREATE OR REPLACE FUNCTION count_sketch_eq(count_sketch, count_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR = (count_sketch, count_sketch) IS 'equal';
CREATE OR REPLACE FUNCTION count_sketch_ne(count_sketch, count_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR <> (count_sketch, count_sketch) IS 'not equal';
CREATE FUNCTION count_sketch_lt(count_sketch, count_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR < (
	LEFTARG = count_sketch, RIGHTARG = count_sketch, FUNCTION = count_sketch_lt,
	COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON FUNCTION count_sketch_lt(count_sketch, count_sketch) IS 'implementation of <';
COMMENT ON OPERATOR < (count_sketch, count_sketch) IS 'sorts before';
CREATE FUNCTION count_sketch_le(count_sketch, count_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR <= (
	LEFTARG = count_sketch, RIGHTARG = count_sketch, FUNCTION = count_sketch_le,
	COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON FUNCTION count_sketch_le(count_sketch, count_sketch) IS 'implementation of <=';
COMMENT ON OPERATOR <= (count_sketch, count_sketch) IS 'sorts before or with';
CREATE FUNCTION count_sketch_gt(count_sketch, count_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR > (
	LEFTARG = count_sketch, RIGHTARG = count_sketch, FUNCTION = count_sketch_gt,
	COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON FUNCTION count_sketch_gt(count_sketch, count_sketch) IS 'implementation of >';
COMMENT ON OPERATOR > (count_sketch, count_sketch) IS 'sorts after';
CREATE FUNCTION count_sketch_ge(count_sketch, count_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR >= (
	LEFTARG = count_sketch, RIGHTARG = count_sketch, FUNCTION = count_sketch_ge,
	COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON FUNCTION count_sketch_ge(count_sketch, count_sketch) IS 'implementation of >=';
COMMENT ON OPERATOR >= (count_sketch, count_sketch) IS 'sorts after or with';

CREATE FUNCTION count_sketch_cmp(count_sketch, count_sketch) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION count_sketch_cmp(count_sketch, count_sketch) IS 'btree support';
CREATE FUNCTION count_sketch_hash(count_sketch) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION count_sketch_hash(count_sketch) IS 'hash support';
CREATE FUNCTION count_sketch_hash_extended(count_sketch, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION count_sketch_hash_extended(count_sketch, bigint) IS 'hash support';

CREATE OPERATOR CLASS count_sketch_ops DEFAULT FOR TYPE count_sketch USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 count_sketch_cmp(count_sketch, count_sketch);
CREATE OPERATOR CLASS count_sketch_ops DEFAULT FOR TYPE count_sketch USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 count_sketch_hash(count_sketch), FUNCTION 2 count_sketch_hash_extended(count_sketch, bigint);
COMMENT ON OPERATOR CLASS count_sketch_ops USING btree IS 'sketches in an order without meaning';
COMMENT ON OPERATOR CLASS count_sketch_ops USING hash IS 'equal sketches';

CREATE OR REPLACE FUNCTION topk_eq(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR = (topk, topk) IS 'equal';
CREATE OR REPLACE FUNCTION topk_ne(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR <> (topk, topk) IS 'not equal';
CREATE FUNCTION topk_lt(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR < (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_lt,
	COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON FUNCTION topk_lt(topk, topk) IS 'implementation of <';
COMMENT ON OPERATOR < (topk, topk) IS 'sorts before';
CREATE FUNCTION topk_le(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR <= (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_le,
	COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON FUNCTION topk_le(topk, topk) IS 'implementation of <=';
COMMENT ON OPERATOR <= (topk, topk) IS 'sorts before or with';
CREATE FUNCTION topk_gt(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR > (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_gt,
	COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON FUNCTION topk_gt(topk, topk) IS 'implementation of >';
COMMENT ON OPERATOR > (topk, topk) IS 'sorts after';
CREATE FUNCTION topk_ge(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR >= (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_ge,
	COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON FUNCTION topk_ge(topk, topk) IS 'implementation of >=';
COMMENT ON OPERATOR >= (topk, topk) IS 'sorts after or with';

CREATE FUNCTION topk_cmp(topk, topk) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_cmp(topk, topk) IS 'btree support';
CREATE FUNCTION topk_hash(topk) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_hash(topk) IS 'hash support';
CREATE FUNCTION topk_hash_extended(topk, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_hash_extended(topk, bigint) IS 'hash support';

CREATE OPERATOR CLASS topk_ops DEFAULT FOR TYPE topk USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 topk_cmp(topk, topk);
CREATE OPERATOR CLASS topk_ops DEFAULT FOR TYPE topk USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 topk_hash(topk), FUNCTION 2 topk_hash_extended(topk, bigint);
COMMENT ON OPERATOR CLASS topk_ops USING btree IS 'sketches in an order without meaning';
COMMENT ON OPERATOR CLASS topk_ops USING hash IS 'equal sketches';

CREATE OR REPLACE FUNCTION cms_range_eq(cms_range, cms_range) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR = (cms_range, cms_range) IS 'equal';
CREATE OR REPLACE FUNCTION cms_range_ne(cms_range, cms_range) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR <> (cms_range, cms_range) IS 'not equal';
CREATE FUNCTION cms_range_lt(cms_range, cms_range) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR < (
	LEFTARG = cms_range, RIGHTARG = cms_range, FUNCTION = cms_range_lt,
	COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON FUNCTION cms_range_lt(cms_range, cms_range) IS 'implementation of <';
COMMENT ON OPERATOR < (cms_range, cms_range) IS 'sorts before';
CREATE FUNCTION cms_range_le(cms_range, cms_range) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR <= (
	LEFTARG = cms_range, RIGHTARG = cms_range, FUNCTION = cms_range_le,
	COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON FUNCTION cms_range_le(cms_range, cms_range) IS 'implementation of <=';
COMMENT ON OPERATOR <= (cms_range, cms_range) IS 'sorts before or with';
CREATE FUNCTION cms_range_gt(cms_range, cms_range) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR > (
	LEFTARG = cms_range, RIGHTARG = cms_range, FUNCTION = cms_range_gt,
	COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON FUNCTION cms_range_gt(cms_range, cms_range) IS 'implementation of >';
COMMENT ON OPERATOR > (cms_range, cms_range) IS 'sorts after';
CREATE FUNCTION cms_range_ge(cms_range, cms_range) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR >= (
	LEFTARG = cms_range, RIGHTARG = cms_range, FUNCTION = cms_range_ge,
	COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON FUNCTION cms_range_ge(cms_range, cms_range) IS 'implementation of >=';
COMMENT ON OPERATOR >= (cms_range, cms_range) IS 'sorts after or with';

CREATE FUNCTION cms_range_cmp(cms_range, cms_range) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_range_cmp(cms_range, cms_range) IS 'btree support';
CREATE FUNCTION cms_range_hash(cms_range) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_range_hash(cms_range) IS 'hash support';
CREATE FUNCTION cms_range_hash_extended(cms_range, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_range_hash_extended(cms_range, bigint) IS 'hash support';

CREATE OPERATOR CLASS cms_range_ops DEFAULT FOR TYPE cms_range USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 cms_range_cmp(cms_range, cms_range);
CREATE OPERATOR CLASS cms_range_ops DEFAULT FOR TYPE cms_range USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 cms_range_hash(cms_range), FUNCTION 2 cms_range_hash_extended(cms_range, bigint);
COMMENT ON OPERATOR CLASS cms_range_ops USING btree IS 'sketches in an order without meaning';
COMMENT ON OPERATOR CLASS cms_range_ops USING hash IS 'equal sketches';

CREATE OR REPLACE FUNCTION lp_sketch_eq(lp_sketch, lp_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR = (lp_sketch, lp_sketch) IS 'equal';
CREATE OR REPLACE FUNCTION lp_sketch_ne(lp_sketch, lp_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON OPERATOR <> (lp_sketch, lp_sketch) IS 'not equal';
CREATE FUNCTION lp_sketch_lt(lp_sketch, lp_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR < (
	LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_lt,
	COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON FUNCTION lp_sketch_lt(lp_sketch, lp_sketch) IS 'implementation of <';
COMMENT ON OPERATOR < (lp_sketch, lp_sketch) IS 'sorts before';
CREATE FUNCTION lp_sketch_le(lp_sketch, lp_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR <= (
	LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_le,
	COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON FUNCTION lp_sketch_le(lp_sketch, lp_sketch) IS 'implementation of <=';
COMMENT ON OPERATOR <= (lp_sketch, lp_sketch) IS 'sorts before or with';
CREATE FUNCTION lp_sketch_gt(lp_sketch, lp_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR > (
	LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_gt,
	COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON FUNCTION lp_sketch_gt(lp_sketch, lp_sketch) IS 'implementation of >';
COMMENT ON OPERATOR > (lp_sketch, lp_sketch) IS 'sorts after';
CREATE FUNCTION lp_sketch_ge(lp_sketch, lp_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR >= (
	LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_ge,
	COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON FUNCTION lp_sketch_ge(lp_sketch, lp_sketch) IS 'implementation of >=';
COMMENT ON OPERATOR >= (lp_sketch, lp_sketch) IS 'sorts after or with';

CREATE FUNCTION lp_sketch_cmp(lp_sketch, lp_sketch) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lp_sketch_cmp(lp_sketch, lp_sketch) IS 'btree support';
CREATE FUNCTION lp_sketch_hash(lp_sketch) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lp_sketch_hash(lp_sketch) IS 'hash support';
CREATE FUNCTION lp_sketch_hash_extended(lp_sketch, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lp_sketch_hash_extended(lp_sketch, bigint) IS 'hash support';

CREATE OPERATOR CLASS lp_sketch_ops DEFAULT FOR TYPE lp_sketch USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 lp_sketch_cmp(lp_sketch, lp_sketch);
CREATE OPERATOR CLASS lp_sketch_ops DEFAULT FOR TYPE lp_sketch USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 lp_sketch_hash(lp_sketch), FUNCTION 2 lp_sketch_hash_extended(lp_sketch, bigint);
COMMENT ON OPERATOR CLASS lp_sketch_ops USING btree IS 'sketches in an order without meaning';
COMMENT ON OPERATOR CLASS lp_sketch_ops USING hash IS 'equal sketches';

-- Before PostgreSQL 17, ALTER OPERATOR cannot set these. Every operator in this statement and the
-- next matches one of pg_catalog exactly, so that none in the extension's schema can take its place.
UPDATE pg_catalog.pg_operator SET oprcanhash = true, oprcanmerge = true
WHERE oid = ANY ('{"=(cms, cms)", "=(count_sketch, count_sketch)", "=(topk, topk)", "=(cms_range, cms_range)",
	"=(lp_sketch, lp_sketch)"}'::pg_catalog.regoperator[]::pg_catalog.oid[]);

-- The planner is told the size of a full sketch. ALTER AGGREGATE cannot set SSPACE.
UPDATE pg_catalog.pg_aggregate SET aggtransspace = sizes.space
FROM (VALUES ('cms'::pg_catalog.regtype, 135000), ('count_sketch', 1050000), ('topk', 230000), ('cms_range', 20000000)) sizes (type, space),
	 pg_catalog.pg_proc, pg_catalog.pg_depend, pg_catalog.pg_extension
WHERE pg_proc.oid = aggfnoid::pg_catalog.oid AND prorettype = sizes.type::pg_catalog.oid
	  AND classid = pg_proc.tableoid AND objid = pg_proc.oid AND deptype = 'e'
	  AND refobjid = pg_extension.oid AND extname = 'sketches';

-- These call the input function of the type in which they list items.
ALTER FUNCTION topk_items(topk, int, anyelement) STABLE;
ALTER FUNCTION topk_heavy_hitters(topk, float8, anyelement) STABLE;

-- PostgreSQL chooses this form if both operands are literals without a type.
CREATE OPERATOR <~> (LEFTARG = text, RIGHTARG = text, FUNCTION = hamming_distance, COMMUTATOR = <~>);
COMMENT ON OPERATOR <~> (text, text) IS 'hamming_distance';

-- Renaming an enum's label or dropping a composite's field changes the hashes of their values.
CREATE FUNCTION sketches_follow_type_change() RETURNS event_trigger
	AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER sketches_type_changes ON ddl_command_end WHEN TAG IN ('ALTER TYPE')
	EXECUTE FUNCTION sketches_follow_type_change();
ALTER EVENT TRIGGER sketches_type_changes ENABLE ALWAYS;
CREATE EVENT TRIGGER sketches_dropped_fields ON sql_drop EXECUTE FUNCTION sketches_follow_type_change();
ALTER EVENT TRIGGER sketches_dropped_fields ENABLE ALWAYS;
COMMENT ON FUNCTION sketches_follow_type_change() IS 'implementation of the event triggers sketches_type_changes and sketches_dropped_fields';
COMMENT ON EVENT TRIGGER sketches_dropped_fields IS 'rebuilds the indexes that hold hashes of a composite that has lost a field';
COMMENT ON EVENT TRIGGER sketches_type_changes IS 'rebuilds the indexes that hold hashes of an enum whose label was renamed';

-- The inner product of real[].
CREATE FUNCTION inner_product(a real[], b real[]) RETURNS float8
	AS 'MODULE_PATHNAME', 'sketches_inner_product' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
COMMENT ON FUNCTION inner_product(real[], real[]) IS 'sum of the products of the elements';
CREATE FUNCTION inner_product(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN inner_product(vector_from_doubles(a), vector_from_doubles(b));
COMMENT ON FUNCTION inner_product(float8[], float8[]) IS 'sum of the products of the elements';
CREATE FUNCTION inner_product(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN inner_product(a::real[], b::real[]);
COMMENT ON FUNCTION inner_product(numeric[], numeric[]) IS 'sum of the products of the elements';
CREATE FUNCTION inner_product(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN inner_product(a::real[], b::real[]);
COMMENT ON FUNCTION inner_product(int[], int[]) IS 'sum of the products of the elements';
CREATE FUNCTION inner_product(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN inner_product(a::real[], b::real[]);
COMMENT ON FUNCTION inner_product(text, text) IS 'sum of the products of the elements';
CREATE FUNCTION negative_inner_product(a real[], b real[]) RETURNS float8
	AS 'MODULE_PATHNAME', 'sketches_negative_inner_product' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
COMMENT ON FUNCTION negative_inner_product(real[], real[]) IS 'inner_product with the other sign, so that the greatest sorts first';
CREATE FUNCTION negative_inner_product(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN negative_inner_product(vector_from_doubles(a), vector_from_doubles(b));
COMMENT ON FUNCTION negative_inner_product(float8[], float8[]) IS 'inner_product with the other sign, so that the greatest sorts first';
CREATE FUNCTION negative_inner_product(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN negative_inner_product(a::real[], b::real[]);
COMMENT ON FUNCTION negative_inner_product(numeric[], numeric[]) IS 'inner_product with the other sign, so that the greatest sorts first';
CREATE FUNCTION negative_inner_product(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN negative_inner_product(a::real[], b::real[]);
COMMENT ON FUNCTION negative_inner_product(int[], int[]) IS 'inner_product with the other sign, so that the greatest sorts first';
CREATE FUNCTION negative_inner_product(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN negative_inner_product(a::real[], b::real[]);
COMMENT ON FUNCTION negative_inner_product(text, text) IS 'inner_product with the other sign, so that the greatest sorts first';
CREATE OPERATOR <#> (LEFTARG = real[], RIGHTARG = real[], FUNCTION = negative_inner_product, COMMUTATOR = <#>);
COMMENT ON OPERATOR <#> (real[], real[]) IS 'negative_inner_product';
CREATE FUNCTION negative_inner_product_by_operator(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN vector_from_doubles(a) <#> vector_from_doubles(b);
CREATE OPERATOR <#> (
	LEFTARG = float8[], RIGHTARG = float8[], FUNCTION = negative_inner_product_by_operator, COMMUTATOR = <#>
);
COMMENT ON FUNCTION negative_inner_product_by_operator(float8[], float8[]) IS 'implementation of <#>';
COMMENT ON OPERATOR <#> (float8[], float8[]) IS 'negative_inner_product';
CREATE FUNCTION negative_inner_product_by_operator(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN a::real[] <#> b::real[];
CREATE OPERATOR <#> (
	LEFTARG = numeric[], RIGHTARG = numeric[], FUNCTION = negative_inner_product_by_operator, COMMUTATOR = <#>
);
COMMENT ON FUNCTION negative_inner_product_by_operator(numeric[], numeric[]) IS 'implementation of <#>';
COMMENT ON OPERATOR <#> (numeric[], numeric[]) IS 'negative_inner_product';
CREATE FUNCTION negative_inner_product_by_operator(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN a::real[] <#> b::real[];
CREATE OPERATOR <#> (
	LEFTARG = int[], RIGHTARG = int[], FUNCTION = negative_inner_product_by_operator, COMMUTATOR = <#>
);
COMMENT ON FUNCTION negative_inner_product_by_operator(int[], int[]) IS 'implementation of <#>';
COMMENT ON OPERATOR <#> (int[], int[]) IS 'negative_inner_product';

-- An inner product has no radius, so this class only orders.
CREATE FUNCTION lsh_ip_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'lsh_product_family' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS ip_ops FOR TYPE real[] USING lsh AS
	OPERATOR 3 <#> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_ip_family(internal);

COMMENT ON FUNCTION lsh_ip_family(internal) IS 'lsh support for ip_ops';
COMMENT ON OPERATOR CLASS ip_ops USING lsh IS 'vectors by their inner product';

-- This runs the caller's own SQL, which may not be safe in a parallel query.
CREATE FUNCTION lsh_recall_report(
	index regclass, queries text DEFAULT NULL, filter text DEFAULT NULL, samples int DEFAULT 100, k int DEFAULT 10
) RETURNS TABLE (kind text, queries int, recall float8, worst_tenth float8, milliseconds float8, by_index int)
	AS 'MODULE_PATHNAME' LANGUAGE C ROWS 6;
COMMENT ON FUNCTION lsh_recall_report(regclass, text, text, int, int)
	IS 'recall and latency of given or sampled queries with a filter, as the planner runs them';
