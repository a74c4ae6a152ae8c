#!/usr/bin/perl
# Vectors in the amounts at which other indexes have failed. LONG=1 runs the full
# sizes, which take 5 GB of disk; otherwise the three largest are a tenth of that.
use strict;
use warnings;
use Sketches qw(start_node in_background);
use Test::More;

my $SHARE = $ENV{LONG} ? 1 : 0.1;
my $node  = start_node('autovacuum = off', 'maintenance_work_mem = 64MB');

sub answer {
	my ($sql) = @_;
	return $node->safe_psql('postgres', "SET enable_seqscan = off; $sql");
}

answer(<<~'SQL');
	CREATE FUNCTION spot(id int, size int) RETURNS real[] IMMUTABLE LANGUAGE sql
	RETURN ARRAY(SELECT (hashint8extended(id, i % 6) % 1000 + hashint8extended(id, i) % 50)::real FROM generate_series(1, size) i);
	CREATE TABLE points AS SELECT id, spot(id, 24) AS v FROM generate_series(1, 100000) id;
	CREATE INDEX ON points USING lsh (v);
	ANALYZE points;
	SQL
my $ordered = 'SELECT id FROM points %s ORDER BY v <-> spot(0, 24) %s';

like(answer('EXPLAIN ' . sprintf $ordered, 'WHERE id % 1000 = 0', 'LIMIT 10'), qr/Index Scan/, 'the index serves a filtered order');
is(join(' ', map { answer('SELECT count(*) FROM (' . sprintf($ordered, 'WHERE id % 1000 = 0', "LIMIT $_") . ') rows') } 10, 100, 500),
	'10 100 100', 'a filter does not cut it short');
is(answer(join ';', map { sprintf $ordered, '', "LIMIT 10 OFFSET $_" . '0' } 0 .. 19),
	answer(sprintf $ordered, '', 'LIMIT 200'), 'pages by OFFSET are the rows of one LIMIT');
is(answer(<<~'SQL'), '100000|0', 'without a LIMIT every row comes, in order');
	SELECT count(*), count(*) FILTER (WHERE d < before)
	FROM (SELECT d, lag(d) OVER () FROM (SELECT v <-> spot(0, 24) FROM points ORDER BY 1) scan (d)) steps (d, before)
	SQL
is(answer('SELECT count(*) FROM points'), 100_000, 'count(*) is the count');

is(answer(<<~'SQL'), '100000|100000', 'identical rows are each found once');
	TRUNCATE points;
	INSERT INTO points SELECT id, spot(1, 24) FROM generate_series(1, 100000) id;
	REINDEX TABLE points;
	SELECT count(*), count(DISTINCT id) FROM points WHERE l2_within(v, spot(1, 24), 0);
	SQL

like($node->safe_psql('postgres', <<~"SQL"), qr/Index Scan using toasted_v_idx/, 'the planner picks the index for toasted vectors');
	CREATE UNLOGGED TABLE toasted (v real[]);
	ALTER TABLE toasted ALTER v SET STORAGE external;
	INSERT INTO toasted SELECT spot(id, 8) || spot(0, 1528) FROM generate_series(1, (70000 * $SHARE)::int) id;
	CREATE INDEX ON toasted USING lsh (v);
	ANALYZE toasted;
	EXPLAIN SELECT FROM toasted ORDER BY v <-> spot(0, 1536) LIMIT 5;
	DROP TABLE toasted;
	SQL

# The peak counts 64 MB of shared buffers too.
SKIP: {
	skip 'this system does not tell the memory of a process', 1 if !-e '/proc/self/status';
	skip 'valgrind has memory of its own', 1 if $ENV{VALGRIND};
	my $memory = int 64 * $SHARE;

	is(answer(<<~"SQL"), 't|t', 'entries of sixteen times the memory are built within it');
		CREATE UNLOGGED TABLE numbers AS SELECT spot(id, 8) AS v FROM generate_series(1, (700000 * $SHARE)::int) id;
		SET maintenance_work_mem = '${memory}MB';
		CREATE INDEX wide ON numbers USING lsh ((v || spot(0, 1528)));
		SELECT pg_relation_size('wide') > 2^30 * $SHARE,
			   substring(pg_read_file('/proc/self/status') FROM 'VmHWM:\\s*(\\d+)')::int / 1024 < $memory + 64 + 40;
		DROP TABLE numbers;
		SQL
}

# At 8 bytes a posting the sorted runs take 2.3 GB, so they span several files of 1 GB.
if ($ENV{LONG}) {
	answer('CREATE UNLOGGED TABLE banded AS SELECT minhash_sig(ARRAY[id], 1024) AS sig FROM generate_series(1, 280000) id');
	is(answer(<<~"SQL"), '280000|t', "runs go on in further files, with $_ workers") for 0, 1;
		SET max_parallel_maintenance_workers = $_;
		CREATE INDEX banded_lsh ON banded USING lsh (sig) WITH (bands = 1024);
		SELECT rows, lsh_check(name) FROM lsh_info('banded_lsh');
		DROP INDEX banded_lsh;
		SQL
	answer('DROP TABLE banded');
}

answer(<<~"SQL");
	TRUNCATE points;
	INSERT INTO points SELECT id, spot(id, 24) FROM generate_series(1, (1000000 * $SHARE)::int) id;
	DELETE FROM points WHERE id % 2 = 0;
	SQL
my $inserts = in_background($node,
	join '', map { "INSERT INTO points SELECT -id, spot(-id, 24) FROM generate_series($_ * 200 + 1, $_ * 200 + 200) id;\n" } 0 .. 99);
answer('VACUUM points');
ok($inserts->{harness}->finish, 'inserts go on while VACUUM removes half of the rows');
is(answer(<<~'SQL'), 't|0', 'each survivor is in the index, and those that are tried find themselves');
	SELECT lsh_check('points_v_idx'), count(*) FROM points a
	WHERE id % 101 = 0 AND NOT EXISTS (SELECT FROM points b WHERE l2_within(b.v, a.v, 0) AND b.id = a.id OFFSET 0)
	SQL

done_testing();
