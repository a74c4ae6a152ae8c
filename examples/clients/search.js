// Near-duplicates, similar tags and nearest vectors with node-postgres.
// Run schema.sql in a database first. PGHOST, PGDATABASE and the like say where to connect.
const { Client } = require('pg');

// A query with a name is prepared once for each connection.
const similar = {
  name: 'similar',
  text: 'SELECT id FROM articles WHERE jaccard_similar(sig, minhash_sig($1::text), $2) ORDER BY id',
};
// node-postgres sends a list without a type. minhash_sig would take it as one text.
const tagged = {
  name: 'tagged',
  text: 'SELECT id FROM articles WHERE jaccard_similar(tags_sig, minhash_strings_sig($1), $2) ORDER BY id',
};
const nearest = { name: 'nearest', text: 'SELECT id FROM articles ORDER BY v <-> $1 LIMIT $2' };

async function main() {
  const client = new Client();

  await client.connect();
  try {
    for (const text of ["It's article 7, no more", "IT'S  ARTICLE 8, no more"]) {
      const { rows } = await client.query({ ...similar, values: [text, 0.99] });
      console.log('similar:', rows.map((row) => row.id).join(' '));
    }
    for (const tags of [['topic 7', 'news'], ['news', 'topic 8', 'news']]) {
      const { rows } = await client.query({ ...tagged, values: [tags, 0.99] });
      console.log('tagged:', rows.map((row) => row.id).join(' '));
    }
    for (const vector of [[7, 0, 0.1], [8, 0, 0.1]]) {
      const { rows } = await client.query({ ...nearest, values: [vector, 2] });
      console.log('nearest:', rows.map((row) => row.id).join(' '));
    }
  } finally {
    await client.end();
  }
}

main();
