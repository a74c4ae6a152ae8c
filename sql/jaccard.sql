-- Jaccard similarity: exact on arrays, estimated on signatures.

SELECT jaccard_similarity(a, b), a <%> b AS distance, jaccard_similar(a, b, 0.5), a % b AS by_setting
FROM (VALUES ('{1,2,3}'::int[], '{2,3,4}'::int[]), ('{1,1,2,NULL}', '{{2},{1}}'), ('{1}', '{2}'),
			 ('{}', '{}'), ('{NULL}', '{NULL}')) pairs (a, b);

SELECT bool_and(jaccard_similarity(a.items, b.items) =
				(SELECT count(*) FROM (SELECT unnest(a.items) INTERSECT SELECT unnest(b.items)) shared)::float8 /
				(SELECT count(*) FROM (SELECT unnest(a.items) UNION SELECT unnest(b.items)) either)) AS as_in_sql,
	   abs(avg(jaccard_similarity(a.sig, b.sig) - jaccard_similarity(a.items, b.items))) < 0.003 AS unbiased,
	   stddev(jaccard_similarity(a.sig, b.sig) - jaccard_similarity(a.items, b.items)) < 0.5 / sqrt(128) AS steady
FROM sets a JOIN sets b ON b.id = a.id + 3 WHERE a.id <= 4000;

SET sketches.similarity_threshold = 0.5;
SELECT '{1,2,3}'::int[] % '{2,3,4}' AS by_setting;
RESET sketches.similarity_threshold;

-- The empty set matches nothing, itself included. Short texts are not empty.
SELECT jaccard_similarity(minhash_sig(''), minhash_sig('')) AS empty_text,
	   jaccard_similarity(minhash_sig('{}'::int[]), minhash_sig('{}'::int[])) AS empty_array,
	   jaccard_similarity(minhash_sig('ab'), minhash_sig('cd')) AS ab_cd,
	   jaccard_similarity(minhash_sig('ab'), minhash_sig('ab')) AS ab_ab;

SELECT minhash_sig('{3,1,NULL,2,3}'::int[]) = minhash_sig('{1,2,3}'::int[]) AS order_repeats_nulls;

-- Equal values are one element.
CREATE DOMAIN pg_temp.positive AS int CHECK (VALUE > 0);
CREATE TYPE pg_temp.mood AS ENUM ('calm', 'cross');
SELECT what, a = b AS same, a = other AS same_as_other
FROM (VALUES
	('integers', minhash_sig('{-7}'::int2[]), minhash_sig('{-7}'::int8[]), minhash_sig('{7}'::int4[])),
	('domain', minhash_sig('{7}'::pg_temp.positive[]), minhash_sig('{7}'::int8[]), minhash_sig('{8}'::int8[])),
	('strings', minhash_sig('{ab}'::varchar[]), minhash_sig('{ab}'::char(5)[]), minhash_sig('{Ab}'::text[])),
	('names', minhash_sig('{calm}'::name[]), minhash_sig('{calm}'::pg_temp.mood[]), minhash_sig('{cross}'::name[])),
	('numeric', minhash_sig('{1.0}'::numeric[]), minhash_sig('{1.00}'::numeric[]), minhash_sig('{10}'::numeric[])),
	('floats', minhash_sig('{0,NaN}'::float4[]), minhash_sig('{-0,-NaN}'::float8[]), minhash_sig('{0}'::float8[])),
	('interval', minhash_sig('{"1 mon -1 hour"}'::interval[]), minhash_sig('{"719 hours"}'::interval[]), minhash_sig('{"1 mon"}'::interval[])),
	('jsonb', minhash_sig(ARRAY['{"a": [1.0], "b": null}'::jsonb]), minhash_sig(ARRAY['{"b":null,"a":[1]}'::jsonb]), minhash_sig(ARRAY['{"a": 1, "b": null}'::jsonb])),
	('record', minhash_sig(ARRAY[(1, 2.0, '{1.0}'::numeric[])]), minhash_sig(ARRAY[(1::int8, 2.00, '{1}'::numeric[])]), minhash_sig(ARRAY[(1, NULL::numeric, '{1}'::numeric[])])),
	('range', minhash_sig(ARRAY[numrange(1.0, NULL)]), minhash_sig(ARRAY[numrange(1, NULL)]), minhash_sig(ARRAY[numrange(1, NULL, '()')])),
	('multirange', minhash_sig(ARRAY['{[1.0,2)}'::nummultirange]), minhash_sig(ARRAY['{[1,2.0)}'::nummultirange]), minhash_sig(ARRAY['{}'::nummultirange]))
) cases (what, a, b, other);

