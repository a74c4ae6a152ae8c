#!/usr/bin/perl
# What sql/counting_values.sql cannot assume: other extensions' types, ICU, a locale for money, XML and a second database.
use strict;
use warnings;
use IndexFile;
use IPC::Run qw(run);
use PostgreSQL::Test::Utils;
use Sketches qw(start_node has_extension error_of);
use Test::More;

# The server finds this locale in a folder of the test's.
my $locales    = PostgreSQL::Test::Utils::tempdir();
my $has_locale = eval { run([ 'localedef', '-i', 'de_DE', '-f', 'ISO-8859-1', "$locales/de_DE" ], '>&', \my $output) };
local $ENV{LOCPATH} = $locales;

my $node = start_node();

sub answer { return $node->safe_psql('postgres', shift) }

answer(<<~'SQL');
	CREATE EXTENSION citext; CREATE EXTENSION cube; CREATE EXTENSION hstore; CREATE EXTENSION ltree;
	CREATE DOMAIN address AS citext;
	CREATE TABLE people AS SELECT name, name::address AS address FROM unnest('{Ann, ANN, ann}'::citext[]) name;
	SQL

for my $call (
	'cms_agg(name)', 'cms_agg(address)', 'count_sketch_weighted_agg(name, 2)', 'topk_agg(name)', 'lp_sketch_agg(name, 1, 2)', 'minhash_agg(name)',
	'cms_agg(name) OVER (ROWS 1 PRECEDING)', 'topk_agg(name) OVER ()', 'cms_agg(ROW(1, address))', 'cms_agg(ARRAY[name])')
{
	like(error_of($node, "SELECT $call FROM people"), qr/0A000: cannot hash values of type citext/, "$call is refused");
}
like(error_of($node, 'CREATE TABLE counts AS SELECT cms_agg(name) FROM people'), qr/0A000/, 'and so it is for a new table');
for my $call ('cms_add(cms_empty(), name)', 'cms_count(cms_empty(), name)', 'minhash_sig(ARRAY[name])') {
	like(error_of($node, "SELECT $call FROM people"), qr/\A[^\n]*WARNING:  01000: values of type citext are hashed as they are spelled(?!.*(WARNING|ERROR))/s,
		"$call warns once");
}

# The truth comes from =. The second index is made one of release 1.0, which hashed each spelling apart.
answer(<<~'SQL');
	CREATE TYPE place AS (name citext, area cube);
	CREATE TABLE routes (id int, stops place[]);
	CREATE INDEX routes_lsh ON routes USING lsh (stops);
	CREATE TABLE old_routes (LIKE routes INCLUDING INDEXES);
	SQL
my $file = IndexFile->new($node, 'old_routes_stops_idx');
$node->stop;
$file->write_flipped(0, $IndexFile::CONTENT + 8 + 36, pack 'l', 1);
$node->start;
for my $table (qw(routes old_routes)) {
	is(error_of($node, <<~"SQL"), '', "$table takes rows without a warning");
		INSERT INTO $table SELECT row_number() OVER (), ARRAY[(name, area)::place]
		FROM unnest('{Ann, ANN, Bob}'::citext[]) name, unnest(ARRAY['(0, 1), (2, 3)', '(2, 1), (-0, 3)', '(0, 1)', '(0, 1, 0)']::cube[]) area;
		SQL
	is(answer(<<~"SQL"), "30|t\n30|t\nt", "$table: arrays of citext and cube are compared by =");
		CREATE TEMP VIEW pairs AS SELECT count(*), bool_and(a.stops = b.stops) FROM $table a JOIN $table b ON jaccard_similar(a.stops, b.stops, 1);
		SELECT count(*), true FROM $table a JOIN $table b USING (stops);
		SET enable_seqscan = off;
		SELECT count, bool_and FROM pairs;
		SELECT lsh_check(indexrelid) FROM pg_index WHERE indrelid = '$table'::regclass;
		SQL
}
is(answer(q{SELECT cms_count(cms_agg(lower(name::text)), 'ann'), cms_count(cms_agg(name::text), 'ann') FROM people}), '3|1', 'both ways out work');
is(answer(q{SELECT cms_total(cms_agg(name::text) OVER ()), string_agg(name, '') OVER () FROM people LIMIT 1}), '3|AnnANNann',
	'a neighbour in a window may take citext');

