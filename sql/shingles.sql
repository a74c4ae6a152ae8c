-- Text is normalised, then cut into overlapping runs of characters or words.

SELECT shingles('Hello, World');
SELECT shingles('to be or not to be', 2, 'word');
SELECT shingles('aaaaaaaa') AS distinct_only, shingles('ab') AS short, shingles(E' \n') AS empty;

-- However it was typed or saved, it is the same text.
SELECT how, minhash_sig(doc) = minhash_sig(U&'le caf\00E9 de la stra\00DFe') AS same
FROM (VALUES
	('capitals', U&'LE CAF\00C9 DE LA STRASSE'),
	('decomposed', U&'le cafe\0301 de la stra\00DFe'),
	('CRLF and tabs', U&'le\000D\000Acaf\00E9\0009de  la stra\00DFe\000D\000A'),
	('byte-order mark', U&'\FEFFle caf\00E9 de la stra\00DFe'),
	('no-break spaces', U&'le\00A0caf\00E9\202Fde\3000la stra\00DFe'),
	('soft hyphen, wide letters', U&'\FF4C\FF45 ca\00ADf\00E9 de la stra\00DFe'),
	('another text', 'le cafe de la strasse')
) variants (how, doc);

-- These two are canonically equivalent. test/unit/test_text.c checks all of Unicode's test data.
SELECT minhash_sig(U&'\1FB7') = minhash_sig(U&'\1FB3\0342') AS iota_below;

-- Unless that is turned off. Words still end at any white space.
SELECT shingles('Ab  c', 3, fold => false), shingles(E' Ab \n c', 1, 'word', false);
SELECT minhash_sig('Hello', fold => false) = minhash_sig('hello', fold => false) AS same;

-- No locale is needed to tell characters apart.
SELECT cardinality(shingles(U&'\4ECA\5929\5929\6C14\5F88\597D\554A' COLLATE "C")) AS chinese,
	   cardinality(shingles(U&'\0645\0631\062D\0628\0627 \0628\0643' COLLATE "C", 1, 'word')) AS arabic;

-- The signature of a text is that of its shingles, on every instruction set.
CREATE TEMP TABLE texts AS
SELECT string_agg((ARRAY['a', 'B', ' ', E'\n', 'word ', U&'\00C9', U&'\4E2D', U&'e\0301'])
				  [1 + floor(draw(size, place) * (5 + size % 2 * 3))], '' ORDER BY place) AS doc
FROM unnest(ARRAY[1, 2, 5, 6, 17, 64, 65, 700, 701, 9000, 9001]) size, generate_series(1, size) place
GROUP BY size;

SELECT bool_and(minhash_sig(doc, 100, size, unit, 3, fold) = minhash_sig(shingles(doc, size, unit, fold), 100, 3))
FROM texts, unnest(ARRAY[1, 5, 7, 8, 30]) size, unnest(ARRAY['char', 'word']) unit, unnest(ARRAY[true, false]) fold;

CREATE FUNCTION pg_temp.signatures(kernels text) RETURNS minhash[] LANGUAGE sql AS $$
	SELECT set_config('sketches.kernels', kernels, true);
	SELECT array_agg(minhash_sig(doc) ORDER BY doc) FROM texts;
$$;
SELECT count(DISTINCT pg_temp.signatures(kernels)) AS different_results
FROM pg_settings, unnest(enumvals) kernels WHERE name = 'sketches.kernels';

SELECT shingles('text', 0);
SELECT shingles('text', 1001);
SELECT shingles('text', 5, 'line');
SELECT minhash_sig('text', 0);
SELECT minhash_sig('text', 16385);

-- A shingle that repeats outvotes the rest of a text in simhash, and has one vote in simhash_distinct.
SELECT max(simhash(a || rule) <~> simhash(b || rule)) AS plain, min(simhash_distinct(a || rule) <~> simhash_distinct(b || rule)) > 12 AS distinct_far,
	   bool_and(simhash_distinct(a || rule) = simhash_distinct(upper(a) || rule || rule)) AS votes_once
FROM generate_series(1, 200) n, left(md5(n::text), 20) a, left(md5((-n)::text), 20) b, repeat('-', 72) rule;
SELECT simhash(''), simhash_distinct('') IS NULL AS empty, simhash_distinct(U&' \FEFF\000A') IS NULL AS blank, simhash_distinct('hello world');

-- Its bits differ at the rate angle / pi, where the cosine is that of the two sets of shingles.
SELECT kept, abs(avg(simhash_distinct(a) <~> simhash_distinct(b)) - avg(64 / pi() * acos(
		   (SELECT count(*) FROM (SELECT unnest(shingles(a)) INTERSECT SELECT unnest(shingles(b))) shared) /
		   sqrt(cardinality(shingles(a)) * cardinality(shingles(b)))))) < 1 AS by_angle
FROM unnest('{0, 64, 120}'::int[]) kept, generate_series(1, 200) n,
	 encode(sha512(n::text::bytea), 'hex') a, concat(left(a, kept), left(encode(sha512(a::bytea), 'hex'), 128 - kept)) b
GROUP BY kept ORDER BY kept;