SELECT minhash_sig(ARRAY[makeaclitem(0, 10, 'SELECT', false)]);

-- Sizes and containment are estimates, typically within a tenth.
SELECT size, abs(avg(minhash_cardinality(a)) / size - 1) < 0.05 AS cardinality,
	   avg(minhash_containment(a, b)) AS a_in_b, abs(avg(minhash_containment(b, a)) - 0.25) < 0.02 AS b_in_a
FROM unnest(ARRAY[1, 30, 10000]) size, generate_series(1, 50) seed,
	 minhash_sig(ARRAY(SELECT generate_series(1, size)), 128, seed) a,
	 minhash_sig(ARRAY(SELECT generate_series(1, 4 * size)), 128, seed) b
GROUP BY size ORDER BY size;

-- Containment in a far larger set is often far off, and its bounds say so. They hold the truth as often as they claim.
SELECT size, other, truth, avg((abs(minhash_containment(a, b) - truth) >= 0.7)::int) > 0.02 AS often_far_off,
	   avg((truth BETWEEN lower_bound AND upper_bound)::int) >= 0.95 AS covered, round(avg(upper_bound - lower_bound)::numeric, 1) AS width
FROM (VALUES (30, 3000, 0.1), (100, 20000, 1), (1000, 1000, 0.5)) cases (size, other, truth),
	 LATERAL (SELECT ARRAY(SELECT generate_series(1, size)), ARRAY(SELECT size - truth * size + generate_series(1, other))::int[] OFFSET 0) sets (x, y),
	 generate_series(1, 200) seed, minhash_sig(x, 128, seed) a, minhash_sig(y, 128, seed) b, minhash_containment_bounds(a, b)
GROUP BY 1, 2, 3 ORDER BY 1;
SELECT minhash_containment_bounds(minhash_sig(''), minhash_sig('a')) AS of_empty,
	   minhash_containment_bounds(minhash_sig('a'), minhash_sig('')) AS in_empty,
	   minhash_containment_bounds(minhash_sig('a'), minhash_sig('b'), 1) AS certain,
	   abs((minhash_containment_bounds(minhash_sig('a'), minhash_sig('a'), 0.9)).lower_bound - 0.05 ^ (1 / 128.0)) < 0.0003 AS by_formula;
SELECT minhash_containment_bounds(minhash_sig('a'), minhash_sig('a'), 95);

-- A list of strings is never taken for a text, nor a text for a list.
SELECT minhash_strings_sig('{a,b}', 16, 3) = minhash_sig('{a,b}'::text[], 16, 3) AS untyped,
	   minhash_strings_sig('{a,b}'::varchar[]) = minhash_sig('{a,b}'::text[]) AS of_varchar,
	   state_of($$SELECT minhash_strings_sig('a b')$$) AS of_text, state_of($$SELECT minhash_strings_sig('{1}'::int[])$$) AS of_numbers;

SELECT jaccard_similar(minhash_sig('a'), minhash_sig('a'), 80);
SELECT jaccard_similar('{1}'::int[], '{1}', 'NaN');
SELECT minhash_sig('a') %>= ROW('a'::text, 0.5::float8);

-- Bands.
SELECT similarity, round(lsh_probability(similarity, 4, 4)::numeric, 4) AS four_by_four
FROM unnest(ARRAY[0, 0.2, 0.4, 0.6, 0.8, 0.9, 1]) similarity;
SELECT round(lsh_probability(0.8, 20, 5)::numeric, 4);
SELECT cardinality(lsh_bands(minhash_sig('text'), 20, 5)) AS keys, lsh_bands(minhash_sig(''), 20, 5) AS of_empty;
SELECT bool_and(lsh_bands(a.sig, 32, 4) && lsh_bands(b.sig, 32, 4)) FILTER (WHERE a.sig % b.sig) AS near_share_one,
	   bool_or(lsh_bands(a.sig, 32, 4) && lsh_bands(b.sig, 32, 4)) FILTER (WHERE a.id / 20 <> b.id / 20) AS far_share_one
FROM sets a, sets b WHERE a.id < 200 AND b.id < a.id;
SELECT lsh_bands(minhash_sig('text'), 33, 4);
SELECT lsh_probability(1.5, 4, 4);
SELECT lsh_probability(0.5, 0, 4);
