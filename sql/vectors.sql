-- Distances between vectors and between bit strings.

SELECT a <-> b AS l2, a <+> b AS l1, round((a <=> b)::numeric, 6) AS cosine, chebyshev_distance(a, b),
	   round(lp_distance(a, b, 0.5)::numeric, 6) AS half, round(degrees(angular_distance(a, b))::numeric, 4) AS degrees,
	   l2_within(a, b, 5), l1_within(a, b, 5), cosine_within(a, b, 1), lp_within(a, b, 2, 5)
FROM (VALUES ('{3,0}'::real[], '{0,4}'::real[]), ('{1,1}', '{-1,-1}'), ('{1,2}', '{1,2}'), ('{0,0}', '{0,1}')) pairs (a, b);

-- Against the formulas, at every length around the width of a register.
SELECT bool_and(abs(l2_distance(a, b) / l2 - 1) < 1e-12 AND abs(l1_distance(a, b) / l1 - 1) < 1e-12
				AND abs(lp_distance(a, b, 3) / l3 - 1) < 1e-12 AND chebyshev_distance(a, b) = largest
				AND abs(inner_product(a, b) - product) < 1e-12 * lengths
				AND abs(cosine_distance(a, b) - 1 + cosine) < 1e-12 AND abs(cos(angular_distance(a, b)) - cosine) < 1e-12) AS all_right
FROM (SELECT array_agg(x::real) AS a, array_agg(y::real) AS b, sqrt(sum((x - y) ^ 2)) AS l2, sum(abs(x - y)) AS l1,
			 cbrt(sum(abs(x - y) ^ 3)) AS l3, max(abs(x - y)) AS largest, sum(x * y) / sqrt(sum(x * x)) / sqrt(sum(y * y)) AS cosine,
			 sum(x * y) AS product, sqrt(sum(x * x)) * sqrt(sum(y * y)) AS lengths
	  FROM generate_series(1, 70) size, generate_series(1, size) i, unnest('{1e-30, 1, 1e38}'::float8[]) scale,
		   LATERAL (SELECT ((draw(size, i) - 0.5) * scale)::real::float8, ((draw(-size, i) - 0.5) * scale)::real::float8) pair (x, y)
	  GROUP BY size, scale) sums;

-- A vector may come as drivers send it.
SELECT l2_distance('{3,0}', '{0,4}') AS untyped, l2_distance(ARRAY[3, 0], ARRAY[0, 4]) AS integers,
	   l2_distance(ARRAY[3.0, 0], ARRAY[0, 4]) AS numerics, '{3,0}'::real[] <-> '{1e-300,4}'::float8[] AS doubles,
	   ARRAY[3, 0] <+> ARRAY[0, 4] AS by_operator;

-- The inner product is summed in double precision, and its operator gives the negative.
SELECT inner_product(a, b), a <#> b AS negative
FROM (VALUES ('{1,2,3}'::real[], '{4,-5,6}'::real[]), ('{3,0}', '{0,4}'), ('{16777216,1}', '{-16777216,-1}')) pairs (a, b);
SELECT inner_product('{1,2}', '{3,4}') AS untyped, inner_product(ARRAY[1, 2], ARRAY[3.0, 4]) AS mixed,
	   '{1,2}'::real[] <#> '{1e-300,4}'::float8[] AS doubles, ARRAY[1, 2] <#> ARRAY[3, 4] AS integers;
SELECT '{1,0}'::real[] <#> '{1,Infinity}';
SELECT inner_product('{1,2}'::real[], '{1}');

SELECT '{1,2}'::real[] <-> '{1,2,3}';
SELECT '{1,NULL}'::real[] <-> '{1,2}';
SELECT '{1,2}'::real[] <=> '{1,NaN}';
SELECT chebyshev_distance('{Infinity,2}', '{Infinity,2}');
SELECT '{{1,2}}'::real[] <+> '{1,2}';
SELECT '{}'::real[] <-> '{}';
SELECT array_fill(1::real, '{16001}') <-> '{1}';
SELECT '{1}'::real[] <-> '{1e300}'::float8[];
SELECT l2_within('{1}', '{1}', -1);
SELECT lp_distance('{1}', '{1}', 0);

-- Bits.
SELECT B'10110' <~> B'00111' AS bits, hamming_distance(-1, 1) AS bigints, hamming_within(B'101', B'001', 1),
	   repeat('10', 100)::varbit <~> repeat('11', 100)::varbit AS long;
SELECT B'101' <~> B'1010';

-- Similar texts have similar simhashes, and unrelated ones differ in half of the bits.
SELECT avg(simhash(a.items::text) <~> simhash(b.items::text)) FILTER (WHERE a.items % b.items) < 12 AS similar,
	   abs(avg(simhash(md5(a.id::text)) <~> simhash(md5(b.id::text))) - 32) < 1 AS unrelated,
	   simhash(E'Some  TEXT\r\n') = simhash('some text') AS normalised, simhash('') AS empty
FROM sets a JOIN sets b ON b.id = a.id + 1 WHERE a.id < 1000;

-- A hyperplane separates two vectors with chance angle / pi.
SELECT degrees, abs((simhash(ARRAY[1, 0, 0], 16000) <~> simhash(ARRAY[cosd(degrees), 0, sind(degrees)], 16000)) / 16000
					- degrees / 180.0) < 0.015 AS as_expected
FROM unnest('{0, 10, 60, 90, 150, 180}'::int[]) degrees;
SELECT simhash('{1,2}', 0);

-- Stored signatures depend on these bits.
SELECT simhash('hello world'), simhash('{1,2,3}', 32);

-- The chance that one p-stable hash agrees, by the formulas of Datar and others at width / distance = 4 ...
SELECT p, round(lsh_collision_probability(1, 4, p)::numeric, 4) AS at_4, lsh_collision_probability(0, 4, p) AS at_no_distance
FROM unnest('{1, 2}'::float8[]) p;

-- ... and by an integral that meets them.
SELECT bool_and(abs(lsh_collision_probability(1, width, p - 1e-9) - lsh_collision_probability(1, width, p)) < 1e-4) AS continuous
FROM unnest('{1, 2}'::float8[]) p, unnest('{0.01, 0.5, 4, 100}'::float8[]) width;
SELECT lsh_collision_probability(1, 4, 3);
