-- Values as format version 1 stores them. These lines never change: a
-- later release must read the same literals, and give the same answers from them.

CREATE TEMP TABLE stored AS SELECT
	'\x010104000100000000000000f9a9d25fc7a2bd4e8e59fa52d47d3755a11cea05'::minhash AS sig,
	'\x02010474657874fca9f1d24d62503f7b14ae47e17a843fd8040500d712d80400a30cd80400b31cd80400a009d804009922d80463c3f3f5'::cms,
	'\x030107696e74656765727b14ae47e17a943f7b14ae47e17a843f0d0500d35b0d00a27f0d00abe1020e00a25a0d00d697020e00a5afe0'::count_sketch,
	'\x0401047465787401020601020203016301020162c7a8e2b1'::topk AS words,
	'\x040109696e74656765725b5d00e807050001050524010000000200000001000000080000000100000000000000080000000200000000000000057b312c327de538c7ec'::topk AS pairs;

SELECT jaccard_similarity(sig, minhash_sig('Hello  World', 4, seed => 1)),
	   cms_count(cms, 'word'), count_sketch_count(count_sketch, 42)
FROM stored;
SELECT items.* FROM stored, topk_items(words) items;
SELECT items.* FROM stored, topk_items(pairs, 2, NULL::int[]) items;

-- The same input gives the same bytes, so that old and new values merge.
SELECT sig = minhash_sig('hello world', 4, seed => 1) AS minhash,
	   cms = cms_add(cms_empty(), 'word', 300) AS cms,
	   count_sketch = count_sketch_add(count_sketch_empty(), 42, -7) AS count_sketch,
	   words = (SELECT misra_gries_agg(word, 2) FROM unnest('{a, b, b, c, c, c}'::text[]) word) AS words,
	   pairs = topk_add(topk_empty(), ARRAY[1, 2], 5) AS pairs
FROM stored;

-- Version 2, which has the parts of a kind.
SELECT cms_count(pairs, key), pairs::text = cms_add(cms_empty(0.1, 0.5), key, 3)::text AS same_bytes, cms_hash(pairs), cms_hash_extended(pairs, 7)
FROM (SELECT '\x0202010c28746578742c206461746529067265636f72649a9999999999b93f000000000000e03f0601000f06f18570b2'::cms,
			 ROW('/a'::text, date '2026-01-01')) one (pairs, key);

SELECT simhash('hello world'), simhash('{1, 2, 3}', 32), lsh_bands(sig, 2, 2) FROM stored;

-- A signature of format version 2.
SELECT sig::text = minhash_sig('hello world', 4, seed => 1)::text AS same_bytes, minhash_settings(sig)
FROM (VALUES ('\x010201050804000100000000000000f9a9d25fc7a2bd4e8e59fa52d47d37552f3b5ac3'::minhash)) stored (sig);

-- The union of two with different settings.
SELECT sig::text = (minhash_sig('hello world', 4, seed => 1) || minhash_sig('hello world', 4, 20, seed => 1))::text AS same_bytes, minhash_settings(sig)
FROM (VALUES ('\x01020100000400010000000000000089c13558c7a2bd4e8e59fa52d47d3755ea227a8e'::minhash)) stored (sig);
