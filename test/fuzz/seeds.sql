-- Lists each input function of the extension with the inputs, in Base64, that the fuzzer starts
-- from. These are valid values without their checksum, which input.c appends. The functions
-- for text also get the values' literals.
CREATE TEMP TABLE seeds (type regtype, literal text);

INSERT INTO seeds SELECT pg_typeof(value), value::text FROM unnest(ARRAY[
	minhash_sig('text', 4), minhash_sig('', 2), minhash_sig('{1}'::int[], 3), minhash_sig('a b', 2, 1000, 'word', 0, false),
	minhash_sig('a longer text', 40, seed => -1), minhash_sig('a', 2) || minhash_sig('a', 2, 3)]) value;
INSERT INTO seeds SELECT pg_typeof(value), value::text FROM unnest(ARRAY[
	cms_empty(), cms_add(cms_empty(0.9, 0.5), 'a', -300), (SELECT cms_agg(n, 0.2, 0.1) FROM generate_series(1, 40) n)]) value;
INSERT INTO seeds SELECT pg_typeof(value), value::text FROM unnest(ARRAY[
	count_sketch_empty(), count_sketch_add(count_sketch_empty(), 1.5, 7), (SELECT count_sketch_agg(n, 0.9, 0.05) FROM generate_series(1, 40) n)]) value;
INSERT INTO seeds SELECT pg_typeof(value), value::text FROM (
	SELECT unnest(ARRAY[
		topk_empty(), topk_agg(n % 3), misra_gries_agg(chr(225 + n % 7), 3), topk_agg(ARRAY[n % 2]), topk_agg(md5('a')::uuid),
		topk_agg(date '2000-01-01' + n % 2), topk_agg(timestamp '2000-01-01'), topk_agg(time '12:00'), topk_agg(n % 2 * 1.5)])
	FROM generate_series(1, 40) n) made (value);
INSERT INTO seeds SELECT pg_typeof(value), value::text FROM (
	SELECT unnest(ARRAY[
		cms_range_empty(), cms_range_weighted_agg(n * n - 50, 3 - n) FILTER (WHERE n < 12), cms_range_agg(to_timestamp(n % 3)),
		cms_range_subtract(cms_range_agg(n, 0.99), cms_range_agg(n, 0.99) FILTER (WHERE n > 1))])
	FROM generate_series(1, 300) n) made (value);

-- Version 2, with each form that the parts of a kind have.
CREATE TYPE pg_temp.tag AS ENUM ('a', 'it''s, odd');
INSERT INTO seeds
SELECT unnest('{cms, count_sketch, topk, lp_sketch}'::regtype[]), unnest(ARRAY[
	cms_agg(key, 0.9, 0.5)::text, count_sketch_agg(key, 0.9, 0.5)::text, topk_agg(key)::text, lp_sketch_agg(key, 1, 2, 1)::text])
FROM (SELECT ROW('a'::pg_temp.tag, NULL, ARRAY[ROW(1)], NULL::seeds, 'seeds'::regclass)) one (key);

INSERT INTO seeds SELECT pg_typeof(value), value::text FROM unnest(ARRAY[
	lp_sketch_empty(2, 1), lp_sketch_add(lp_sketch_empty(0.5, 8, -1), 'a', 1e100)]) value;

SELECT function, translate(encode(input, 'base64'), E'\n', '')
FROM pg_depend JOIN pg_type t ON t.oid = objid AND classid = 'pg_type'::regclass AND typelem = 0 AND typtype = 'b'
LEFT JOIN seeds ON type = t.oid,
LATERAL (VALUES (typinput, left(literal, -8)::bytea), (typreceive, left(literal, -8)::bytea),
				(typinput, convert_to(literal, 'UTF8'))) inputs (function, input)
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'sketches');