# Release 1.0 made these of 'A' and of ARRAY['A'], with weight 3.
my ($one, $array) = ('\x0401047465787400e80703000103030141d0b82c20',
	'\x0401086369746578745b5d00e8070300010303110100000001000000010000000100000041037b417d02dbd6f0');
is(answer("SELECT topk_count('$one', a), topk_count('$array', ARRAY[a]), topk_count(topk_add('$one', a::text), a) FROM unnest('{A}'::citext[]) a"),
	'3|3|4', 'sketches of citext from 1.0 answer, and take more through the cast');

sub count_of {
	my ($type, $sought, @literals) = @_;
	my $values = join ', ', map { "('$_'::$type)" } @literals;

	return answer("SELECT topk_count(topk_agg(v), '$sought'::$type), count(*) FILTER (WHERE v = '$sought') FROM (VALUES $values) spellings (v)");
}

is(count_of('hstore', 'a=>1, b=>2', 'b=>2, a=>1', 'a=>1, b=>2', 'a=>1'), '2|2', 'hstore');
is(count_of('ltree', 'a.b', 'a.b', 'a.B'), '1|1', 'ltree');
like(error_of($node, q{SELECT cms_agg('(-0)'::cube)}), qr/0A000.*type cube/, 'cube is refused');

SKIP: {
	skip 'pgvector is not installed', 3 if !has_extension('vector');
	answer('CREATE EXTENSION vector');
	is(count_of($_, '[0, 1, -0]', '[-0, 1, 0]', '[0, 1, 0]', '[0, -1, 0]'), '2|2', $_) for qw(vector halfvec);
	is(count_of('sparsevec', '{2:1}/2', '{1:-0, 2:1}/2', '{2:-1}/2'), '1|1', 'sparsevec');
}

# The type is a uuid under another name, with an = of which nothing is known.
answer(<<~'SQL');
	CREATE TYPE ticket;
	CREATE FUNCTION ticket_in(cstring) RETURNS ticket STRICT IMMUTABLE LANGUAGE internal AS 'uuid_in';
	CREATE FUNCTION ticket_out(ticket) RETURNS cstring STRICT IMMUTABLE LANGUAGE internal AS 'uuid_out';
	CREATE FUNCTION ticket_send(ticket) RETURNS bytea STRICT IMMUTABLE LANGUAGE internal AS 'uuid_send';
	CREATE TYPE ticket (INPUT = ticket_in, OUTPUT = ticket_out, SEND = ticket_send, LIKE = uuid);
	CREATE FUNCTION ticket_cmp(a ticket, b ticket) RETURNS int RETURN bttextcmp(a::text COLLATE "C", b::text);
	CREATE FUNCTION ticket_eq(a ticket, b ticket) RETURNS boolean RETURN ticket_cmp(a, b) = 0;
	CREATE OPERATOR = (LEFTARG = ticket, RIGHTARG = ticket, FUNCTION = ticket_eq);
	CREATE OPERATOR CLASS ticket_ops DEFAULT FOR TYPE ticket USING btree AS OPERATOR 3 =, FUNCTION 1 ticket_cmp(ticket, ticket);
	SQL
