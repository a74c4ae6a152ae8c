-- Values count as one just if their type's = holds them equal, at any depth, or the type is refused.

CREATE TYPE pg_temp.size AS ENUM ('small', 'large');
CREATE DOMAIN pg_temp.price AS numeric;
CREATE TYPE pg_temp.float_range AS RANGE (subtype = float8);
CREATE TYPE pg_temp.span_range AS RANGE (subtype = interval);
CREATE TYPE pg_temp.prefix_range AS RANGE (subtype = text, subtype_opclass = text_pattern_ops);

CREATE TEMP TABLE spellings (type regtype, literals text[]);
INSERT INTO spellings VALUES
	('numeric', '{1, 1.0, 1.000, 10, 1e1, 0, -0.00, NaN, Infinity}'),
	('pg_temp.price', '{1, 1.0, 2}'),
	('float8', '{0, -0, NaN, -NaN, 1e-320, Infinity}'),
	('real', '{0, -0, NaN, -NaN, 0.1}'),
	('interval', '{1 mon, 30 days, 720 hours, 1 day -25 hours, -1 hour, 0, 1 year, 360 days, 365 days}'),
	('bpchar', '{a, "a ", "a  ", " a", "", " "}'),
	('text', '{a, "a ", A, ""}'),
	('timetz', '{12:00+00, 12:00Z, 13:00+01}'),
	('timestamptz', '{2026-01-01 12:00+00, 2026-01-01 13:00+01, 2026-01-01 13:00+00}'),
	('inet', '{10.0.0.1, 10.0.0.1/32, 10.0.0.1/8, 10.0.0.0/8, ::ffff:10.0.0.1, ::FFFF:a00:1}'),
	('varbit', '{1, 10, 01, ""}'),
	('money', '{1, 1.00, 2}'),
	('tsvector', '{a b, b a a, a:1 b, a:1A b}'),
	('pg_temp.size', '{small, large}'),
	('jsonb', ARRAY['1', '1.0', '[1]', '[1.00]', '"1"', '{"a": 1, "b": {"c": 0}}', '{"b": {"c": -0.0}, "a": 2, "a": 1e0}', '[]', '{}', 'null']),
	('numeric[]', ARRAY['{1, 2}', '[1:2]={1.0, 2}', '[0:1]={1, 2}', '{{1, 2}}', '{}', '{NULL}', '{1, 2, NULL}']),
	('int4range', ARRAY['[1,2]', '(0,3)', '[1,2)', 'empty', '[5,5)', '(,)', '[,]']),
	('numrange', ARRAY['[1,2]', '[1.0,2.00]', '[1,2)', '(,1]', '[-Infinity,1]']),
	('pg_temp.float_range', ARRAY['[0,NaN]', '[-0,-NaN]', '(0,NaN]']),
	('pg_temp.span_range', ARRAY['[0,1 mon]', '[0,30 days]', '[0,31 days]']),
	('pg_temp.prefix_range', ARRAY['[a,b]', '[a,"b"]', '[a,c]']),
	('nummultirange', ARRAY['{[1,2), [2,3)}', '{[1.0,3)}', '{[1,2), (2,3)}', '{}', '{empty}']);

