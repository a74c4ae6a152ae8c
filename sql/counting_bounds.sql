-- The stated bounds against exact counts: after one pass, and after a tree of merges.

CREATE TEMP TABLE streams AS
SELECT shape, n, weight, CASE shape WHEN 'uniform' THEN floor(draw(n) * 5000)
									WHEN 'sorted' THEN floor(5000 ^ (1 - n / 40000.0))
									ELSE floor(5000 ^ draw(n)) END::int AS value
FROM unnest('{skewed, uniform, sorted, turnstile}'::text[]) shape, generate_series(1, 40000) n,
	 LATERAL (SELECT 1 + n % 3) one (weight);

-- Half of the turnstile stream is taken back, in other parts than it was put in.
INSERT INTO streams SELECT shape, 80001 - n, -weight, value FROM streams WHERE shape = 'turnstile' AND n % 2 = 0;

CREATE TEMP TABLE exact AS SELECT shape, value, sum(weight) AS truth FROM streams GROUP BY 1, 2;
CREATE TEMP TABLE totals AS SELECT shape, sum(truth) AS total, sqrt(sum(truth ^ 2)) AS norm FROM exact GROUP BY 1;

-- The parts go through the binary form.
CREATE TEMP TABLE parts AS
SELECT shape, cms_weighted_agg(value, weight, 0.002) AS cms, count_sketch_weighted_agg(value, weight, 0.05) AS signed,
	   topk_weighted_agg(value, weight, 100 + part % 3 * 50) FILTER (WHERE shape <> 'turnstile') AS saving,
	   misra_gries_weighted_agg(value, weight, 100) FILTER (WHERE shape <> 'turnstile') AS gries
FROM streams, CAST(sqrt(n) / 9 AS int) part GROUP BY shape, part;
\copy parts TO 'results/parts.binary' (FORMAT binary)
TRUNCATE parts;
\copy parts FROM 'results/parts.binary' (FORMAT binary)

-- Merges random pairs until one is left, each through the text form.
CREATE FUNCTION pg_temp.merge_tree(parts anyarray, OUT merged anyelement) LANGUAGE plpgsql AS $$
DECLARE
	other int;
BEGIN
	FOR top IN REVERSE cardinality(parts) .. 2 LOOP
		other := 1 + floor(draw(top, 7) * (top - 1));
		EXECUTE format('SELECT $1::text::%s || $2', pg_typeof(merged))
		INTO merged USING parts[other], parts[top];
		parts[other] := merged;
	END LOOP;
END $$;

CREATE TEMP TABLE sketches AS
SELECT shape, 'one pass' AS how, cms_weighted_agg(value, weight, 0.002) AS cms, count_sketch_weighted_agg(value, weight, 0.05) AS signed,
	   topk_weighted_agg(value, weight, 100) FILTER (WHERE shape <> 'turnstile') AS saving,
	   misra_gries_weighted_agg(value, weight, 100) FILTER (WHERE shape <> 'turnstile') AS gries
FROM streams GROUP BY shape
UNION ALL
SELECT shape, 'merged', pg_temp.merge_tree(array_agg(cms)), pg_temp.merge_tree(array_agg(signed)),
	   pg_temp.merge_tree(array_agg(saving)), pg_temp.merge_tree(array_agg(gries))
FROM parts
GROUP BY shape;

SELECT shape, a.cms = b.cms AS cms_same, a.signed = b.signed AS count_sketch_same
FROM sketches a JOIN sketches b USING (shape) WHERE a.how < b.how ORDER BY 1;

-- Count-Min errs in [0, epsilon * total], Count Sketch within epsilon * norm, but for a share delta.
SELECT shape, min(cms_count(cms, value) - truth) >= 0 AS never_below,
	   avg((cms_count(cms, value) - truth > 0.002 * total)::int) <= 0.01 AS cms_within,
	   avg((abs(count_sketch_count(signed, value) - truth) > 0.05 * norm)::int) <= 0.01 AS count_sketch_within,
	   bool_and(cms_total(cms) = total AND abs(count_sketch_l2(signed) / norm - 1) < 0.05) AS total_and_norm,
	   bool_or(cms_count(cms, value) > truth AND count_sketch_count(signed, value) <> truth) AS not_trivial
FROM sketches JOIN exact USING (shape) JOIN totals USING (shape) WHERE how = 'merged' GROUP BY 1 ORDER BY 1;

-- With k counters, SpaceSaving errs in [0, total / k] and Misra-Gries in [-total / k, 0], always.
SELECT shape, how, count(saved.item) AS held,
	   bool_and(saved.count - truth BETWEEN 0 AND total / 100) AS space_saving,
	   bool_and(topk_count(gries, value) - truth BETWEEN -total / 100 AND 0) AS misra_gries,
	   bool_and(truth BETWEEN lower_bound AND upper_bound) AS bounds,
	   bool_and(saved.item IS NOT NULL OR truth <= topk_error_bound(saving)) AS absent
FROM sketches JOIN exact USING (shape) JOIN totals USING (shape)
LEFT JOIN (SELECT shape, how, item AS value, item, count, lower_bound, upper_bound
		   FROM sketches, topk_items(saving, NULL, NULL::int)) saved USING (shape, how, value)
WHERE shape <> 'turnstile' GROUP BY 1, 2 ORDER BY 1, 2;

SELECT count(*) FILTER (WHERE truth > 0.011 * total) > 20 AS there_are_some,
	   bool_and(item IS NOT NULL) FILTER (WHERE truth > 0.011 * total) AS none_missed,
	   bool_and(truth > 0.011 * total) FILTER (WHERE guaranteed) AS guarantees_hold
FROM sketches JOIN exact USING (shape) JOIN totals USING (shape)
LEFT JOIN (SELECT shape, how, item AS value, item, guaranteed
		   FROM sketches, topk_heavy_hitters(gries, 0.011, NULL::int)) heavy USING (shape, how, value)
WHERE shape <> 'turnstile';
