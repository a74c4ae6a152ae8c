"""Near-duplicates, similar tags and nearest vectors with psycopg 3.

Run schema.sql in a database first. PGHOST, PGDATABASE and the like say where to
connect.
"""

import psycopg

SIMILAR = """SELECT id FROM articles
             WHERE jaccard_similar(sig, minhash_sig(%s::text), %s) ORDER BY id"""
# psycopg sends a list of strings without a type. minhash_sig would take it as one text.
TAGGED = """SELECT id FROM articles
            WHERE jaccard_similar(tags_sig, minhash_strings_sig(%s), %s) ORDER BY id"""
NEAREST = "SELECT id FROM articles ORDER BY v <-> %s LIMIT %s"


def main() -> None:
    with psycopg.connect() as connection:
        for text in ("It's article 7, no more", "IT'S  ARTICLE 8, no more"):
            rows = connection.execute(SIMILAR, (text, 0.99), prepare=True)
            print("similar:", *(row[0] for row in rows))
        for tags in (["topic 7", "news"], ["news", "topic 8", "news"]):
            rows = connection.execute(TAGGED, (tags, 0.99), prepare=True)
            print("tagged:", *(row[0] for row in rows))
        for vector in ([7.0, 0.0, 0.1], [8.0, 0.0, 0.1]):
            rows = connection.execute(NEAREST, (vector, 2), prepare=True)
            print("nearest:", *(row[0] for row in rows))


if __name__ == "__main__":
    main()