-- Each spelling is added once, and looked up. The truth comes from =, on the same expression.
CREATE FUNCTION pg_temp.counts_right(type regtype, literals text[], nesting text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	result boolean;
BEGIN
	EXECUTE format($sql$
		WITH keys AS MATERIALIZED (SELECT %s AS key FROM (SELECT unnest($1)::%s) spelled (v))
		SELECT bool_and(topk_count(top, key) = truth AND cms_count(counts, key) = truth)
		FROM keys, (SELECT topk_agg(key), cms_agg(key) FROM keys) sketches (top, counts),
			 LATERAL (SELECT count(*) FROM keys other WHERE other.key = keys.key) equal (truth)
	$sql$, nesting, type) INTO result USING literals;
	RETURN result;
END $$;
SELECT nesting, count(*) FILTER (WHERE is_right) AS types_right, string_agg(type::text, ', ') FILTER (WHERE NOT is_right) AS wrong
FROM spellings, unnest(ARRAY['v', 'ARRAY[v]', 'ROW(1, v)', 'ARRAY[ROW(ROW(ARRAY[v]), NULL::int)]']) nesting,
	 pg_temp.counts_right(type, literals, nesting) is_right
GROUP BY 1 ORDER BY length(nesting), 1;

-- Points have no =, but ~= holds these the same.
SELECT topk_count(topk_agg(point '(-0, NaN)'), point '(0, -NaN)') AS point,
	   topk_count(topk_agg(polygon '((0, -0), (1, 1))'), polygon '((-0, 0), (1, 1))') AS polygon,
	   topk_count(topk_agg(point '(-1, 0)'), point '(1, 0)') AS other_point;

-- The = of signatures ignores the settings that one of a text records.
SELECT recorded = plain AS equal, recorded::text = plain::text AS same_bytes, topk_count(topk_add(topk_empty(), recorded), plain)
FROM minhash_sig('hello world') recorded, minhash_sig(shingles('hello world')) plain;

-- The = of these ignores some of a value: all of a box but its area, or the weights of a tsquery.
-- Such a loose type is refused in a client's aggregate. Everywhere else it gets one warning in a session.
SELECT cms_agg(ROW(1, ARRAY['a:A'::tsquery]));
\set VERBOSITY terse
SELECT format('SELECT cms_agg(NULL::%s) IS NULL', oid::regtype) FROM pg_type
WHERE typnamespace = 'pg_catalog'::regnamespace AND typname IN ('box', 'circle', 'line', 'lseg', 'path') ORDER BY typname \gexec
SELECT count(*) FILTER (WHERE state_of(format('SELECT cms_agg(NULL::%s)', oid::regtype)) = '0A000') AS refused_in_function
FROM (SELECT oid FROM pg_type WHERE typnamespace = 'pg_catalog'::regnamespace AND typtype IN ('b', 'r', 'm') AND typname !~ '^_' ORDER BY typname) types;
SELECT format('SELECT ' || call, $$box '(1, 1), (0, 0)'$$)
FROM unnest(ARRAY['topk_agg(%s)', 'count_sketch_agg(%s) OVER ()', 'lp_sketch_agg(%s, 1, 1)', 'minhash_agg(%s) INTO boxes']) call \gexec

-- So may an = that a user has defined, and the order of a range.
BEGIN;
CREATE TYPE fraction AS (above int, below int);
CREATE FUNCTION fraction_eq(a fraction, b fraction) RETURNS boolean RETURN a.above * b.below = b.above * a.below;
SELECT cms_total(cms_agg((1, 2)::fraction)) AS by_its_fields;
CREATE OPERATOR = (LEFTARG = fraction, RIGHTARG = fraction, FUNCTION = fraction_eq);
SAVEPOINT defined;
SELECT cms_agg((1, 2)::fraction);
ROLLBACK TO defined;

CREATE FUNCTION size_cmp(a int, b int) RETURNS int IMMUTABLE RETURN btint4cmp(abs(a), abs(b));
CREATE FUNCTION size_eq(a int, b int) RETURNS boolean IMMUTABLE RETURN abs(a) = abs(b);
CREATE OPERATOR |=| (LEFTARG = int, RIGHTARG = int, FUNCTION = size_eq);
CREATE OPERATOR CLASS size_ops FOR TYPE int USING btree AS OPERATOR 3 |=|, FUNCTION 1 size_cmp(int, int);
CREATE TYPE size_range AS RANGE (subtype = int, subtype_opclass = size_ops);
SELECT size_range(1, 2) = size_range(-1, -2) AS equal;
SELECT cms_agg(size_range(1, 2));
ROLLBACK;

-- A sketch of release 1.0 still answers for such a type.
SELECT topk_count('\x040103626f7800e8070300010303203ff00000000000003ff0000000000000000000000000000000000000000000000b28312c31292c28302c302948507b50',
				  box '(1, 1), (0, 0)');

-- Arrays of tsquery are compared by its =, with an index too.
CREATE TEMP TABLE searches (terms tsquery[]);
CREATE INDEX ON searches USING lsh (terms jaccard_ops);
INSERT INTO searches VALUES ('{a:A, b & c:*}'), ('{a, b | c}');
SELECT scan, rows_by(scan, $$SELECT cardinality(terms), terms[1] FROM searches WHERE jaccard_similar(terms, '{a:B, a, b & c}', 0.9)$$)
FROM unnest('{Seq Scan, Index Scan}'::text[]) scan;

-- A stored value keeps the field that its type has dropped.
CREATE TYPE pg_temp.triple AS (a int, b int, c int);
CREATE TEMP TABLE triples AS SELECT (1, NULL, 5)::pg_temp.triple AS triple;
ALTER TYPE pg_temp.triple DROP ATTRIBUTE c;
SELECT cms_count(cms_agg(triple), (1, NULL)::pg_temp.triple) FROM triples;
