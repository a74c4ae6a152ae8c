\echo Use "CREATE EXTENSION sketches" to load this file. \quit
CREATE TYPE minhash;

CREATE FUNCTION minhash_in(cstring) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_out(minhash) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_recv(internal) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_send(minhash) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- Hashes do not compress.
CREATE TYPE minhash (
	INPUT = minhash_in, OUTPUT = minhash_out, RECEIVE = minhash_recv, SEND = minhash_send,
	ALIGNMENT = double, STORAGE = external
);

CREATE FUNCTION minhash_info(
	sig minhash, OUT version int, OUT hashes int, OUT seed bigint, OUT cardinality float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON TYPE minhash IS 'MinHash signature of a set';
COMMENT ON FUNCTION minhash_in(cstring) IS 'text input of minhash';
COMMENT ON FUNCTION minhash_out(minhash) IS 'text output of minhash';
COMMENT ON FUNCTION minhash_recv(internal) IS 'binary input of minhash';
COMMENT ON FUNCTION minhash_send(minhash) IS 'binary output of minhash';
COMMENT ON FUNCTION minhash_info(minhash) IS 'format version, length, seed and estimated set size of a signature';

-- Equality, and an order without meaning, for DISTINCT, GROUP BY and joins.

CREATE FUNCTION minhash_eq(minhash, minhash) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR = (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_eq,
	COMMUTATOR = =, NEGATOR = <>,
	RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
COMMENT ON FUNCTION minhash_eq(minhash, minhash) IS 'implementation of =';
COMMENT ON OPERATOR = (minhash, minhash) IS 'equal';

CREATE FUNCTION minhash_ne(minhash, minhash) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR <> (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_ne,
	COMMUTATOR = <>, NEGATOR = =,
	RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON FUNCTION minhash_ne(minhash, minhash) IS 'implementation of <>';
COMMENT ON OPERATOR <> (minhash, minhash) IS 'not equal';

CREATE FUNCTION minhash_lt(minhash, minhash) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR < (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_lt,
	COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON FUNCTION minhash_lt(minhash, minhash) IS 'implementation of <';
COMMENT ON OPERATOR < (minhash, minhash) IS 'sorts before';

CREATE FUNCTION minhash_le(minhash, minhash) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR <= (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_le,
	COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON FUNCTION minhash_le(minhash, minhash) IS 'implementation of <=';
COMMENT ON OPERATOR <= (minhash, minhash) IS 'sorts before or with';

CREATE FUNCTION minhash_gt(minhash, minhash) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR > (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_gt,
	COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON FUNCTION minhash_gt(minhash, minhash) IS 'implementation of >';
COMMENT ON OPERATOR > (minhash, minhash) IS 'sorts after';

CREATE FUNCTION minhash_ge(minhash, minhash) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR >= (
	LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_ge,
	COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON FUNCTION minhash_ge(minhash, minhash) IS 'implementation of >=';
COMMENT ON OPERATOR >= (minhash, minhash) IS 'sorts after or with';

CREATE FUNCTION minhash_cmp(minhash, minhash) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_hash(minhash) RETURNS int
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION minhash_hash_extended(minhash, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR CLASS minhash_ops DEFAULT FOR TYPE minhash USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 minhash_cmp(minhash, minhash);
CREATE OPERATOR CLASS minhash_ops DEFAULT FOR TYPE minhash USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 minhash_hash(minhash), FUNCTION 2 minhash_hash_extended(minhash, bigint);

COMMENT ON FUNCTION minhash_cmp(minhash, minhash) IS 'btree support';
COMMENT ON FUNCTION minhash_hash(minhash) IS 'hash support';
COMMENT ON FUNCTION minhash_hash_extended(minhash, bigint) IS 'hash support';
COMMENT ON OPERATOR CLASS minhash_ops USING btree IS 'signatures in an order without meaning';
COMMENT ON OPERATOR CLASS minhash_ops USING hash IS 'equal signatures';
CREATE FUNCTION shingles(
	doc text, size int DEFAULT 5, unit text DEFAULT 'char', fold boolean DEFAULT true
) RETURNS text[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 500;
CREATE FUNCTION minhash_sig(
	doc text, hashes int DEFAULT 128, size int DEFAULT 5, unit text DEFAULT 'char',
	seed bigint DEFAULT 0, fold boolean DEFAULT true
) RETURNS minhash
	AS 'MODULE_PATHNAME', 'minhash_sig_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION minhash_sig(
	elements anyarray, hashes int DEFAULT 128, seed bigint DEFAULT 0
) RETURNS minhash
	AS 'MODULE_PATHNAME', 'minhash_sig_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE FUNCTION minhash_cardinality(sig minhash) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
CREATE FUNCTION minhash_containment(a minhash, b minhash) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4;

CREATE FUNCTION lsh_probability(similarity float8, bands int, rows int) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lsh_bands(sig minhash, bands int, rows int) RETURNS bigint[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;

COMMENT ON FUNCTION shingles(text, int, text, boolean) IS 'distinct runs of characters or words of a normalised text';
COMMENT ON FUNCTION minhash_sig(text, int, int, text, bigint, boolean)
	IS 'signature of the shingles of a text';
COMMENT ON FUNCTION minhash_sig(anyarray, int, bigint) IS 'signature of the elements of an array';
COMMENT ON FUNCTION minhash_cardinality(minhash) IS 'estimated size of the set';
COMMENT ON FUNCTION minhash_containment(minhash, minhash) IS 'estimated share of the first set that is in the second';
COMMENT ON FUNCTION lsh_probability(float8, int, int) IS 'chance that sets of this similarity share a band';
COMMENT ON FUNCTION lsh_bands(minhash, int, int) IS 'one key for each band of a signature';
CREATE FUNCTION minhash_union(a minhash, b minhash) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 4;
CREATE OPERATOR || (LEFTARG = minhash, RIGHTARG = minhash, FUNCTION = minhash_union, COMMUTATOR = ||);
CREATE AGGREGATE minhash_union_agg(sig minhash) (
	SFUNC = minhash_union, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union, PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_union(minhash, minhash) IS 'signature of the union of two sets';
COMMENT ON OPERATOR || (minhash, minhash) IS 'signature of the union of two sets';
COMMENT ON AGGREGATE minhash_union_agg(minhash) IS 'signature of the union of the sets';

CREATE FUNCTION minhash_state_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION minhash_state_combine(internal, internal) IS 'aggregate support';

CREATE FUNCTION minhash_state_finish(internal) RETURNS minhash
	AS 'MODULE_PATHNAME', 'minhash_state_copy' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_state_finish(internal) IS 'aggregate support';
CREATE FUNCTION minhash_state_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'minhash_state_copy' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_state_serialize(internal) IS 'aggregate support';
CREATE FUNCTION minhash_state_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'minhash_state_copy' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_state_deserialize(bytea, internal) IS 'aggregate support';

CREATE FUNCTION minhash_add_text(minhash, text) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_add_any(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;

CREATE AGGREGATE minhash_agg(value text) (
	SFUNC = minhash_add_text, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union,
	PARALLEL = SAFE
);
CREATE AGGREGATE minhash_agg(value anyelement) (
	SFUNC = minhash_add_any, STYPE = internal, SSPACE = 528, FINALFUNC = minhash_state_finish,
	COMBINEFUNC = minhash_state_combine, SERIALFUNC = minhash_state_serialize,
	DESERIALFUNC = minhash_state_deserialize, PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_add_text(minhash, text) IS 'aggregate support';
COMMENT ON FUNCTION minhash_add_any(internal, anyelement) IS 'aggregate support';
COMMENT ON AGGREGATE minhash_agg(text) IS 'signature of the set of values';
COMMENT ON AGGREGATE minhash_agg(anyelement) IS 'signature of the set of values';

CREATE FUNCTION minhash_add_text(minhash, text, hashes int) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_add_any(internal, anyelement, hashes int) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;

CREATE AGGREGATE minhash_agg(value text, hashes int) (
	SFUNC = minhash_add_text, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union,
	PARALLEL = SAFE
);
CREATE AGGREGATE minhash_agg(value anyelement, hashes int) (
	SFUNC = minhash_add_any, STYPE = internal, SSPACE = 528, FINALFUNC = minhash_state_finish,
	COMBINEFUNC = minhash_state_combine, SERIALFUNC = minhash_state_serialize,
	DESERIALFUNC = minhash_state_deserialize, PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_add_text(minhash, text, hashes int) IS 'aggregate support';
COMMENT ON FUNCTION minhash_add_any(internal, anyelement, hashes int) IS 'aggregate support';
COMMENT ON AGGREGATE minhash_agg(text, hashes int) IS 'signature of the set of values';
COMMENT ON AGGREGATE minhash_agg(anyelement, hashes int) IS 'signature of the set of values';

CREATE FUNCTION minhash_add_text(minhash, text, hashes int, seed bigint) RETURNS minhash
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION minhash_add_any(internal, anyelement, hashes int, seed bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;

CREATE AGGREGATE minhash_agg(value text, hashes int, seed bigint) (
	SFUNC = minhash_add_text, STYPE = minhash, SSPACE = 528, COMBINEFUNC = minhash_union,
	PARALLEL = SAFE
);
CREATE AGGREGATE minhash_agg(value anyelement, hashes int, seed bigint) (
	SFUNC = minhash_add_any, STYPE = internal, SSPACE = 528, FINALFUNC = minhash_state_finish,
	COMBINEFUNC = minhash_state_combine, SERIALFUNC = minhash_state_serialize,
	DESERIALFUNC = minhash_state_deserialize, PARALLEL = SAFE
);

COMMENT ON FUNCTION minhash_add_text(minhash, text, hashes int, seed bigint) IS 'aggregate support';
COMMENT ON FUNCTION minhash_add_any(internal, anyelement, hashes int, seed bigint) IS 'aggregate support';
COMMENT ON AGGREGATE minhash_agg(text, hashes int, seed bigint) IS 'signature of the set of values';
COMMENT ON AGGREGATE minhash_agg(anyelement, hashes int, seed bigint) IS 'signature of the set of values';

CREATE FUNCTION jaccard_selectivity(internal, oid, internal, int) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION jaccard_join_selectivity(internal, oid, internal, smallint, internal) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION jaccard_similar_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION jaccard_selectivity(internal, oid, internal, int) IS 'restriction selectivity of the Jaccard operators';
COMMENT ON FUNCTION jaccard_join_selectivity(internal, oid, internal, smallint, internal) IS 'join selectivity of the Jaccard operators';
COMMENT ON FUNCTION jaccard_similar_support(internal) IS 'planner support for jaccard_similar';
-- Jaccard similarity: estimated on signatures, exact on arrays.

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

-- The counting types, and what they all have.

CREATE TYPE cms;

CREATE FUNCTION cms_in(cstring) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_out(cms) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_recv(internal) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_send(cms) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- The stored form is packed already.
CREATE TYPE cms (
	INPUT = cms_in, OUTPUT = cms_out, RECEIVE = cms_recv, SEND = cms_send,
	STORAGE = external
);

CREATE FUNCTION cms_union(a cms, b cms) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_eq(cms, cms) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_ne(cms, cms) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR || (LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_union);
CREATE OPERATOR = (
	LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel
);
CREATE OPERATOR <> (
	LEFTARG = cms, RIGHTARG = cms, FUNCTION = cms_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);

COMMENT ON TYPE cms IS 'Count-Min sketch';
COMMENT ON FUNCTION cms_in(cstring) IS 'text input of cms';
COMMENT ON FUNCTION cms_out(cms) IS 'text output of cms';
COMMENT ON FUNCTION cms_recv(internal) IS 'binary input of cms';
COMMENT ON FUNCTION cms_send(cms) IS 'binary output of cms';
COMMENT ON FUNCTION cms_union(cms, cms) IS 'sketch of both streams together';
COMMENT ON FUNCTION cms_eq(cms, cms) IS 'implementation of =';
COMMENT ON FUNCTION cms_ne(cms, cms) IS 'implementation of <>';
COMMENT ON OPERATOR || (cms, cms) IS 'sketch of both streams together';
COMMENT ON OPERATOR = (cms, cms) IS 'the same bytes';
COMMENT ON OPERATOR <> (cms, cms) IS 'not the same bytes';

CREATE FUNCTION cms_state_merge(cms, cms) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_state_merge(cms, cms) IS 'aggregate support';
CREATE FUNCTION cms_state_flatten(cms) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_state_flatten(cms) IS 'aggregate support';

CREATE TYPE count_sketch;

CREATE FUNCTION count_sketch_in(cstring) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION count_sketch_out(count_sketch) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION count_sketch_recv(internal) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION count_sketch_send(count_sketch) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- The stored form is packed already.
CREATE TYPE count_sketch (
	INPUT = count_sketch_in, OUTPUT = count_sketch_out, RECEIVE = count_sketch_recv, SEND = count_sketch_send,
	STORAGE = external
);

CREATE FUNCTION count_sketch_union(a count_sketch, b count_sketch) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION count_sketch_eq(count_sketch, count_sketch) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION count_sketch_ne(count_sketch, count_sketch) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR || (LEFTARG = count_sketch, RIGHTARG = count_sketch, FUNCTION = count_sketch_union);
CREATE OPERATOR = (
	LEFTARG = count_sketch, RIGHTARG = count_sketch, FUNCTION = count_sketch_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel
);
CREATE OPERATOR <> (
	LEFTARG = count_sketch, RIGHTARG = count_sketch, FUNCTION = count_sketch_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);

COMMENT ON TYPE count_sketch IS 'Count Sketch';
COMMENT ON FUNCTION count_sketch_in(cstring) IS 'text input of count_sketch';
COMMENT ON FUNCTION count_sketch_out(count_sketch) IS 'text output of count_sketch';
COMMENT ON FUNCTION count_sketch_recv(internal) IS 'binary input of count_sketch';
COMMENT ON FUNCTION count_sketch_send(count_sketch) IS 'binary output of count_sketch';
COMMENT ON FUNCTION count_sketch_union(count_sketch, count_sketch) IS 'sketch of both streams together';
COMMENT ON FUNCTION count_sketch_eq(count_sketch, count_sketch) IS 'implementation of =';
COMMENT ON FUNCTION count_sketch_ne(count_sketch, count_sketch) IS 'implementation of <>';
COMMENT ON OPERATOR || (count_sketch, count_sketch) IS 'sketch of both streams together';
COMMENT ON OPERATOR = (count_sketch, count_sketch) IS 'the same bytes';
COMMENT ON OPERATOR <> (count_sketch, count_sketch) IS 'not the same bytes';

CREATE FUNCTION count_sketch_state_merge(count_sketch, count_sketch) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION count_sketch_state_merge(count_sketch, count_sketch) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_flatten(count_sketch) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION count_sketch_state_flatten(count_sketch) IS 'aggregate support';

CREATE TYPE topk;

CREATE FUNCTION topk_in(cstring) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION topk_out(topk) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION topk_recv(internal) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION topk_send(topk) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- The stored form is packed already.
CREATE TYPE topk (
	INPUT = topk_in, OUTPUT = topk_out, RECEIVE = topk_recv, SEND = topk_send,
	STORAGE = external
);

CREATE FUNCTION topk_union(a topk, b topk) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION topk_eq(topk, topk) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION topk_ne(topk, topk) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR || (LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_union);
CREATE OPERATOR = (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel
);
CREATE OPERATOR <> (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);

COMMENT ON TYPE topk IS 'summary of the most frequent items';
COMMENT ON FUNCTION topk_in(cstring) IS 'text input of topk';
COMMENT ON FUNCTION topk_out(topk) IS 'text output of topk';
COMMENT ON FUNCTION topk_recv(internal) IS 'binary input of topk';
COMMENT ON FUNCTION topk_send(topk) IS 'binary output of topk';
COMMENT ON FUNCTION topk_union(topk, topk) IS 'sketch of both streams together';
COMMENT ON FUNCTION topk_eq(topk, topk) IS 'implementation of =';
COMMENT ON FUNCTION topk_ne(topk, topk) IS 'implementation of <>';
COMMENT ON OPERATOR || (topk, topk) IS 'sketch of both streams together';
COMMENT ON OPERATOR = (topk, topk) IS 'the same bytes';
COMMENT ON OPERATOR <> (topk, topk) IS 'not the same bytes';

CREATE FUNCTION topk_state_merge(topk, topk) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_state_merge(topk, topk) IS 'aggregate support';
CREATE FUNCTION topk_state_flatten(topk) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_state_flatten(topk) IS 'aggregate support';

CREATE TYPE cms_range;

CREATE FUNCTION cms_range_in(cstring) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_range_out(cms_range) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_range_recv(internal) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_range_send(cms_range) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- The stored form is packed already.
CREATE TYPE cms_range (
	INPUT = cms_range_in, OUTPUT = cms_range_out, RECEIVE = cms_range_recv, SEND = cms_range_send,
	STORAGE = external
);

CREATE FUNCTION cms_range_union(a cms_range, b cms_range) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_eq(cms_range, cms_range) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_range_ne(cms_range, cms_range) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR || (LEFTARG = cms_range, RIGHTARG = cms_range, FUNCTION = cms_range_union);
CREATE OPERATOR = (
	LEFTARG = cms_range, RIGHTARG = cms_range, FUNCTION = cms_range_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel
);
CREATE OPERATOR <> (
	LEFTARG = cms_range, RIGHTARG = cms_range, FUNCTION = cms_range_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);

COMMENT ON TYPE cms_range IS 'dyadic Count-Min sketch, for counts of ranges and quantiles';
COMMENT ON FUNCTION cms_range_in(cstring) IS 'text input of cms_range';
COMMENT ON FUNCTION cms_range_out(cms_range) IS 'text output of cms_range';
COMMENT ON FUNCTION cms_range_recv(internal) IS 'binary input of cms_range';
COMMENT ON FUNCTION cms_range_send(cms_range) IS 'binary output of cms_range';
COMMENT ON FUNCTION cms_range_union(cms_range, cms_range) IS 'sketch of both streams together';
COMMENT ON FUNCTION cms_range_eq(cms_range, cms_range) IS 'implementation of =';
COMMENT ON FUNCTION cms_range_ne(cms_range, cms_range) IS 'implementation of <>';
COMMENT ON OPERATOR || (cms_range, cms_range) IS 'sketch of both streams together';
COMMENT ON OPERATOR = (cms_range, cms_range) IS 'the same bytes';
COMMENT ON OPERATOR <> (cms_range, cms_range) IS 'not the same bytes';

CREATE FUNCTION cms_range_state_merge(cms_range, cms_range) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_range_state_merge(cms_range, cms_range) IS 'aggregate support';
CREATE FUNCTION cms_range_state_flatten(cms_range) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_range_state_flatten(cms_range) IS 'aggregate support';

CREATE TYPE lp_sketch;

CREATE FUNCTION lp_sketch_in(cstring) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lp_sketch_out(lp_sketch) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lp_sketch_recv(internal) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lp_sketch_send(lp_sketch) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- The stored form is packed already.
CREATE TYPE lp_sketch (
	INPUT = lp_sketch_in, OUTPUT = lp_sketch_out, RECEIVE = lp_sketch_recv, SEND = lp_sketch_send,
	STORAGE = external
);

CREATE FUNCTION lp_sketch_union(a lp_sketch, b lp_sketch) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION lp_sketch_eq(lp_sketch, lp_sketch) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lp_sketch_ne(lp_sketch, lp_sketch) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR || (LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_union);
CREATE OPERATOR = (
	LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel
);
CREATE OPERATOR <> (
	LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);

COMMENT ON TYPE lp_sketch IS 'p-stable sketch of a sparse vector';
COMMENT ON FUNCTION lp_sketch_in(cstring) IS 'text input of lp_sketch';
COMMENT ON FUNCTION lp_sketch_out(lp_sketch) IS 'text output of lp_sketch';
COMMENT ON FUNCTION lp_sketch_recv(internal) IS 'binary input of lp_sketch';
COMMENT ON FUNCTION lp_sketch_send(lp_sketch) IS 'binary output of lp_sketch';
COMMENT ON FUNCTION lp_sketch_union(lp_sketch, lp_sketch) IS 'sketch of both streams together';
COMMENT ON FUNCTION lp_sketch_eq(lp_sketch, lp_sketch) IS 'implementation of =';
COMMENT ON FUNCTION lp_sketch_ne(lp_sketch, lp_sketch) IS 'implementation of <>';
COMMENT ON OPERATOR || (lp_sketch, lp_sketch) IS 'sketch of both streams together';
COMMENT ON OPERATOR = (lp_sketch, lp_sketch) IS 'the same bytes';
COMMENT ON OPERATOR <> (lp_sketch, lp_sketch) IS 'not the same bytes';

CREATE FUNCTION lp_sketch_state_merge(lp_sketch, lp_sketch) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION lp_sketch_state_merge(lp_sketch, lp_sketch) IS 'aggregate support';
CREATE FUNCTION lp_sketch_state_flatten(lp_sketch) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION lp_sketch_state_flatten(lp_sketch) IS 'aggregate support';

CREATE FUNCTION cms_total(sketch cms) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_total(cms) IS 'sum of all weights';
CREATE FUNCTION count_sketch_total(sketch count_sketch) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION count_sketch_total(count_sketch) IS 'sum of all weights';
CREATE FUNCTION topk_total(sketch topk) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_total(topk) IS 'sum of all weights';
CREATE FUNCTION cms_range_total(sketch cms_range) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_range_total(cms_range) IS 'sum of all weights';

-- The state of a polymorphic aggregate is internal.

CREATE FUNCTION cms_state_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'cms_state_combine' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_state_combine(internal, internal) IS 'aggregate support';
CREATE FUNCTION cms_state_finish(internal) RETURNS cms
	AS 'MODULE_PATHNAME', 'cms_state_finish' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_state_finish(internal) IS 'aggregate support';
CREATE FUNCTION cms_state_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'cms_state_finish' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_state_serialize(internal) IS 'aggregate support';
CREATE FUNCTION cms_state_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'cms_state_deserialize' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_state_deserialize(bytea, internal) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'count_sketch_state_combine' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION count_sketch_state_combine(internal, internal) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_finish(internal) RETURNS count_sketch
	AS 'MODULE_PATHNAME', 'count_sketch_state_finish' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION count_sketch_state_finish(internal) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'count_sketch_state_finish' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION count_sketch_state_serialize(internal) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'count_sketch_state_deserialize' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION count_sketch_state_deserialize(bytea, internal) IS 'aggregate support';
CREATE FUNCTION topk_state_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'topk_state_combine' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_state_combine(internal, internal) IS 'aggregate support';
CREATE FUNCTION topk_state_finish(internal) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_state_finish' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_state_finish(internal) IS 'aggregate support';
CREATE FUNCTION topk_state_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'topk_state_finish' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_state_serialize(internal) IS 'aggregate support';
CREATE FUNCTION topk_state_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'topk_state_deserialize' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_state_deserialize(bytea, internal) IS 'aggregate support';
CREATE FUNCTION lp_sketch_state_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'lp_sketch_state_combine' LANGUAGE C IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION lp_sketch_state_combine(internal, internal) IS 'aggregate support';
CREATE FUNCTION lp_sketch_state_finish(internal) RETURNS lp_sketch
	AS 'MODULE_PATHNAME', 'lp_sketch_state_finish' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION lp_sketch_state_finish(internal) IS 'aggregate support';
CREATE FUNCTION lp_sketch_state_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'lp_sketch_state_finish' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION lp_sketch_state_serialize(internal) IS 'aggregate support';
CREATE FUNCTION lp_sketch_state_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'lp_sketch_state_deserialize' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION lp_sketch_state_deserialize(bytea, internal) IS 'aggregate support';

CREATE AGGREGATE topk_union_agg(sketch topk) (
	SFUNC = topk_state_merge, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
COMMENT ON AGGREGATE topk_union_agg(topk) IS 'sketch of all the streams together';
CREATE AGGREGATE cms_range_union_agg(sketch cms_range) (
	SFUNC = cms_range_state_merge, STYPE = cms_range, SSPACE = 8192,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_range_union_agg(cms_range) IS 'sketch of all the streams together';
CREATE AGGREGATE lp_sketch_union_agg(sketch lp_sketch) (
	SFUNC = lp_sketch_state_merge, STYPE = lp_sketch, SSPACE = 8192,
	COMBINEFUNC = lp_sketch_state_merge, FINALFUNC = lp_sketch_state_flatten, PARALLEL = SAFE
);
COMMENT ON AGGREGATE lp_sketch_union_agg(lp_sketch) IS 'sketch of all the streams together';
-- Count-Min and Count Sketch.

CREATE FUNCTION cms_empty(epsilon float8 DEFAULT 0.001, delta float8 DEFAULT 0.01) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_subtract(a cms, b cms) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_inner_product(a cms, b cms) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_error_bound(sketch cms) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_info(
	sketch cms, OUT version int, OUT kind text, OUT epsilon float8, OUT delta float8,
	OUT width int, OUT depth int, OUT total bigint, OUT error_bound float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION cms_empty(float8, float8) IS 'sketch of nothing';
COMMENT ON FUNCTION cms_subtract(cms, cms) IS 'sketch of the first stream less the second';
COMMENT ON FUNCTION cms_inner_product(cms, cms) IS 'estimated size of the join of two streams';
COMMENT ON FUNCTION cms_error_bound(cms) IS 'epsilon times total weight';
COMMENT ON FUNCTION cms_info(cms) IS 'format version, kind of value, parameters and total';

CREATE FUNCTION cms_add(sketch cms, value text, weight bigint DEFAULT 1) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_count(sketch cms, value text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION cms_count_median(sketch cms, value text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;

COMMENT ON FUNCTION cms_add(cms, text, bigint) IS 'sketch with one more value';
COMMENT ON FUNCTION cms_count(cms, text) IS 'estimated count, never below the truth while no true count is negative';
COMMENT ON FUNCTION cms_count_median(cms, text) IS 'estimated count, also where some are negative';

CREATE FUNCTION cms_add(sketch cms, value anyelement, weight bigint DEFAULT 1) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_count(sketch cms, value anyelement) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION cms_count_median(sketch cms, value anyelement) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;

COMMENT ON FUNCTION cms_add(cms, anyelement, bigint) IS 'sketch with one more value';
COMMENT ON FUNCTION cms_count(cms, anyelement) IS 'estimated count, never below the truth while no true count is negative';
COMMENT ON FUNCTION cms_count_median(cms, anyelement) IS 'estimated count, also where some are negative';

CREATE FUNCTION cms_state_merge(internal, cms) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_state_merge(internal, cms) IS 'aggregate support';
CREATE FUNCTION cms_state_unmerge(internal, cms) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION cms_state_unmerge(internal, cms) IS 'aggregate support';

CREATE AGGREGATE cms_union_agg(sketch cms) (
	SFUNC = cms_state_merge, STYPE = cms, SSPACE = 8192,
	COMBINEFUNC = cms_state_merge, FINALFUNC = cms_state_flatten,
	MSFUNC = cms_state_merge, MINVFUNC = cms_state_unmerge, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_union_agg(cms) IS 'sketch of all the streams together';

CREATE FUNCTION cms_state_add(cms, text) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_add(cms, text) IS 'aggregate support';
CREATE FUNCTION cms_state_add(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_add(internal, anyelement) IS 'aggregate support';
CREATE FUNCTION cms_state_remove(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_remove(internal, anyelement) IS 'aggregate support';

CREATE AGGREGATE cms_agg(value text) (
	SFUNC = cms_state_add, STYPE = cms, SSPACE = 8192,
	COMBINEFUNC = cms_state_merge, FINALFUNC = cms_state_flatten,
	MSFUNC = cms_state_add, MINVFUNC = cms_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE cms_agg(value anyelement) (
	SFUNC = cms_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = cms_state_combine, FINALFUNC = cms_state_finish,
	SERIALFUNC = cms_state_serialize, DESERIALFUNC = cms_state_deserialize,
	MSFUNC = cms_state_add, MINVFUNC = cms_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_agg(text) IS 'sketch of the values';
COMMENT ON AGGREGATE cms_agg(anyelement) IS 'sketch of the values';

CREATE FUNCTION cms_state_add(cms, text, epsilon float8) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_add(cms, text, epsilon float8) IS 'aggregate support';
CREATE FUNCTION cms_state_add(internal, anyelement, epsilon float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_add(internal, anyelement, epsilon float8) IS 'aggregate support';
CREATE FUNCTION cms_state_remove(internal, anyelement, epsilon float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_remove(internal, anyelement, epsilon float8) IS 'aggregate support';

CREATE AGGREGATE cms_agg(value text, epsilon float8) (
	SFUNC = cms_state_add, STYPE = cms, SSPACE = 8192,
	COMBINEFUNC = cms_state_merge, FINALFUNC = cms_state_flatten,
	MSFUNC = cms_state_add, MINVFUNC = cms_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE cms_agg(value anyelement, epsilon float8) (
	SFUNC = cms_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = cms_state_combine, FINALFUNC = cms_state_finish,
	SERIALFUNC = cms_state_serialize, DESERIALFUNC = cms_state_deserialize,
	MSFUNC = cms_state_add, MINVFUNC = cms_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_agg(text, epsilon float8) IS 'sketch of the values';
COMMENT ON AGGREGATE cms_agg(anyelement, epsilon float8) IS 'sketch of the values';

CREATE FUNCTION cms_state_add(cms, text, epsilon float8, delta float8) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_add(cms, text, epsilon float8, delta float8) IS 'aggregate support';
CREATE FUNCTION cms_state_add(internal, anyelement, epsilon float8, delta float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_add(internal, anyelement, epsilon float8, delta float8) IS 'aggregate support';
CREATE FUNCTION cms_state_remove(internal, anyelement, epsilon float8, delta float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_state_remove(internal, anyelement, epsilon float8, delta float8) IS 'aggregate support';

CREATE AGGREGATE cms_agg(value text, epsilon float8, delta float8) (
	SFUNC = cms_state_add, STYPE = cms, SSPACE = 8192,
	COMBINEFUNC = cms_state_merge, FINALFUNC = cms_state_flatten,
	MSFUNC = cms_state_add, MINVFUNC = cms_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE cms_agg(value anyelement, epsilon float8, delta float8) (
	SFUNC = cms_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = cms_state_combine, FINALFUNC = cms_state_finish,
	SERIALFUNC = cms_state_serialize, DESERIALFUNC = cms_state_deserialize,
	MSFUNC = cms_state_add, MINVFUNC = cms_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_agg(text, epsilon float8, delta float8) IS 'sketch of the values';
COMMENT ON AGGREGATE cms_agg(anyelement, epsilon float8, delta float8) IS 'sketch of the values';

CREATE FUNCTION cms_weighted_state_add(cms, text, weight bigint) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_add(cms, text, weight bigint) IS 'aggregate support';
CREATE FUNCTION cms_weighted_state_add(internal, anyelement, weight bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_add(internal, anyelement, weight bigint) IS 'aggregate support';
CREATE FUNCTION cms_weighted_state_remove(internal, anyelement, weight bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_remove(internal, anyelement, weight bigint) IS 'aggregate support';

CREATE AGGREGATE cms_weighted_agg(value text, weight bigint) (
	SFUNC = cms_weighted_state_add, STYPE = cms, SSPACE = 8192,
	COMBINEFUNC = cms_state_merge, FINALFUNC = cms_state_flatten,
	MSFUNC = cms_weighted_state_add, MINVFUNC = cms_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE cms_weighted_agg(value anyelement, weight bigint) (
	SFUNC = cms_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = cms_state_combine, FINALFUNC = cms_state_finish,
	SERIALFUNC = cms_state_serialize, DESERIALFUNC = cms_state_deserialize,
	MSFUNC = cms_weighted_state_add, MINVFUNC = cms_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_weighted_agg(text, weight bigint) IS 'sketch of the weights by value';
COMMENT ON AGGREGATE cms_weighted_agg(anyelement, weight bigint) IS 'sketch of the weights by value';

CREATE FUNCTION cms_weighted_state_add(cms, text, weight bigint, epsilon float8) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_add(cms, text, weight bigint, epsilon float8) IS 'aggregate support';
CREATE FUNCTION cms_weighted_state_add(internal, anyelement, weight bigint, epsilon float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_add(internal, anyelement, weight bigint, epsilon float8) IS 'aggregate support';
CREATE FUNCTION cms_weighted_state_remove(internal, anyelement, weight bigint, epsilon float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_remove(internal, anyelement, weight bigint, epsilon float8) IS 'aggregate support';

CREATE AGGREGATE cms_weighted_agg(value text, weight bigint, epsilon float8) (
	SFUNC = cms_weighted_state_add, STYPE = cms, SSPACE = 8192,
	COMBINEFUNC = cms_state_merge, FINALFUNC = cms_state_flatten,
	MSFUNC = cms_weighted_state_add, MINVFUNC = cms_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE cms_weighted_agg(value anyelement, weight bigint, epsilon float8) (
	SFUNC = cms_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = cms_state_combine, FINALFUNC = cms_state_finish,
	SERIALFUNC = cms_state_serialize, DESERIALFUNC = cms_state_deserialize,
	MSFUNC = cms_weighted_state_add, MINVFUNC = cms_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_weighted_agg(text, weight bigint, epsilon float8) IS 'sketch of the weights by value';
COMMENT ON AGGREGATE cms_weighted_agg(anyelement, weight bigint, epsilon float8) IS 'sketch of the weights by value';

CREATE FUNCTION cms_weighted_state_add(cms, text, weight bigint, epsilon float8, delta float8) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_add(cms, text, weight bigint, epsilon float8, delta float8) IS 'aggregate support';
CREATE FUNCTION cms_weighted_state_add(internal, anyelement, weight bigint, epsilon float8, delta float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_add(internal, anyelement, weight bigint, epsilon float8, delta float8) IS 'aggregate support';
CREATE FUNCTION cms_weighted_state_remove(internal, anyelement, weight bigint, epsilon float8, delta float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION cms_weighted_state_remove(internal, anyelement, weight bigint, epsilon float8, delta float8) IS 'aggregate support';

CREATE AGGREGATE cms_weighted_agg(value text, weight bigint, epsilon float8, delta float8) (
	SFUNC = cms_weighted_state_add, STYPE = cms, SSPACE = 8192,
	COMBINEFUNC = cms_state_merge, FINALFUNC = cms_state_flatten,
	MSFUNC = cms_weighted_state_add, MINVFUNC = cms_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE cms_weighted_agg(value anyelement, weight bigint, epsilon float8, delta float8) (
	SFUNC = cms_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = cms_state_combine, FINALFUNC = cms_state_finish,
	SERIALFUNC = cms_state_serialize, DESERIALFUNC = cms_state_deserialize,
	MSFUNC = cms_weighted_state_add, MINVFUNC = cms_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = cms_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE cms_weighted_agg(text, weight bigint, epsilon float8, delta float8) IS 'sketch of the weights by value';
COMMENT ON AGGREGATE cms_weighted_agg(anyelement, weight bigint, epsilon float8, delta float8) IS 'sketch of the weights by value';

CREATE FUNCTION count_sketch_empty(epsilon float8 DEFAULT 0.02, delta float8 DEFAULT 0.01) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION count_sketch_subtract(a count_sketch, b count_sketch) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION count_sketch_inner_product(a count_sketch, b count_sketch) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION count_sketch_error_bound(sketch count_sketch) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION count_sketch_info(
	sketch count_sketch, OUT version int, OUT kind text, OUT epsilon float8, OUT delta float8,
	OUT width int, OUT depth int, OUT total bigint, OUT error_bound float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION count_sketch_empty(float8, float8) IS 'sketch of nothing';
COMMENT ON FUNCTION count_sketch_subtract(count_sketch, count_sketch) IS 'sketch of the first stream less the second';
COMMENT ON FUNCTION count_sketch_inner_product(count_sketch, count_sketch) IS 'estimated size of the join of two streams';
COMMENT ON FUNCTION count_sketch_error_bound(count_sketch) IS 'epsilon times the norm of the counts';
COMMENT ON FUNCTION count_sketch_info(count_sketch) IS 'format version, kind of value, parameters and total';

CREATE FUNCTION count_sketch_add(sketch count_sketch, value text, weight bigint DEFAULT 1) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION count_sketch_count(sketch count_sketch, value text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION count_sketch_count_median(sketch count_sketch, value text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;

COMMENT ON FUNCTION count_sketch_add(count_sketch, text, bigint) IS 'sketch with one more value';
COMMENT ON FUNCTION count_sketch_count(count_sketch, text) IS 'estimated count, as likely above the truth as below';
COMMENT ON FUNCTION count_sketch_count_median(count_sketch, text) IS 'estimated count, also where some are negative';

CREATE FUNCTION count_sketch_add(sketch count_sketch, value anyelement, weight bigint DEFAULT 1) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION count_sketch_count(sketch count_sketch, value anyelement) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION count_sketch_count_median(sketch count_sketch, value anyelement) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;

COMMENT ON FUNCTION count_sketch_add(count_sketch, anyelement, bigint) IS 'sketch with one more value';
COMMENT ON FUNCTION count_sketch_count(count_sketch, anyelement) IS 'estimated count, as likely above the truth as below';
COMMENT ON FUNCTION count_sketch_count_median(count_sketch, anyelement) IS 'estimated count, also where some are negative';

CREATE FUNCTION count_sketch_state_merge(internal, count_sketch) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION count_sketch_state_merge(internal, count_sketch) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_unmerge(internal, count_sketch) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION count_sketch_state_unmerge(internal, count_sketch) IS 'aggregate support';

CREATE AGGREGATE count_sketch_union_agg(sketch count_sketch) (
	SFUNC = count_sketch_state_merge, STYPE = count_sketch, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_merge, FINALFUNC = count_sketch_state_flatten,
	MSFUNC = count_sketch_state_merge, MINVFUNC = count_sketch_state_unmerge, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE count_sketch_union_agg(count_sketch) IS 'sketch of all the streams together';

CREATE FUNCTION count_sketch_state_add(count_sketch, text) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_add(count_sketch, text) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_add(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_add(internal, anyelement) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_remove(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_remove(internal, anyelement) IS 'aggregate support';

CREATE AGGREGATE count_sketch_agg(value text) (
	SFUNC = count_sketch_state_add, STYPE = count_sketch, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_merge, FINALFUNC = count_sketch_state_flatten,
	MSFUNC = count_sketch_state_add, MINVFUNC = count_sketch_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE count_sketch_agg(value anyelement) (
	SFUNC = count_sketch_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_combine, FINALFUNC = count_sketch_state_finish,
	SERIALFUNC = count_sketch_state_serialize, DESERIALFUNC = count_sketch_state_deserialize,
	MSFUNC = count_sketch_state_add, MINVFUNC = count_sketch_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE count_sketch_agg(text) IS 'sketch of the values';
COMMENT ON AGGREGATE count_sketch_agg(anyelement) IS 'sketch of the values';

CREATE FUNCTION count_sketch_state_add(count_sketch, text, epsilon float8) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_add(count_sketch, text, epsilon float8) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_add(internal, anyelement, epsilon float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_add(internal, anyelement, epsilon float8) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_remove(internal, anyelement, epsilon float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_remove(internal, anyelement, epsilon float8) IS 'aggregate support';

CREATE AGGREGATE count_sketch_agg(value text, epsilon float8) (
	SFUNC = count_sketch_state_add, STYPE = count_sketch, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_merge, FINALFUNC = count_sketch_state_flatten,
	MSFUNC = count_sketch_state_add, MINVFUNC = count_sketch_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE count_sketch_agg(value anyelement, epsilon float8) (
	SFUNC = count_sketch_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_combine, FINALFUNC = count_sketch_state_finish,
	SERIALFUNC = count_sketch_state_serialize, DESERIALFUNC = count_sketch_state_deserialize,
	MSFUNC = count_sketch_state_add, MINVFUNC = count_sketch_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE count_sketch_agg(text, epsilon float8) IS 'sketch of the values';
COMMENT ON AGGREGATE count_sketch_agg(anyelement, epsilon float8) IS 'sketch of the values';

CREATE FUNCTION count_sketch_state_add(count_sketch, text, epsilon float8, delta float8) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_add(count_sketch, text, epsilon float8, delta float8) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_add(internal, anyelement, epsilon float8, delta float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_add(internal, anyelement, epsilon float8, delta float8) IS 'aggregate support';
CREATE FUNCTION count_sketch_state_remove(internal, anyelement, epsilon float8, delta float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_state_remove(internal, anyelement, epsilon float8, delta float8) IS 'aggregate support';

CREATE AGGREGATE count_sketch_agg(value text, epsilon float8, delta float8) (
	SFUNC = count_sketch_state_add, STYPE = count_sketch, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_merge, FINALFUNC = count_sketch_state_flatten,
	MSFUNC = count_sketch_state_add, MINVFUNC = count_sketch_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE count_sketch_agg(value anyelement, epsilon float8, delta float8) (
	SFUNC = count_sketch_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_combine, FINALFUNC = count_sketch_state_finish,
	SERIALFUNC = count_sketch_state_serialize, DESERIALFUNC = count_sketch_state_deserialize,
	MSFUNC = count_sketch_state_add, MINVFUNC = count_sketch_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE count_sketch_agg(text, epsilon float8, delta float8) IS 'sketch of the values';
COMMENT ON AGGREGATE count_sketch_agg(anyelement, epsilon float8, delta float8) IS 'sketch of the values';

CREATE FUNCTION count_sketch_weighted_state_add(count_sketch, text, weight bigint) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_add(count_sketch, text, weight bigint) IS 'aggregate support';
CREATE FUNCTION count_sketch_weighted_state_add(internal, anyelement, weight bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_add(internal, anyelement, weight bigint) IS 'aggregate support';
CREATE FUNCTION count_sketch_weighted_state_remove(internal, anyelement, weight bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_remove(internal, anyelement, weight bigint) IS 'aggregate support';

CREATE AGGREGATE count_sketch_weighted_agg(value text, weight bigint) (
	SFUNC = count_sketch_weighted_state_add, STYPE = count_sketch, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_merge, FINALFUNC = count_sketch_state_flatten,
	MSFUNC = count_sketch_weighted_state_add, MINVFUNC = count_sketch_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE count_sketch_weighted_agg(value anyelement, weight bigint) (
	SFUNC = count_sketch_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_combine, FINALFUNC = count_sketch_state_finish,
	SERIALFUNC = count_sketch_state_serialize, DESERIALFUNC = count_sketch_state_deserialize,
	MSFUNC = count_sketch_weighted_state_add, MINVFUNC = count_sketch_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE count_sketch_weighted_agg(text, weight bigint) IS 'sketch of the weights by value';
COMMENT ON AGGREGATE count_sketch_weighted_agg(anyelement, weight bigint) IS 'sketch of the weights by value';

CREATE FUNCTION count_sketch_weighted_state_add(count_sketch, text, weight bigint, epsilon float8) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_add(count_sketch, text, weight bigint, epsilon float8) IS 'aggregate support';
CREATE FUNCTION count_sketch_weighted_state_add(internal, anyelement, weight bigint, epsilon float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_add(internal, anyelement, weight bigint, epsilon float8) IS 'aggregate support';
CREATE FUNCTION count_sketch_weighted_state_remove(internal, anyelement, weight bigint, epsilon float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_remove(internal, anyelement, weight bigint, epsilon float8) IS 'aggregate support';

CREATE AGGREGATE count_sketch_weighted_agg(value text, weight bigint, epsilon float8) (
	SFUNC = count_sketch_weighted_state_add, STYPE = count_sketch, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_merge, FINALFUNC = count_sketch_state_flatten,
	MSFUNC = count_sketch_weighted_state_add, MINVFUNC = count_sketch_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE count_sketch_weighted_agg(value anyelement, weight bigint, epsilon float8) (
	SFUNC = count_sketch_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_combine, FINALFUNC = count_sketch_state_finish,
	SERIALFUNC = count_sketch_state_serialize, DESERIALFUNC = count_sketch_state_deserialize,
	MSFUNC = count_sketch_weighted_state_add, MINVFUNC = count_sketch_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE count_sketch_weighted_agg(text, weight bigint, epsilon float8) IS 'sketch of the weights by value';
COMMENT ON AGGREGATE count_sketch_weighted_agg(anyelement, weight bigint, epsilon float8) IS 'sketch of the weights by value';

CREATE FUNCTION count_sketch_weighted_state_add(count_sketch, text, weight bigint, epsilon float8, delta float8) RETURNS count_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_add(count_sketch, text, weight bigint, epsilon float8, delta float8) IS 'aggregate support';
CREATE FUNCTION count_sketch_weighted_state_add(internal, anyelement, weight bigint, epsilon float8, delta float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_add(internal, anyelement, weight bigint, epsilon float8, delta float8) IS 'aggregate support';
CREATE FUNCTION count_sketch_weighted_state_remove(internal, anyelement, weight bigint, epsilon float8, delta float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION count_sketch_weighted_state_remove(internal, anyelement, weight bigint, epsilon float8, delta float8) IS 'aggregate support';

CREATE AGGREGATE count_sketch_weighted_agg(value text, weight bigint, epsilon float8, delta float8) (
	SFUNC = count_sketch_weighted_state_add, STYPE = count_sketch, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_merge, FINALFUNC = count_sketch_state_flatten,
	MSFUNC = count_sketch_weighted_state_add, MINVFUNC = count_sketch_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
CREATE AGGREGATE count_sketch_weighted_agg(value anyelement, weight bigint, epsilon float8, delta float8) (
	SFUNC = count_sketch_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = count_sketch_state_combine, FINALFUNC = count_sketch_state_finish,
	SERIALFUNC = count_sketch_state_serialize, DESERIALFUNC = count_sketch_state_deserialize,
	MSFUNC = count_sketch_weighted_state_add, MINVFUNC = count_sketch_weighted_state_remove, MSTYPE = internal,
	MFINALFUNC = count_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON AGGREGATE count_sketch_weighted_agg(text, weight bigint, epsilon float8, delta float8) IS 'sketch of the weights by value';
COMMENT ON AGGREGATE count_sketch_weighted_agg(anyelement, weight bigint, epsilon float8, delta float8) IS 'sketch of the weights by value';

CREATE FUNCTION count_sketch_l2(sketch count_sketch) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION count_sketch_l2(count_sketch) IS 'estimated Euclidean norm of the counts';
-- SpaceSaving and Misra-Gries.

CREATE FUNCTION topk_error_bound(sketch topk) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION topk_info(
	sketch topk, OUT version int, OUT kind text, OUT method text, OUT capacity int,
	OUT items int, OUT total bigint, OUT error_bound bigint
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION topk_error_bound(topk) IS 'the most by which a count errs, or that an absent item has';
COMMENT ON FUNCTION topk_info(topk) IS 'format version, kind of value, parameters and total';

CREATE FUNCTION topk_add(sketch topk, value text, weight bigint DEFAULT 1) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION topk_count(sketch topk, value text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION topk_items(sketch topk, n int DEFAULT NULL)
	RETURNS TABLE (item text, count bigint, lower_bound bigint, upper_bound bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000 ROWS 100;
CREATE FUNCTION topk_heavy_hitters(sketch topk, share float8)
	RETURNS TABLE (item text, count bigint, lower_bound bigint, upper_bound bigint, guaranteed boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000 ROWS 20;

COMMENT ON FUNCTION topk_add(topk, text, bigint) IS 'summary with one more value';
COMMENT ON FUNCTION topk_count(topk, text) IS 'estimated count of an item; 0 if it is not held';
COMMENT ON FUNCTION topk_items(topk, int) IS 'the n most frequent items, with bounds';
COMMENT ON FUNCTION topk_heavy_hitters(topk, float8) IS 'every item that may be above a share of the total';

CREATE FUNCTION topk_add(sketch topk, value anyelement, weight bigint DEFAULT 1) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION topk_count(sketch topk, value anyelement) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION topk_items(sketch topk, n int , example anyelement)
	RETURNS TABLE (item anyelement, count bigint, lower_bound bigint, upper_bound bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000 ROWS 100;
CREATE FUNCTION topk_heavy_hitters(sketch topk, share float8, example anyelement)
	RETURNS TABLE (item anyelement, count bigint, lower_bound bigint, upper_bound bigint, guaranteed boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000 ROWS 20;

COMMENT ON FUNCTION topk_add(topk, anyelement, bigint) IS 'summary with one more value';
COMMENT ON FUNCTION topk_count(topk, anyelement) IS 'estimated count of an item; 0 if it is not held';
COMMENT ON FUNCTION topk_items(topk, int, example anyelement) IS 'the n most frequent items, with bounds';
COMMENT ON FUNCTION topk_heavy_hitters(topk, float8, example anyelement) IS 'every item that may be above a share of the total';

CREATE FUNCTION topk_empty(capacity int DEFAULT 1000) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_empty(int) IS 'SpaceSaving summary of nothing';

CREATE FUNCTION topk_state_add(topk, text) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION topk_state_add(topk, text) IS 'aggregate support';
CREATE FUNCTION topk_state_add(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION topk_state_add(internal, anyelement) IS 'aggregate support';

CREATE AGGREGATE topk_agg(value text) (
	SFUNC = topk_state_add, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE topk_agg(value anyelement) (
	SFUNC = topk_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE topk_agg(text) IS 'SpaceSaving summary of the values';
COMMENT ON AGGREGATE topk_agg(anyelement) IS 'SpaceSaving summary of the values';

CREATE FUNCTION topk_state_add(topk, text, capacity int) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION topk_state_add(topk, text, capacity int) IS 'aggregate support';
CREATE FUNCTION topk_state_add(internal, anyelement, capacity int) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION topk_state_add(internal, anyelement, capacity int) IS 'aggregate support';

CREATE AGGREGATE topk_agg(value text, capacity int) (
	SFUNC = topk_state_add, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE topk_agg(value anyelement, capacity int) (
	SFUNC = topk_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE topk_agg(text, capacity int) IS 'SpaceSaving summary of the values';
COMMENT ON AGGREGATE topk_agg(anyelement, capacity int) IS 'SpaceSaving summary of the values';

CREATE FUNCTION topk_weighted_state_add(topk, text, weight bigint) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION topk_weighted_state_add(topk, text, weight bigint) IS 'aggregate support';
CREATE FUNCTION topk_weighted_state_add(internal, anyelement, weight bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION topk_weighted_state_add(internal, anyelement, weight bigint) IS 'aggregate support';

CREATE AGGREGATE topk_weighted_agg(value text, weight bigint) (
	SFUNC = topk_weighted_state_add, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE topk_weighted_agg(value anyelement, weight bigint) (
	SFUNC = topk_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE topk_weighted_agg(text, weight bigint) IS 'SpaceSaving summary of the values';
COMMENT ON AGGREGATE topk_weighted_agg(anyelement, weight bigint) IS 'SpaceSaving summary of the values';

CREATE FUNCTION topk_weighted_state_add(topk, text, weight bigint, capacity int) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION topk_weighted_state_add(topk, text, weight bigint, capacity int) IS 'aggregate support';
CREATE FUNCTION topk_weighted_state_add(internal, anyelement, weight bigint, capacity int) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION topk_weighted_state_add(internal, anyelement, weight bigint, capacity int) IS 'aggregate support';

CREATE AGGREGATE topk_weighted_agg(value text, weight bigint, capacity int) (
	SFUNC = topk_weighted_state_add, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE topk_weighted_agg(value anyelement, weight bigint, capacity int) (
	SFUNC = topk_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE topk_weighted_agg(text, weight bigint, capacity int) IS 'SpaceSaving summary of the values';
COMMENT ON AGGREGATE topk_weighted_agg(anyelement, weight bigint, capacity int) IS 'SpaceSaving summary of the values';

CREATE FUNCTION misra_gries_empty(capacity int DEFAULT 1000) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION misra_gries_empty(int) IS 'Misra-Gries summary of nothing';

CREATE FUNCTION misra_gries_state_add(topk, text) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION misra_gries_state_add(topk, text) IS 'aggregate support';
CREATE FUNCTION misra_gries_state_add(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION misra_gries_state_add(internal, anyelement) IS 'aggregate support';

CREATE AGGREGATE misra_gries_agg(value text) (
	SFUNC = misra_gries_state_add, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE misra_gries_agg(value anyelement) (
	SFUNC = misra_gries_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE misra_gries_agg(text) IS 'Misra-Gries summary of the values';
COMMENT ON AGGREGATE misra_gries_agg(anyelement) IS 'Misra-Gries summary of the values';

CREATE FUNCTION misra_gries_state_add(topk, text, capacity int) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION misra_gries_state_add(topk, text, capacity int) IS 'aggregate support';
CREATE FUNCTION misra_gries_state_add(internal, anyelement, capacity int) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION misra_gries_state_add(internal, anyelement, capacity int) IS 'aggregate support';

CREATE AGGREGATE misra_gries_agg(value text, capacity int) (
	SFUNC = misra_gries_state_add, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE misra_gries_agg(value anyelement, capacity int) (
	SFUNC = misra_gries_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE misra_gries_agg(text, capacity int) IS 'Misra-Gries summary of the values';
COMMENT ON AGGREGATE misra_gries_agg(anyelement, capacity int) IS 'Misra-Gries summary of the values';

CREATE FUNCTION misra_gries_weighted_state_add(topk, text, weight bigint) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION misra_gries_weighted_state_add(topk, text, weight bigint) IS 'aggregate support';
CREATE FUNCTION misra_gries_weighted_state_add(internal, anyelement, weight bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION misra_gries_weighted_state_add(internal, anyelement, weight bigint) IS 'aggregate support';

CREATE AGGREGATE misra_gries_weighted_agg(value text, weight bigint) (
	SFUNC = misra_gries_weighted_state_add, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE misra_gries_weighted_agg(value anyelement, weight bigint) (
	SFUNC = misra_gries_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE misra_gries_weighted_agg(text, weight bigint) IS 'Misra-Gries summary of the values';
COMMENT ON AGGREGATE misra_gries_weighted_agg(anyelement, weight bigint) IS 'Misra-Gries summary of the values';

CREATE FUNCTION misra_gries_weighted_state_add(topk, text, weight bigint, capacity int) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION misra_gries_weighted_state_add(topk, text, weight bigint, capacity int) IS 'aggregate support';
CREATE FUNCTION misra_gries_weighted_state_add(internal, anyelement, weight bigint, capacity int) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION misra_gries_weighted_state_add(internal, anyelement, weight bigint, capacity int) IS 'aggregate support';

CREATE AGGREGATE misra_gries_weighted_agg(value text, weight bigint, capacity int) (
	SFUNC = misra_gries_weighted_state_add, STYPE = topk, SSPACE = 8192,
	COMBINEFUNC = topk_state_merge, FINALFUNC = topk_state_flatten, PARALLEL = SAFE
);
CREATE AGGREGATE misra_gries_weighted_agg(value anyelement, weight bigint, capacity int) (
	SFUNC = misra_gries_weighted_state_add, STYPE = internal, SSPACE = 8192,
	COMBINEFUNC = topk_state_combine, FINALFUNC = topk_state_finish,
	SERIALFUNC = topk_state_serialize, DESERIALFUNC = topk_state_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE misra_gries_weighted_agg(text, weight bigint, capacity int) IS 'Misra-Gries summary of the values';
COMMENT ON AGGREGATE misra_gries_weighted_agg(anyelement, weight bigint, capacity int) IS 'Misra-Gries summary of the values';

-- Dyadic Count-Min.

CREATE FUNCTION cms_range_empty(epsilon float8 DEFAULT 0.01) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_range_subtract(a cms_range, b cms_range) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_add(sketch cms_range, value text, weight bigint DEFAULT 1) RETURNS cms_range
	AS 'MODULE_PATHNAME', 'cms_range_add_text' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_count(sketch cms_range, low text, high text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'cms_range_count_text' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION cms_range_quantile(sketch cms_range, share float8) RETURNS bigint
	AS 'MODULE_PATHNAME', 'cms_range_quantile_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_error_bound(sketch cms_range) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION cms_range_info(
	sketch cms_range, OUT version int, OUT kind text, OUT epsilon float8, OUT exact boolean,
	OUT total bigint, OUT error_bound float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION cms_range_empty(float8) IS 'sketch of nothing';
COMMENT ON FUNCTION cms_range_subtract(cms_range, cms_range) IS 'sketch of the first stream less the second';
COMMENT ON FUNCTION cms_range_add(cms_range, text, bigint) IS 'sketch with one more value, which is read as the kind of the sketch';
COMMENT ON FUNCTION cms_range_count(cms_range, text, text) IS 'estimated count between ends that are read as the kind of the sketch';
COMMENT ON FUNCTION cms_range_quantile(cms_range, float8) IS 'least value up to which the count reaches this share of the total';
COMMENT ON FUNCTION cms_range_error_bound(cms_range) IS 'epsilon times total weight, or 0 while it is exact';
COMMENT ON FUNCTION cms_range_info(cms_range) IS 'format version, kind of value, parameters and total';

CREATE FUNCTION cms_range_add(sketch cms_range, value bigint, weight bigint DEFAULT 1) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_count(sketch cms_range, low bigint, high bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION cms_range_quantile(sketch cms_range, share float8, example bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'cms_range_quantile_bigint' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;

COMMENT ON FUNCTION cms_range_add(cms_range, bigint, bigint) IS 'sketch with one more value';
COMMENT ON FUNCTION cms_range_count(cms_range, bigint, bigint) IS 'estimated count from low to high, both included';
COMMENT ON FUNCTION cms_range_quantile(cms_range, float8, bigint) IS 'a quantile as the type of the last argument';

CREATE FUNCTION cms_range_state_add(cms_range, bigint) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE cms_range_agg(value bigint) (
	SFUNC = cms_range_state_add, STYPE = cms_range, SSPACE = 65536,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_range_state_add(cms_range, bigint) IS 'aggregate support';
COMMENT ON AGGREGATE cms_range_agg(bigint) IS 'sketch for counts of ranges and quantiles';

CREATE FUNCTION cms_range_state_add(cms_range, bigint, epsilon float8) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE cms_range_agg(value bigint, epsilon float8) (
	SFUNC = cms_range_state_add, STYPE = cms_range, SSPACE = 65536,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_range_state_add(cms_range, bigint, epsilon float8) IS 'aggregate support';
COMMENT ON AGGREGATE cms_range_agg(bigint, epsilon float8) IS 'sketch for counts of ranges and quantiles';

CREATE FUNCTION cms_range_weighted_state_add(cms_range, bigint, weight bigint) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE cms_range_weighted_agg(value bigint, weight bigint) (
	SFUNC = cms_range_weighted_state_add, STYPE = cms_range, SSPACE = 65536,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_range_weighted_state_add(cms_range, bigint, weight bigint) IS 'aggregate support';
COMMENT ON AGGREGATE cms_range_weighted_agg(bigint, weight bigint) IS 'sketch for counts of ranges and quantiles';

CREATE FUNCTION cms_range_weighted_state_add(cms_range, bigint, weight bigint, epsilon float8) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE cms_range_weighted_agg(value bigint, weight bigint, epsilon float8) (
	SFUNC = cms_range_weighted_state_add, STYPE = cms_range, SSPACE = 65536,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_range_weighted_state_add(cms_range, bigint, weight bigint, epsilon float8) IS 'aggregate support';
COMMENT ON AGGREGATE cms_range_weighted_agg(bigint, weight bigint, epsilon float8) IS 'sketch for counts of ranges and quantiles';

CREATE FUNCTION cms_range_add(sketch cms_range, value timestamptz, weight bigint DEFAULT 1) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_range_count(sketch cms_range, low timestamptz, high timestamptz) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION cms_range_quantile(sketch cms_range, share float8, example timestamptz) RETURNS timestamptz
	AS 'MODULE_PATHNAME', 'cms_range_quantile_timestamptz' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;

COMMENT ON FUNCTION cms_range_add(cms_range, timestamptz, bigint) IS 'sketch with one more value';
COMMENT ON FUNCTION cms_range_count(cms_range, timestamptz, timestamptz) IS 'estimated count from low to high, both included';
COMMENT ON FUNCTION cms_range_quantile(cms_range, float8, timestamptz) IS 'a quantile as the type of the last argument';

CREATE FUNCTION cms_range_state_add(cms_range, timestamptz) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE cms_range_agg(value timestamptz) (
	SFUNC = cms_range_state_add, STYPE = cms_range, SSPACE = 65536,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_range_state_add(cms_range, timestamptz) IS 'aggregate support';
COMMENT ON AGGREGATE cms_range_agg(timestamptz) IS 'sketch for counts of ranges and quantiles';

CREATE FUNCTION cms_range_state_add(cms_range, timestamptz, epsilon float8) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE cms_range_agg(value timestamptz, epsilon float8) (
	SFUNC = cms_range_state_add, STYPE = cms_range, SSPACE = 65536,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_range_state_add(cms_range, timestamptz, epsilon float8) IS 'aggregate support';
COMMENT ON AGGREGATE cms_range_agg(timestamptz, epsilon float8) IS 'sketch for counts of ranges and quantiles';

CREATE FUNCTION cms_range_weighted_state_add(cms_range, timestamptz, weight bigint) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE cms_range_weighted_agg(value timestamptz, weight bigint) (
	SFUNC = cms_range_weighted_state_add, STYPE = cms_range, SSPACE = 65536,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_range_weighted_state_add(cms_range, timestamptz, weight bigint) IS 'aggregate support';
COMMENT ON AGGREGATE cms_range_weighted_agg(timestamptz, weight bigint) IS 'sketch for counts of ranges and quantiles';

CREATE FUNCTION cms_range_weighted_state_add(cms_range, timestamptz, weight bigint, epsilon float8) RETURNS cms_range
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE AGGREGATE cms_range_weighted_agg(value timestamptz, weight bigint, epsilon float8) (
	SFUNC = cms_range_weighted_state_add, STYPE = cms_range, SSPACE = 65536,
	COMBINEFUNC = cms_range_state_merge, FINALFUNC = cms_range_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_range_weighted_state_add(cms_range, timestamptz, weight bigint, epsilon float8) IS 'aggregate support';
COMMENT ON AGGREGATE cms_range_weighted_agg(timestamptz, weight bigint, epsilon float8) IS 'sketch for counts of ranges and quantiles';

-- Distances between vectors.

CREATE FUNCTION vector_distance_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION vector_distance_support(internal) IS 'planner support';
CREATE FUNCTION vector_within_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION vector_within_support(internal) IS 'planner support';
CREATE FUNCTION lp_distance_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lp_distance_support(internal) IS 'planner support';
CREATE FUNCTION plain_within_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION plain_within_support(internal) IS 'planner support';
CREATE FUNCTION vector_from_doubles_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION vector_from_doubles_support(internal) IS 'planner support';

CREATE FUNCTION vector_from_doubles(float8[]) RETURNS real[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_from_doubles_support;
COMMENT ON FUNCTION vector_from_doubles(float8[]) IS 'a vector rounded to real[]';

-- A vector may come as another type. With two of a kind in each signature,
-- PostgreSQL resolves every mixture; the forms for text take two bare literals.
-- These forms are inlined, so they use an index as the first does.

CREATE FUNCTION l2_distance(a real[], b real[]) RETURNS float8
	AS 'MODULE_PATHNAME', 'sketches_l2_distance' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
COMMENT ON FUNCTION l2_distance(real[], real[]) IS 'Euclidean distance';

CREATE FUNCTION l2_distance(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l2_distance(vector_from_doubles(a), vector_from_doubles(b));
COMMENT ON FUNCTION l2_distance(float8[], float8[]) IS 'Euclidean distance';
CREATE FUNCTION l2_distance(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l2_distance(a::real[], b::real[]);
COMMENT ON FUNCTION l2_distance(numeric[], numeric[]) IS 'Euclidean distance';
CREATE FUNCTION l2_distance(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l2_distance(a::real[], b::real[]);
COMMENT ON FUNCTION l2_distance(int[], int[]) IS 'Euclidean distance';
CREATE FUNCTION l2_distance(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l2_distance(a::real[], b::real[]);
COMMENT ON FUNCTION l2_distance(text, text) IS 'Euclidean distance';

CREATE FUNCTION l1_distance(a real[], b real[]) RETURNS float8
	AS 'MODULE_PATHNAME', 'sketches_l1_distance' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
COMMENT ON FUNCTION l1_distance(real[], real[]) IS 'sum of the differences';

CREATE FUNCTION l1_distance(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l1_distance(vector_from_doubles(a), vector_from_doubles(b));
COMMENT ON FUNCTION l1_distance(float8[], float8[]) IS 'sum of the differences';
CREATE FUNCTION l1_distance(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l1_distance(a::real[], b::real[]);
COMMENT ON FUNCTION l1_distance(numeric[], numeric[]) IS 'sum of the differences';
CREATE FUNCTION l1_distance(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l1_distance(a::real[], b::real[]);
COMMENT ON FUNCTION l1_distance(int[], int[]) IS 'sum of the differences';
CREATE FUNCTION l1_distance(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l1_distance(a::real[], b::real[]);
COMMENT ON FUNCTION l1_distance(text, text) IS 'sum of the differences';

CREATE FUNCTION cosine_distance(a real[], b real[]) RETURNS float8
	AS 'MODULE_PATHNAME', 'sketches_cosine_distance' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
COMMENT ON FUNCTION cosine_distance(real[], real[]) IS '1 - cosine; NaN for a zero vector';

CREATE FUNCTION cosine_distance(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN cosine_distance(vector_from_doubles(a), vector_from_doubles(b));
COMMENT ON FUNCTION cosine_distance(float8[], float8[]) IS '1 - cosine; NaN for a zero vector';
CREATE FUNCTION cosine_distance(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN cosine_distance(a::real[], b::real[]);
COMMENT ON FUNCTION cosine_distance(numeric[], numeric[]) IS '1 - cosine; NaN for a zero vector';
CREATE FUNCTION cosine_distance(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN cosine_distance(a::real[], b::real[]);
COMMENT ON FUNCTION cosine_distance(int[], int[]) IS '1 - cosine; NaN for a zero vector';
CREATE FUNCTION cosine_distance(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN cosine_distance(a::real[], b::real[]);
COMMENT ON FUNCTION cosine_distance(text, text) IS '1 - cosine; NaN for a zero vector';

CREATE FUNCTION chebyshev_distance(a real[], b real[]) RETURNS float8
	AS 'MODULE_PATHNAME', 'sketches_chebyshev_distance' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
COMMENT ON FUNCTION chebyshev_distance(real[], real[]) IS 'largest difference';

CREATE FUNCTION chebyshev_distance(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN chebyshev_distance(vector_from_doubles(a), vector_from_doubles(b));
COMMENT ON FUNCTION chebyshev_distance(float8[], float8[]) IS 'largest difference';
CREATE FUNCTION chebyshev_distance(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN chebyshev_distance(a::real[], b::real[]);
COMMENT ON FUNCTION chebyshev_distance(numeric[], numeric[]) IS 'largest difference';
CREATE FUNCTION chebyshev_distance(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN chebyshev_distance(a::real[], b::real[]);
COMMENT ON FUNCTION chebyshev_distance(int[], int[]) IS 'largest difference';
CREATE FUNCTION chebyshev_distance(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN chebyshev_distance(a::real[], b::real[]);
COMMENT ON FUNCTION chebyshev_distance(text, text) IS 'largest difference';

CREATE FUNCTION angular_distance(a real[], b real[]) RETURNS float8
	AS 'MODULE_PATHNAME', 'sketches_angular_distance' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
COMMENT ON FUNCTION angular_distance(real[], real[]) IS 'angle in radians; NaN for a zero vector';

CREATE FUNCTION angular_distance(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN angular_distance(vector_from_doubles(a), vector_from_doubles(b));
COMMENT ON FUNCTION angular_distance(float8[], float8[]) IS 'angle in radians; NaN for a zero vector';
CREATE FUNCTION angular_distance(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN angular_distance(a::real[], b::real[]);
COMMENT ON FUNCTION angular_distance(numeric[], numeric[]) IS 'angle in radians; NaN for a zero vector';
CREATE FUNCTION angular_distance(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN angular_distance(a::real[], b::real[]);
COMMENT ON FUNCTION angular_distance(int[], int[]) IS 'angle in radians; NaN for a zero vector';
CREATE FUNCTION angular_distance(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN angular_distance(a::real[], b::real[]);
COMMENT ON FUNCTION angular_distance(text, text) IS 'angle in radians; NaN for a zero vector';

CREATE FUNCTION lp_distance(a real[], b real[], p float8) RETURNS float8
	AS 'MODULE_PATHNAME', 'lp_distance' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT lp_distance_support;
COMMENT ON FUNCTION lp_distance(real[], real[], p float8) IS 'Minkowski distance; can order an lsh index scan';

CREATE FUNCTION lp_distance(a float8[], b float8[], p float8) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN lp_distance(vector_from_doubles(a), vector_from_doubles(b), p);
COMMENT ON FUNCTION lp_distance(float8[], float8[], p float8) IS 'Minkowski distance; can order an lsh index scan';
CREATE FUNCTION lp_distance(a numeric[], b numeric[], p float8) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN lp_distance(a::real[], b::real[], p);
COMMENT ON FUNCTION lp_distance(numeric[], numeric[], p float8) IS 'Minkowski distance; can order an lsh index scan';
CREATE FUNCTION lp_distance(a int[], b int[], p float8) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN lp_distance(a::real[], b::real[], p);
COMMENT ON FUNCTION lp_distance(int[], int[], p float8) IS 'Minkowski distance; can order an lsh index scan';
CREATE FUNCTION lp_distance(a text, b text, p float8) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN lp_distance(a::real[], b::real[], p);
COMMENT ON FUNCTION lp_distance(text, text, p float8) IS 'Minkowski distance; can order an lsh index scan';

CREATE FUNCTION l2_within(a real[], b real[], radius float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'sketches_l2_within' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_within_support;
COMMENT ON FUNCTION l2_within(real[], real[], radius float8) IS 'whether l2_distance is at most the radius; uses an lsh index';

CREATE FUNCTION l2_within(a float8[], b float8[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l2_within(vector_from_doubles(a), vector_from_doubles(b), radius);
COMMENT ON FUNCTION l2_within(float8[], float8[], radius float8) IS 'whether l2_distance is at most the radius; uses an lsh index';
CREATE FUNCTION l2_within(a numeric[], b numeric[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l2_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION l2_within(numeric[], numeric[], radius float8) IS 'whether l2_distance is at most the radius; uses an lsh index';
CREATE FUNCTION l2_within(a int[], b int[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l2_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION l2_within(int[], int[], radius float8) IS 'whether l2_distance is at most the radius; uses an lsh index';
CREATE FUNCTION l2_within(a text, b text, radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l2_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION l2_within(text, text, radius float8) IS 'whether l2_distance is at most the radius; uses an lsh index';

CREATE FUNCTION l1_within(a real[], b real[], radius float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'sketches_l1_within' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_within_support;
COMMENT ON FUNCTION l1_within(real[], real[], radius float8) IS 'whether l1_distance is at most the radius; uses an lsh index';

CREATE FUNCTION l1_within(a float8[], b float8[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l1_within(vector_from_doubles(a), vector_from_doubles(b), radius);
COMMENT ON FUNCTION l1_within(float8[], float8[], radius float8) IS 'whether l1_distance is at most the radius; uses an lsh index';
CREATE FUNCTION l1_within(a numeric[], b numeric[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l1_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION l1_within(numeric[], numeric[], radius float8) IS 'whether l1_distance is at most the radius; uses an lsh index';
CREATE FUNCTION l1_within(a int[], b int[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l1_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION l1_within(int[], int[], radius float8) IS 'whether l1_distance is at most the radius; uses an lsh index';
CREATE FUNCTION l1_within(a text, b text, radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN l1_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION l1_within(text, text, radius float8) IS 'whether l1_distance is at most the radius; uses an lsh index';

CREATE FUNCTION cosine_within(a real[], b real[], radius float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'sketches_cosine_within' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_within_support;
COMMENT ON FUNCTION cosine_within(real[], real[], radius float8) IS 'whether cosine_distance is at most the radius; uses an lsh index';

CREATE FUNCTION cosine_within(a float8[], b float8[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN cosine_within(vector_from_doubles(a), vector_from_doubles(b), radius);
COMMENT ON FUNCTION cosine_within(float8[], float8[], radius float8) IS 'whether cosine_distance is at most the radius; uses an lsh index';
CREATE FUNCTION cosine_within(a numeric[], b numeric[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN cosine_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION cosine_within(numeric[], numeric[], radius float8) IS 'whether cosine_distance is at most the radius; uses an lsh index';
CREATE FUNCTION cosine_within(a int[], b int[], radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN cosine_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION cosine_within(int[], int[], radius float8) IS 'whether cosine_distance is at most the radius; uses an lsh index';
CREATE FUNCTION cosine_within(a text, b text, radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN cosine_within(a::real[], b::real[], radius);
COMMENT ON FUNCTION cosine_within(text, text, radius float8) IS 'whether cosine_distance is at most the radius; uses an lsh index';

CREATE FUNCTION lp_within(a real[], b real[], p float8, radius float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'lp_within' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_within_support;
COMMENT ON FUNCTION lp_within(real[], real[], p float8, radius float8) IS 'whether lp_distance is at most the radius; uses an lsh index';

CREATE FUNCTION lp_within(a float8[], b float8[], p float8, radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN lp_within(vector_from_doubles(a), vector_from_doubles(b), p, radius);
COMMENT ON FUNCTION lp_within(float8[], float8[], p float8, radius float8) IS 'whether lp_distance is at most the radius; uses an lsh index';
CREATE FUNCTION lp_within(a numeric[], b numeric[], p float8, radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN lp_within(a::real[], b::real[], p, radius);
COMMENT ON FUNCTION lp_within(numeric[], numeric[], p float8, radius float8) IS 'whether lp_distance is at most the radius; uses an lsh index';
CREATE FUNCTION lp_within(a int[], b int[], p float8, radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN lp_within(a::real[], b::real[], p, radius);
COMMENT ON FUNCTION lp_within(int[], int[], p float8, radius float8) IS 'whether lp_distance is at most the radius; uses an lsh index';
CREATE FUNCTION lp_within(a text, b text, p float8, radius float8) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN lp_within(a::real[], b::real[], p, radius);
COMMENT ON FUNCTION lp_within(text, text, p float8, radius float8) IS 'whether lp_distance is at most the radius; uses an lsh index';

CREATE OPERATOR <-> (LEFTARG = real[], RIGHTARG = real[], FUNCTION = l2_distance, COMMUTATOR = <->);
COMMENT ON OPERATOR <-> (real[], real[]) IS 'l2_distance';

CREATE FUNCTION l2_distance_by_operator(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN vector_from_doubles(a) <-> vector_from_doubles(b);
CREATE OPERATOR <-> (
	LEFTARG = float8[], RIGHTARG = float8[], FUNCTION = l2_distance_by_operator, COMMUTATOR = <->
);
COMMENT ON FUNCTION l2_distance_by_operator(float8[], float8[]) IS 'implementation of <->';
COMMENT ON OPERATOR <-> (float8[], float8[]) IS 'l2_distance';
CREATE FUNCTION l2_distance_by_operator(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN a::real[] <-> b::real[];
CREATE OPERATOR <-> (
	LEFTARG = numeric[], RIGHTARG = numeric[], FUNCTION = l2_distance_by_operator, COMMUTATOR = <->
);
COMMENT ON FUNCTION l2_distance_by_operator(numeric[], numeric[]) IS 'implementation of <->';
COMMENT ON OPERATOR <-> (numeric[], numeric[]) IS 'l2_distance';
CREATE FUNCTION l2_distance_by_operator(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN a::real[] <-> b::real[];
CREATE OPERATOR <-> (
	LEFTARG = int[], RIGHTARG = int[], FUNCTION = l2_distance_by_operator, COMMUTATOR = <->
);
COMMENT ON FUNCTION l2_distance_by_operator(int[], int[]) IS 'implementation of <->';
COMMENT ON OPERATOR <-> (int[], int[]) IS 'l2_distance';

CREATE OPERATOR <+> (LEFTARG = real[], RIGHTARG = real[], FUNCTION = l1_distance, COMMUTATOR = <+>);
COMMENT ON OPERATOR <+> (real[], real[]) IS 'l1_distance';

CREATE FUNCTION l1_distance_by_operator(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN vector_from_doubles(a) <+> vector_from_doubles(b);
CREATE OPERATOR <+> (
	LEFTARG = float8[], RIGHTARG = float8[], FUNCTION = l1_distance_by_operator, COMMUTATOR = <+>
);
COMMENT ON FUNCTION l1_distance_by_operator(float8[], float8[]) IS 'implementation of <+>';
COMMENT ON OPERATOR <+> (float8[], float8[]) IS 'l1_distance';
CREATE FUNCTION l1_distance_by_operator(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN a::real[] <+> b::real[];
CREATE OPERATOR <+> (
	LEFTARG = numeric[], RIGHTARG = numeric[], FUNCTION = l1_distance_by_operator, COMMUTATOR = <+>
);
COMMENT ON FUNCTION l1_distance_by_operator(numeric[], numeric[]) IS 'implementation of <+>';
COMMENT ON OPERATOR <+> (numeric[], numeric[]) IS 'l1_distance';
CREATE FUNCTION l1_distance_by_operator(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN a::real[] <+> b::real[];
CREATE OPERATOR <+> (
	LEFTARG = int[], RIGHTARG = int[], FUNCTION = l1_distance_by_operator, COMMUTATOR = <+>
);
COMMENT ON FUNCTION l1_distance_by_operator(int[], int[]) IS 'implementation of <+>';
COMMENT ON OPERATOR <+> (int[], int[]) IS 'l1_distance';

CREATE OPERATOR <=> (LEFTARG = real[], RIGHTARG = real[], FUNCTION = cosine_distance, COMMUTATOR = <=>);
COMMENT ON OPERATOR <=> (real[], real[]) IS 'cosine_distance';

CREATE FUNCTION cosine_distance_by_operator(a float8[], b float8[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN vector_from_doubles(a) <=> vector_from_doubles(b);
CREATE OPERATOR <=> (
	LEFTARG = float8[], RIGHTARG = float8[], FUNCTION = cosine_distance_by_operator, COMMUTATOR = <=>
);
COMMENT ON FUNCTION cosine_distance_by_operator(float8[], float8[]) IS 'implementation of <=>';
COMMENT ON OPERATOR <=> (float8[], float8[]) IS 'cosine_distance';
CREATE FUNCTION cosine_distance_by_operator(a numeric[], b numeric[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN a::real[] <=> b::real[];
CREATE OPERATOR <=> (
	LEFTARG = numeric[], RIGHTARG = numeric[], FUNCTION = cosine_distance_by_operator, COMMUTATOR = <=>
);
COMMENT ON FUNCTION cosine_distance_by_operator(numeric[], numeric[]) IS 'implementation of <=>';
COMMENT ON OPERATOR <=> (numeric[], numeric[]) IS 'cosine_distance';
CREATE FUNCTION cosine_distance_by_operator(a int[], b int[]) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN a::real[] <=> b::real[];
CREATE OPERATOR <=> (
	LEFTARG = int[], RIGHTARG = int[], FUNCTION = cosine_distance_by_operator, COMMUTATOR = <=>
);
COMMENT ON FUNCTION cosine_distance_by_operator(int[], int[]) IS 'implementation of <=>';
COMMENT ON OPERATOR <=> (int[], int[]) IS 'cosine_distance';

CREATE FUNCTION lp_distance_to_operand(real[], record) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR <^> (LEFTARG = real[], RIGHTARG = record, FUNCTION = lp_distance_to_operand);
COMMENT ON FUNCTION lp_distance_to_operand(real[], record) IS 'implementation of <^>';
COMMENT ON OPERATOR <^> (real[], record) IS 'lp_distance as an index ordering, with ROW(vector, p) on the right';

CREATE FUNCTION l2_within_operand(real[], record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'sketches_l2_within_operand'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR <->= (
	LEFTARG = real[], RIGHTARG = record, FUNCTION = l2_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON FUNCTION l2_within_operand(real[], record) IS 'implementation of <->=';
COMMENT ON OPERATOR <->= (real[], record) IS 'l2_within as an index condition';

CREATE FUNCTION l1_within_operand(real[], record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'sketches_l1_within_operand'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR <+>= (
	LEFTARG = real[], RIGHTARG = record, FUNCTION = l1_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON FUNCTION l1_within_operand(real[], record) IS 'implementation of <+>=';
COMMENT ON OPERATOR <+>= (real[], record) IS 'l1_within as an index condition';

CREATE FUNCTION cosine_within_operand(real[], record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'sketches_cosine_within_operand'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR <=>= (
	LEFTARG = real[], RIGHTARG = record, FUNCTION = cosine_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON FUNCTION cosine_within_operand(real[], record) IS 'implementation of <=>=';
COMMENT ON OPERATOR <=>= (real[], record) IS 'cosine_within as an index condition';

CREATE FUNCTION lp_within_operand(real[], record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'lp_within_operand'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT vector_distance_support;
CREATE OPERATOR <^>= (
	LEFTARG = real[], RIGHTARG = record, FUNCTION = lp_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON FUNCTION lp_within_operand(real[], record) IS 'implementation of <^>=';
COMMENT ON OPERATOR <^>= (real[], record) IS 'lp_within as an index condition';

CREATE FUNCTION lsh_collision_probability(distance float8, width float8, p float8 DEFAULT 2) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lsh_collision_probability(float8, float8, float8)
	IS 'chance that one p-stable hash agrees on two vectors at this distance';
-- Hamming distance and bit signatures.

CREATE FUNCTION hamming_distance(a varbit, b varbit) RETURNS float8
	AS 'MODULE_PATHNAME', 'hamming_distance_varbit' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION hamming_within(a varbit, b varbit, radius float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'hamming_within_varbit'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT plain_within_support;
CREATE FUNCTION hamming_within_operand(varbit, record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'hamming_within_operand_varbit' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR <~> (LEFTARG = varbit, RIGHTARG = varbit, FUNCTION = hamming_distance, COMMUTATOR = <~>);
CREATE OPERATOR <~>= (
	LEFTARG = varbit, RIGHTARG = record, FUNCTION = hamming_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);

COMMENT ON FUNCTION hamming_distance(varbit, varbit) IS 'number of unequal bits';
COMMENT ON FUNCTION hamming_within(varbit, varbit, float8)
	IS 'whether hamming_distance is at most the radius; uses an lsh index';
COMMENT ON FUNCTION hamming_within_operand(varbit, record) IS 'implementation of <~>=';
COMMENT ON OPERATOR <~> (varbit, varbit) IS 'hamming_distance';
COMMENT ON OPERATOR <~>= (varbit, record) IS 'hamming_within as an index condition';

CREATE FUNCTION hamming_distance(a bigint, b bigint) RETURNS float8
	AS 'MODULE_PATHNAME', 'hamming_distance_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION hamming_within(a bigint, b bigint, radius float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'hamming_within_bigint'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE SUPPORT plain_within_support;
CREATE FUNCTION hamming_within_operand(bigint, record) RETURNS boolean
	AS 'MODULE_PATHNAME', 'hamming_within_operand_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR <~> (LEFTARG = bigint, RIGHTARG = bigint, FUNCTION = hamming_distance, COMMUTATOR = <~>);
CREATE OPERATOR <~>= (
	LEFTARG = bigint, RIGHTARG = record, FUNCTION = hamming_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);

COMMENT ON FUNCTION hamming_distance(bigint, bigint) IS 'number of unequal bits';
COMMENT ON FUNCTION hamming_within(bigint, bigint, float8)
	IS 'whether hamming_distance is at most the radius; uses an lsh index';
COMMENT ON FUNCTION hamming_within_operand(bigint, record) IS 'implementation of <~>=';
COMMENT ON OPERATOR <~> (bigint, bigint) IS 'hamming_distance';
COMMENT ON OPERATOR <~>= (bigint, record) IS 'hamming_within as an index condition';

-- For two bare literals.
CREATE FUNCTION hamming_distance(a text, b text) RETURNS float8
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN hamming_distance(a::varbit, b::varbit);
COMMENT ON FUNCTION hamming_distance(text, text) IS 'number of unequal bits';

CREATE FUNCTION simhash(doc text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'simhash_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION simhash(v real[], bits int) RETURNS varbit
	AS 'MODULE_PATHNAME', 'simhash_vector' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION simhash(text) IS '64 bits that differ little between similar texts';
COMMENT ON FUNCTION simhash(real[], int) IS 'bits that differ by the angle between vectors';

CREATE FUNCTION simhash(v float8[], bits int) RETURNS varbit
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN simhash(vector_from_doubles(v), bits);
COMMENT ON FUNCTION simhash(float8[], int) IS 'bits that differ by the angle between vectors';
CREATE FUNCTION simhash(v numeric[], bits int) RETURNS varbit
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN simhash(v::real[], bits);
COMMENT ON FUNCTION simhash(numeric[], int) IS 'bits that differ by the angle between vectors';
CREATE FUNCTION simhash(v int[], bits int) RETURNS varbit
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN simhash(v::real[], bits);
COMMENT ON FUNCTION simhash(int[], int) IS 'bits that differ by the angle between vectors';
CREATE FUNCTION simhash(v text, bits int) RETURNS varbit
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN simhash(v::real[], bits);
COMMENT ON FUNCTION simhash(text, int) IS 'bits that differ by the angle between vectors';
-- p-stable sketches of sparse vectors.

CREATE FUNCTION lp_sketch_empty(p float8, slots int DEFAULT 384, seed bigint DEFAULT 0) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lp_sketch_info(
	sketch lp_sketch, OUT version int, OUT kind text, OUT p float8, OUT slots int, OUT seed bigint, OUT norm float8
) AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lp_sketch_empty(float8, int, bigint) IS 'sketch of the zero vector';
COMMENT ON FUNCTION lp_sketch_info(lp_sketch) IS 'format version, kind of key, parameters and norm';

-- The cost is that of a toasted value.

CREATE FUNCTION lp_sketch_norm(sketch lp_sketch) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400 ;
COMMENT ON FUNCTION lp_sketch_norm(sketch lp_sketch) IS 'estimated Lp norm';
CREATE FUNCTION lp_sketch_distance(a lp_sketch, b lp_sketch) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400 ;
COMMENT ON FUNCTION lp_sketch_distance(a lp_sketch, b lp_sketch) IS 'estimated Lp distance';
CREATE FUNCTION lp_sketch_subtract(a lp_sketch, b lp_sketch) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400 ;
COMMENT ON FUNCTION lp_sketch_subtract(a lp_sketch, b lp_sketch) IS 'sketch of the first vector less the second';
CREATE FUNCTION lp_sketch_within(a lp_sketch, b lp_sketch, radius float8) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400 SUPPORT plain_within_support;
COMMENT ON FUNCTION lp_sketch_within(a lp_sketch, b lp_sketch, radius float8) IS 'whether lp_sketch_distance is at most the radius; uses an lsh index';
CREATE FUNCTION lp_sketch_within_operand(lp_sketch, record) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400 ;
COMMENT ON FUNCTION lp_sketch_within_operand(lp_sketch, record) IS 'implementation of <->=';

CREATE OPERATOR <-> (LEFTARG = lp_sketch, RIGHTARG = lp_sketch, FUNCTION = lp_sketch_distance, COMMUTATOR = <->);
CREATE OPERATOR <->= (
	LEFTARG = lp_sketch, RIGHTARG = record, FUNCTION = lp_sketch_within_operand, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <-> (lp_sketch, lp_sketch) IS 'lp_sketch_distance';
COMMENT ON OPERATOR <->= (lp_sketch, record) IS 'lp_sketch_within as an index condition';

CREATE FUNCTION lp_sketch_add(sketch lp_sketch, key text, delta float8) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400;
COMMENT ON FUNCTION lp_sketch_add(lp_sketch, text, float8) IS 'sketch with one more update';

CREATE FUNCTION lp_sketch_state_add(lp_sketch, text, delta float8, p float8) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 40;
CREATE AGGREGATE lp_sketch_agg(key text, delta float8, p float8) (
	SFUNC = lp_sketch_state_add, STYPE = lp_sketch, SSPACE = 4224, 
	COMBINEFUNC = lp_sketch_state_merge, FINALFUNC = lp_sketch_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION lp_sketch_state_add(lp_sketch, text, float8, p float8) IS 'aggregate support';
COMMENT ON AGGREGATE lp_sketch_agg(text, float8, p float8) IS 'sketch of the sums of the deltas by key';

CREATE FUNCTION lp_sketch_state_add(lp_sketch, text, delta float8, p float8, slots int) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 40;
CREATE AGGREGATE lp_sketch_agg(key text, delta float8, p float8, slots int) (
	SFUNC = lp_sketch_state_add, STYPE = lp_sketch, SSPACE = 4224, 
	COMBINEFUNC = lp_sketch_state_merge, FINALFUNC = lp_sketch_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION lp_sketch_state_add(lp_sketch, text, float8, p float8, slots int) IS 'aggregate support';
COMMENT ON AGGREGATE lp_sketch_agg(text, float8, p float8, slots int) IS 'sketch of the sums of the deltas by key';

CREATE FUNCTION lp_sketch_state_add(lp_sketch, text, delta float8, p float8, slots int, seed bigint) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 40;
CREATE AGGREGATE lp_sketch_agg(key text, delta float8, p float8, slots int, seed bigint) (
	SFUNC = lp_sketch_state_add, STYPE = lp_sketch, SSPACE = 4224, 
	COMBINEFUNC = lp_sketch_state_merge, FINALFUNC = lp_sketch_state_flatten, PARALLEL = SAFE
);
COMMENT ON FUNCTION lp_sketch_state_add(lp_sketch, text, float8, p float8, slots int, seed bigint) IS 'aggregate support';
COMMENT ON AGGREGATE lp_sketch_agg(text, float8, p float8, slots int, seed bigint) IS 'sketch of the sums of the deltas by key';

CREATE FUNCTION lp_sketch_add(sketch lp_sketch, key anyelement, delta float8) RETURNS lp_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 400;
COMMENT ON FUNCTION lp_sketch_add(lp_sketch, anyelement, float8) IS 'sketch with one more update';

CREATE FUNCTION lp_sketch_state_add(internal, anyelement, delta float8, p float8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 40;
CREATE AGGREGATE lp_sketch_agg(key anyelement, delta float8, p float8) (
	SFUNC = lp_sketch_state_add, STYPE = internal, SSPACE = 4224, SERIALFUNC = lp_sketch_state_serialize, DESERIALFUNC = lp_sketch_state_deserialize,
	COMBINEFUNC = lp_sketch_state_combine, FINALFUNC = lp_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION lp_sketch_state_add(internal, anyelement, float8, p float8) IS 'aggregate support';
COMMENT ON AGGREGATE lp_sketch_agg(anyelement, float8, p float8) IS 'sketch of the sums of the deltas by key';

CREATE FUNCTION lp_sketch_state_add(internal, anyelement, delta float8, p float8, slots int) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 40;
CREATE AGGREGATE lp_sketch_agg(key anyelement, delta float8, p float8, slots int) (
	SFUNC = lp_sketch_state_add, STYPE = internal, SSPACE = 4224, SERIALFUNC = lp_sketch_state_serialize, DESERIALFUNC = lp_sketch_state_deserialize,
	COMBINEFUNC = lp_sketch_state_combine, FINALFUNC = lp_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION lp_sketch_state_add(internal, anyelement, float8, p float8, slots int) IS 'aggregate support';
COMMENT ON AGGREGATE lp_sketch_agg(anyelement, float8, p float8, slots int) IS 'sketch of the sums of the deltas by key';

CREATE FUNCTION lp_sketch_state_add(internal, anyelement, delta float8, p float8, slots int, seed bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 40;
CREATE AGGREGATE lp_sketch_agg(key anyelement, delta float8, p float8, slots int, seed bigint) (
	SFUNC = lp_sketch_state_add, STYPE = internal, SSPACE = 4224, SERIALFUNC = lp_sketch_state_serialize, DESERIALFUNC = lp_sketch_state_deserialize,
	COMBINEFUNC = lp_sketch_state_combine, FINALFUNC = lp_sketch_state_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION lp_sketch_state_add(internal, anyelement, float8, p float8, slots int, seed bigint) IS 'aggregate support';
COMMENT ON AGGREGATE lp_sketch_agg(anyelement, float8, p float8, slots int, seed bigint) IS 'sketch of the sums of the deltas by key';

CREATE FUNCTION lsh_handler(internal) RETURNS index_am_handler
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE ACCESS METHOD lsh TYPE INDEX HANDLER lsh_handler;

CREATE FUNCTION lsh_info(index regclass) RETURNS TABLE (
	name regclass, family text, parameters jsonb, rows bigint, dead_rows bigint,
	buffered_rows bigint, segments int, largest_bucket bigint, size bigint, free bigint,
	version int
) AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL SAFE ROWS 1;
CREATE FUNCTION lsh_check(index regclass) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL SAFE;

COMMENT ON FUNCTION lsh_handler(internal) IS 'handler of the access method lsh';
COMMENT ON ACCESS METHOD lsh IS 'locality-sensitive hashing index';
COMMENT ON FUNCTION lsh_info(regclass) IS 'parameters, rows and size of an lsh index, or of each of its partitions';
COMMENT ON FUNCTION lsh_check(regclass) IS 'verifies an lsh index against its table; an error if it is damaged';

CREATE FUNCTION lsh_recall(index regclass, samples int DEFAULT 100, k int DEFAULT 10)
	RETURNS TABLE (name regclass, queries int, recall float8, milliseconds float8)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL SAFE ROWS 1;
COMMENT ON FUNCTION lsh_recall(regclass, int, int)
	IS 'share of the k nearest rows that an lsh index finds for a sample of its rows, and the time of a query';

CREATE FUNCTION lsh_clusters(index regclass, id_column name, threshold float8) RETURNS TABLE (id bigint, cluster bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION lsh_clusters(index regclass, id_column name, threshold float8, id_type anyelement)
	RETURNS TABLE (id anyelement, cluster anyelement)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION lsh_clusters(regclass, name, float8)
	IS 'connected groups of near-duplicates, each named by its smallest id';
COMMENT ON FUNCTION lsh_clusters(regclass, name, float8, anyelement)
	IS 'connected groups of near-duplicates, for ids of the type of the last argument';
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
-- Operator classes for vectors, bit strings and sketches of vectors.

CREATE FUNCTION lsh_l2_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS l2_ops DEFAULT FOR TYPE real[] USING lsh AS
	OPERATOR 1 <->= (real[], record),
	OPERATOR 3 <-> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_l2_family(internal),
	FUNCTION 2 l2_within(real[], real[], float8);

COMMENT ON FUNCTION lsh_l2_family(internal) IS 'lsh support for l2_ops';
COMMENT ON OPERATOR CLASS l2_ops USING lsh IS 'vectors by Euclidean distance';

CREATE FUNCTION lsh_l1_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS l1_ops  FOR TYPE real[] USING lsh AS
	OPERATOR 1 <+>= (real[], record),
	OPERATOR 3 <+> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_l1_family(internal),
	FUNCTION 2 l1_within(real[], real[], float8);

COMMENT ON FUNCTION lsh_l1_family(internal) IS 'lsh support for l1_ops';
COMMENT ON OPERATOR CLASS l1_ops USING lsh IS 'vectors by the sum of their differences';

CREATE FUNCTION lsh_cosine_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS cosine_ops  FOR TYPE real[] USING lsh AS
	OPERATOR 1 <=>= (real[], record),
	OPERATOR 3 <=> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_cosine_family(internal),
	FUNCTION 2 cosine_within(real[], real[], float8);

COMMENT ON FUNCTION lsh_cosine_family(internal) IS 'lsh support for cosine_ops';
COMMENT ON OPERATOR CLASS cosine_ops USING lsh IS 'vectors by their angle';

CREATE FUNCTION lsh_lp_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS lp_ops  FOR TYPE real[] USING lsh AS
	OPERATOR 1 <^>= (real[], record),
	OPERATOR 3 <^> (real[], record) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_lp_family(internal),
	FUNCTION 2 lp_within(real[], real[], float8, float8);

COMMENT ON FUNCTION lsh_lp_family(internal) IS 'lsh support for lp_ops';
COMMENT ON OPERATOR CLASS lp_ops USING lsh IS 'vectors by the Minkowski distance of the option p';

CREATE FUNCTION lsh_hamming_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS hamming_ops DEFAULT FOR TYPE varbit USING lsh AS
	OPERATOR 1 <~>= (varbit, record),
	OPERATOR 3 <~> (varbit, varbit) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_hamming_family(internal),
	FUNCTION 2 hamming_within(varbit, varbit, float8);

COMMENT ON FUNCTION lsh_hamming_family(internal) IS 'lsh support for hamming_ops';
COMMENT ON OPERATOR CLASS hamming_ops USING lsh IS 'bit strings by their unequal bits';

CREATE FUNCTION lsh_bigint_hamming_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS bigint_hamming_ops DEFAULT FOR TYPE bigint USING lsh AS
	OPERATOR 1 <~>= (bigint, record),
	OPERATOR 3 <~> (bigint, bigint) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_bigint_hamming_family(internal),
	FUNCTION 2 hamming_within(bigint, bigint, float8);

COMMENT ON FUNCTION lsh_bigint_hamming_family(internal) IS 'lsh support for bigint_hamming_ops';
COMMENT ON OPERATOR CLASS bigint_hamming_ops USING lsh IS '64-bit signatures by their unequal bits';

CREATE FUNCTION lsh_lp_sketch_family(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS lp_sketch_ops DEFAULT FOR TYPE lp_sketch USING lsh AS
	OPERATOR 1 <->= (lp_sketch, record),
	OPERATOR 3 <-> (lp_sketch, lp_sketch) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 lsh_lp_sketch_family(internal),
	FUNCTION 2 lp_sketch_within(lp_sketch, lp_sketch, float8);

COMMENT ON FUNCTION lsh_lp_sketch_family(internal) IS 'lsh support for lp_sketch_ops';
COMMENT ON OPERATOR CLASS lp_sketch_ops USING lsh IS 'sketches by their estimated distance';

-- Partition trees, as operator classes of SP-GiST.

CREATE FUNCTION partition_tree_config(internal, internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION partition_tree_config(internal, internal) IS 'SP-GiST support';
CREATE FUNCTION partition_tree_choose(internal, internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION partition_tree_choose(internal, internal) IS 'SP-GiST support';
CREATE FUNCTION partition_tree_inner_consistent(internal, internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION partition_tree_inner_consistent(internal, internal) IS 'SP-GiST support';
CREATE FUNCTION partition_tree_leaf_consistent(internal, internal) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION partition_tree_leaf_consistent(internal, internal) IS 'SP-GiST support';
CREATE FUNCTION partition_tree_compress(real[]) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION partition_tree_compress(real[]) IS 'SP-GiST support';
CREATE FUNCTION kd_tree_picksplit(internal, internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kd_tree_picksplit(internal, internal) IS 'SP-GiST support';
CREATE FUNCTION rp_tree_picksplit(internal, internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rp_tree_picksplit(internal, internal) IS 'SP-GiST support';
CREATE FUNCTION pd_tree_picksplit(internal, internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pd_tree_picksplit(internal, internal) IS 'SP-GiST support';
CREATE FUNCTION two_means_tree_picksplit(internal, internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION two_means_tree_picksplit(internal, internal) IS 'SP-GiST support';

CREATE OPERATOR CLASS kd_tree_ops FOR TYPE real[] USING spgist AS
	OPERATOR 1 <->= (real[], record),
	OPERATOR 3 <-> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 partition_tree_config(internal, internal),
	FUNCTION 2 partition_tree_choose(internal, internal),
	FUNCTION 3 kd_tree_picksplit(internal, internal),
	FUNCTION 4 partition_tree_inner_consistent(internal, internal),
	FUNCTION 5 partition_tree_leaf_consistent(internal, internal),
	FUNCTION 6 partition_tree_compress(real[]),
	STORAGE bytea;
COMMENT ON OPERATOR CLASS kd_tree_ops USING spgist IS 'exact search among short vectors, split at the median of a coordinate';

CREATE OPERATOR CLASS rp_tree_ops FOR TYPE real[] USING spgist AS
	OPERATOR 1 <->= (real[], record),
	OPERATOR 3 <-> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 partition_tree_config(internal, internal),
	FUNCTION 2 partition_tree_choose(internal, internal),
	FUNCTION 3 rp_tree_picksplit(internal, internal),
	FUNCTION 4 partition_tree_inner_consistent(internal, internal),
	FUNCTION 5 partition_tree_leaf_consistent(internal, internal),
	FUNCTION 6 partition_tree_compress(real[]),
	STORAGE bytea;
COMMENT ON OPERATOR CLASS rp_tree_ops USING spgist IS 'exact search among short vectors, split along a random direction';

CREATE OPERATOR CLASS pd_tree_ops FOR TYPE real[] USING spgist AS
	OPERATOR 1 <->= (real[], record),
	OPERATOR 3 <-> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 partition_tree_config(internal, internal),
	FUNCTION 2 partition_tree_choose(internal, internal),
	FUNCTION 3 pd_tree_picksplit(internal, internal),
	FUNCTION 4 partition_tree_inner_consistent(internal, internal),
	FUNCTION 5 partition_tree_leaf_consistent(internal, internal),
	FUNCTION 6 partition_tree_compress(real[]),
	STORAGE bytea;
COMMENT ON OPERATOR CLASS pd_tree_ops USING spgist IS 'exact search among short vectors, split along the principal direction';

CREATE OPERATOR CLASS two_means_tree_ops FOR TYPE real[] USING spgist AS
	OPERATOR 1 <->= (real[], record),
	OPERATOR 3 <-> (real[], real[]) FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 partition_tree_config(internal, internal),
	FUNCTION 2 partition_tree_choose(internal, internal),
	FUNCTION 3 two_means_tree_picksplit(internal, internal),
	FUNCTION 4 partition_tree_inner_consistent(internal, internal),
	FUNCTION 5 partition_tree_leaf_consistent(internal, internal),
	FUNCTION 6 partition_tree_compress(real[]),
	STORAGE bytea;
COMMENT ON OPERATOR CLASS two_means_tree_ops USING spgist IS 'exact search among short vectors, split between two means';

