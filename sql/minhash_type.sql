-- The type minhash: its forms, and what is refused.

-- Stored values depend on these bytes. test/t/formats.pl derives them from the manual.
SELECT minhash_sig('hello world', 4, seed => 1);
SELECT version, hashes, seed FROM minhash_info(minhash_sig('hello world', 64, seed => -5));

SELECT bool_and(sig::text::minhash = sig AND sig::text::bytea = minhash_send(sig)) AS round_trips
FROM (VALUES (minhash_sig('')), (minhash_sig('a')), (minhash_sig('a', 1)),
			 (minhash_sig('some text', 16384, seed => 9223372036854775807))) sigs (sig);

SELECT minhash_sig('hello world', 4)::text AS literal \gset

-- A literal may have been through an editor.
SELECT bool_and(variant::minhash = :'literal') AS all_read
FROM unnest(ARRAY[upper(:'literal'), substr(:'literal', 3), U&'\FEFF ' || :'literal' || E'\r\n',
				  overlay(:'literal' PLACING U&'\000A\00A0' FROM 21 FOR 0)]) variant;

-- No prefix of one is taken, and none with a digit changed.
SELECT DISTINCT state_of(format('SELECT %L::minhash', left(:'literal', size)))
FROM generate_series(0, length(:'literal') - 1) size;
SELECT DISTINCT state_of(format('SELECT %L::minhash', overlay(:'literal'
	PLACING translate(substr(:'literal', place, 1), '0123456789abcdef', '123456789abcdef0') FROM place)))
FROM generate_series(3, length(:'literal')) place;

SELECT 'some text that is not a signature, and goes on for a while'::text::minhash;
SELECT left(:'literal', 30)::minhash;
SELECT left(:'literal', 31)::minhash;

-- Signatures can be grouped and sorted, whatever their length and seed.
CREATE TEMP TABLE mixed AS
SELECT minhash_sig((n % 3)::text, 8 + n % 2, seed => n % 5) AS sig FROM generate_series(1, 300) n;
SELECT count(DISTINCT sig) AS by_sorting FROM mixed;
SET enable_sort = off;
SELECT count(*) AS by_hashing FROM (SELECT FROM mixed GROUP BY sig) groups;
RESET enable_sort;
SELECT bool_and((a.sig < b.sig) = (b.sig > a.sig) AND (a.sig <= b.sig) = (a.sig < b.sig OR a.sig = b.sig)
				AND (a.sig >= b.sig) <> (a.sig < b.sig) AND (a.sig <> b.sig) = (a.sig::text <> b.sig::text)) AS consistent
FROM mixed a, mixed b;

-- They can be compared or merged only if those are the same.
SELECT jaccard_similarity(minhash_sig('a', 64), minhash_sig('a', 128));
SELECT minhash_sig('a', seed => 1) || minhash_sig('a', seed => 2);
SELECT state_of(statement)
FROM unnest(ARRAY['SELECT minhash_union_agg(sig) FROM mixed',
				  'SELECT minhash_containment(a.sig, b.sig) FROM mixed a, mixed b',
				  'SELECT a.sig % b.sig FROM mixed a, mixed b',
				  'SELECT a.sig <%> b.sig FROM mixed a, mixed b']) statement;