like(error_of($node, 'SELECT cms_agg(NULL::ticket)'), qr/0A000.*type ticket/, 'an unknown type is refused');
for my $evidence (
	'ALTER OPERATOR FAMILY ticket_ops USING btree ADD FUNCTION 4 (ticket, ticket) btequalimage(oid)',
	q{CREATE OR REPLACE FUNCTION ticket_cmp(a ticket, b ticket) RETURNS int STRICT LANGUAGE internal AS 'uuid_cmp'},
	q{CREATE FUNCTION ticket_hash(ticket) RETURNS int STRICT LANGUAGE internal AS 'uuid_hash';
	  CREATE OPERATOR CLASS ticket_ops DEFAULT FOR TYPE ticket USING hash AS OPERATOR 1 =, FUNCTION 1 ticket_hash(ticket)})
{
	is(error_of($node, "BEGIN; $evidence; SELECT cms_agg(md5('')::ticket); ROLLBACK"), '', 'and is taken after ' . $evidence =~ s/\n.*//sr);
}
like(error_of($node, <<~'SQL'), qr/0A000.*type ticket/, 'but not for a hash of something else than its bytes');
	CREATE FUNCTION ticket_hash(a ticket) RETURNS int RETURN hashtext(left(a::text, 8));
	CREATE OPERATOR CLASS ticket_ops DEFAULT FOR TYPE ticket USING hash AS OPERATOR 1 =, FUNCTION 1 ticket_hash(ticket);
	SELECT cms_agg(md5('')::ticket);
	SQL

SKIP: {
	skip 'the server has no ICU', 5 if error_of($node, <<~'SQL');
		CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
		CREATE DOMAIN loose_text AS text COLLATE loose;
		CREATE TYPE loose_range AS RANGE (subtype = text, collation = loose);
		CREATE TYPE loose_second AS (a text, b text COLLATE loose);
		SQL
	like(error_of($node, "SELECT cms_agg($_)"), qr/0A000.*nondeterministic collation "loose"/, "$_ is refused")
	  for q{'a'::loose_text}, q{ROW('a'::text, 'b'::text COLLATE loose)}, q{'(a,b)'::loose_second}, q{'{[a,b]}'::loose_multirange},
	  q{ROW(ARRAY['a'::loose_text])};
}

SKIP: {
	skip 'localedef cannot make a German locale', 3 if !$has_locale;
	my $german = q{SET lc_monetary = 'de_DE';};
	my $sketch = q{topk_agg(ARRAY[(123456::money / 100)])};

	isnt(answer("$german SELECT 1::money"), answer('SELECT 1::money'), 'the locale has its own form of money');
	is(answer("$german SELECT $sketch"), answer("SELECT $sketch"), 'lc_monetary changes no label');
	is(answer("$german SELECT item[1]::numeric FROM topk_items((SELECT $sketch), 1, NULL::money[])"), '1234.56', 'nor what is read from one');
}

# This has the label "1.234,56 EUR", as release 1.0 would write it in that locale.
is(answer(q{SELECT item::numeric FROM topk_items('\x0401056d6f6e657900e807010001010108000000000001e2400c312e3233342c35362045555261e29088', 1, NULL::money)}), '1234.56', 'money of 1.0 is read in any locale');

SKIP: {
	skip 'the server has no XML', 1 if error_of($node, q{SELECT 'a'::xml});
	is(answer(q{SET xmloption = document; SELECT item FROM topk_items((SELECT topk_agg(xmlparse(CONTENT 'a<b/>'))), 1, NULL::xml)}), 'a<b/>',
		'xmloption changes no item');
}

answer('CREATE DATABASE other');
$node->safe_psql('other', 'CREATE EXTENSION sketches; CREATE TABLE people ()');
for my $key (q{'people'::regclass}, q{ROW(ARRAY['people'::regclass])}) {
	my $sketch = answer("SELECT cms_agg($key)");

	is(answer("SELECT cms_count('$sketch', $key)"), '1', "$key is counted in its database");
	like(error_of($node, "SELECT cms_count('$sketch', $key)", 'other'), qr/42804.*OIDs of two databases/s, 'and refused in another');
}
is($node->safe_psql('other', "SELECT cms_count('@{[ answer(q{SELECT cms_agg(pg_typeof(1))}) ]}', pg_typeof(1))"), '1', 'the OIDs of built-in objects hold everywhere');
is($node->safe_psql('other', "SELECT item = 'people'::regclass FROM topk_items('@{[ answer(q{SELECT topk_agg('people'::regclass)}) ]}', 1, NULL::regclass)"),
	't', 'items are read by their names');

done_testing();
