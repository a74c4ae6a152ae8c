-- Bit strings through an index. No row is missed at any radius, whatever the setting.

-- Each is a few random flips away from one of 500 centres.
CREATE TEMP TABLE signatures AS
SELECT id, bits::bit(256) AS fixed, bits::bit(70)::varbit AS varying, bits::bit(64)::bigint AS number
FROM generate_series(1, 10000) id,
	 LATERAL (SELECT string_agg(((draw(id % 500, i) < 0.5) <> (draw(-id, i) < id % 7 / 100.0))::int::text, '')
			  FROM generate_series(1, 256) i) one (bits);
CREATE TEMP TABLE probes AS SELECT * FROM signatures WHERE id % 333 = 0;
CREATE INDEX ON signatures USING lsh (fixed);
CREATE INDEX ON signatures USING lsh (varying) WITH (radius = 3, seed = 1);
CREATE INDEX ON signatures USING lsh (number);
INSERT INTO signatures SELECT -id, fixed, varying, number FROM signatures WHERE id <= 2000;
INSERT INTO signatures VALUES (0);
ANALYZE signatures, probes;
SELECT parameters, lsh_check(name) FROM pg_index, lsh_info(indexrelid) WHERE indrelid = 'signatures'::regclass ORDER BY indexrelid;

SET sketches.recall = 0.1;
SELECT operand,
	   bool_and(same_rows(format('SELECT q.id, t.id FROM probes q JOIN signatures t ON hamming_within(t.%I, q.%1$I, %s)', operand, radius))) AS within,
	   same_order(format('SELECT q.id, d FROM probes q, LATERAL (SELECT %I <~> q.%1$I FROM signatures ORDER BY 1 LIMIT 30) t (d)', operand)) AS nearest
FROM unnest('{fixed, varying, number}'::text[]) operand, unnest('{0, 2, 3, 4.5, 7, 8, 17, 30}'::float8[]) radius
GROUP BY operand ORDER BY 1;

SELECT scans('SELECT id FROM signatures WHERE hamming_within(number, 12345, 3)') ~ 'Index' AS narrow,
	   scans('SELECT id FROM signatures WHERE hamming_within(number, 12345, 40)') ~ 'Index' AS wide;

INSERT INTO signatures (varying) VALUES (B'101');
CREATE INDEX ON signatures USING lsh (number) WITH (tables = 9, hashes = 8);
CREATE INDEX ON signatures USING lsh (number) WITH (threshold = 0.5);

-- A sampled bit agrees at the rate 1 - distance / length. Here each index samples one of 64 bits, and
-- two rows that differ in 16 of them share a bucket at the rate 0.75, with a standard error of 0.022.
CREATE TEMP TABLE pair AS SELECT unnest(ARRAY[0, x'F0000F0F000F0000'::bigint]) AS number;
CREATE FUNCTION pg_temp.collide(seed int, hashes int) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	together boolean;
BEGIN
	EXECUTE format('CREATE INDEX sampled ON pair USING lsh (number) WITH (tables = 1, hashes = %s, seed = %s)', hashes, seed);
	together := largest_bucket = 2 FROM lsh_info('sampled');
	DROP INDEX sampled;
	RETURN together;
END $$;
SELECT abs(avg(pg_temp.collide(seed, 1)::int) - 0.75) < 0.066 AS one_bit FROM generate_series(1, 400) seed;

-- Four bits, drawn without replacement, all agree at the rate 0.306.
SELECT abs(avg(pg_temp.collide(seed, 4)::int) - 48 * 47 * 46 * 45 / (64 * 63 * 62 * 61.0)) < 0.069 AS four_bits FROM generate_series(1, 400) seed;
