#!/usr/bin/perl
# Each limit of the manual is reached and passed under a cap on memory and time, and
# no job goes a second without heeding a cancel. The largest cases need LONG=1.
use strict;
use warnings;
use Families qw(families create_family);
use List::Util qw(max sum);
use POSIX qw(sysconf _SC_CLK_TCK);
use PostgreSQL::Test::Utils;
use Sketches qw(start_node error_of in_background report can_limit limit_backend);
use Test::More;
use Time::HiRes qw(sleep);

plan skip_all => 'this system cannot limit a running process' if !can_limit();

my $SCALE = $ENV{LONG} ? 20 : 1;
my $node  = start_node('autovacuum = off', 'max_parallel_maintenance_workers = 0', 'max_parallel_workers_per_gather = 0');
my ($longest, $longest_job) = (0, '');

$node->safe_psql('postgres', <<~'SQL');
	CREATE FUNCTION spot(id int, size int) RETURNS real[] IMMUTABLE LANGUAGE sql
	RETURN ARRAY(SELECT (hashint8extended(id, i % 9) % 1000 + hashint8extended(id, i) % 50)::real FROM generate_series(1, size) i);
	CREATE FUNCTION filler(bytes int) RETURNS text LANGUAGE sql RETURN repeat(repeat('x', 1024), bytes / 1024) || repeat('y', bytes % 1024);
	SQL

sub processor_seconds {
	my ($pid) = @_;
	my $status = eval { slurp_file("/proc/$pid/stat") } or return 0;

	return sum((split / /, $status =~ s/.*[)] //sr)[ 11, 12 ]) / sysconf(_SC_CLK_TCK);
}

sub capped {
	my ($megabytes, $seconds, $sql) = @_;

	return limit_backend('--data=' . $megabytes * 2**20) . "SET statement_timeout = '${seconds}s'; SET enable_seqscan = off;\n$sql;";
}

# A backend logs its memory contexts on request wherever it would heed a cancel. So the most processor
# time between two such answers is how long a cancel can take, however busy the machine is.
sub run_watched {
	my ($script) = @_;
	my $job = in_background($node, "SELECT pg_backend_pid();\n$script");

	$job->{harness}->pump until $job->{output} =~ s/\A(\d+)\n//;
	my $pid    = $1;
	my $asker  = in_background($node, "DO \$\$ BEGIN WHILE pg_log_backend_memory_contexts($pid) LOOP PERFORM pg_sleep(0.05); END LOOP; END \$\$");
	my $logged = -s $node->logfile;
	my ($answered_at, $gap) = (0, 0);

	while ((my $now = processor_seconds($pid)) || -e "/proc/$pid") {
		my $news = slurp_file($node->logfile, $logged);

		$logged += length $news;
		$gap         = max($gap, $now - $answered_at);
		$answered_at = $now if $news =~ /logging memory contexts of PID $pid/;
		sleep 0.02;
	}
	$_->{harness}->finish for $job, $asker;
	return ($job->{output} . $job->{errors}, $gap);
}

sub test_job {
	my ($title, $megabytes, $sql) = @_;
	my ($output, $gap) = run_watched(capped($megabytes, 300, $sql));

	is($output, "t\n", "$title: within $megabytes MB");
	cmp_ok($gap, '<', 1, "$title: a cancel takes less than a second");
	($longest, $longest_job) = ($gap, $title) if $gap > $longest;
	return;
}

sub indexed {
	my ($rows, $value, $options, $near) = @_;

	return <<~"SQL";
		CREATE TEMP TABLE t AS SELECT id, $value AS v FROM generate_series(1, $rows) id;
		CREATE INDEX t_lsh ON t USING lsh (v) $options;
		INSERT INTO t SELECT -id, v FROM t WHERE id <= 40;
		SELECT lsh_check('t_lsh') AND count(*) = 2 FROM t, (SELECT v FROM t WHERE id = 1) q (query) WHERE $near
		SQL
}

my $BITS = q{('x' || repeat(md5(id::text), 251))::varbit};

# A case has a title, a query with N for the size, the limit of N, the megabytes allowed, and the SQLSTATE past the limit.
for my $case (
	[ 'hashes', q{SELECT minhash_cardinality(minhash_agg(n, N)) > 9e4 FROM generate_series(1, 100000) n}, 16_384, 64, '22023' ],
	[ 'shingle size', q{SELECT minhash_sig(repeat(chr(233), 1000000), 128, N) IS NOT NULL}, 1000, 64, '22023' ],
	[ 'hashes in an index', indexed(500, 'minhash_sig(ARRAY[id], N)', '', 'v % query'), 4096, 128, '54000' ],
	[ 'bands', indexed(500, 'minhash_sig(ARRAY[id], 4096)', 'WITH (bands = N)', 'v % query'), 1024, 128, '22023' ],
	[ 'dimensions', indexed(100, 'spot(id, N)', '', 'l2_within(v, query, 0)'), 16_000, 128, '54000' ],
	[ 'tables of vectors', indexed(500, 'spot(id, 100)', 'WITH (tables = N, hashes = 32)', 'l2_within(v, query, 0)'), 128, 128, '22023' ],
	[ 'hashes of vectors', indexed(500, 'spot(id, 100)', 'WITH (hashes = N)', 'l2_within(v, query, 0)'), 32, 128, '22023' ],
	[ 'indexed bits', indexed(500, "substring($BITS FOR N)", '', 'hamming_within(v, query, 9)'), 32_000, 128, '54000' ],
	[ 'tables of bits', indexed(500, "substring($BITS FOR 8000)", 'WITH (tables = N)', 'hamming_within(v, query, 9)'), 256, 128, '22023' ],
	[ 'hashes of bits', indexed(500, "substring($BITS FOR 100)", 'WITH (hashes = N)', 'hamming_within(v, query, 9)'), 24, 128, '22023' ],
	[ 'bits of a simhash', q{SELECT length(simhash(spot(1, 500), N)) = N}, 16_000, 128, '22023' ],
	[ 'capacity', q{SELECT topk_total(topk_agg(n, N)) = 2500000 FROM (SELECT generate_series(1, 2500000)) s (n)}, 1_000_000, 512, '54000' ],
	[ 'slots', q{SELECT lp_sketch_norm(lp_sketch_agg(n, 1, 1, N)) > 0 FROM generate_series(1, 3000) n}, 16_384, 64, '22023' ],
	[ 'indexed slots', indexed(300, 'lp_sketch_add(lp_sketch_empty(1, N), id, 1)', 'WITH (tables = 128, hashes = 14, width = 1)', 'lp_sketch_within(v, query, 0)'),
		1792, 128, '54000' ],
	[ 'dimensions in a tree', q{CREATE TEMP TABLE t AS SELECT spot(id, N) AS v FROM generate_series(1, 1000) id; CREATE INDEX ON t USING spgist (v two_means_tree_ops);}
		  . q{SELECT count(*) = 1 FROM t WHERE l2_within(v, spot(1, N), 0)}, 256, 64, '54000' ],
	[ 'epsilon of a cms_range', q{SELECT cms_range_count(cms_range_agg(hashint8extended(n, 0), 1.0 / N), 0, 9000000000000000000) > 0 FROM generate_series(1, 600000) n},
		1000, 768, '54000', 'long' ],
	[ 'a counter', q{SELECT cms_count(cms_add(cms_add(cms_empty(), 1, 9223372036854775806), 1, N), 1) > 0}, 1, 64, '22003' ],
	[ 'samples of lsh_recall', indexed(50, 'id::bigint', '', q{v = query AND (SELECT recall = 1 FROM lsh_recall('t_lsh', N))}), 10_000, 64, '22023' ],
	[ 'k of lsh_recall', indexed(2000, 'id::bigint', '', q{v = query AND (SELECT recall = 1 FROM lsh_recall('t_lsh', 9, N))}), 1000, 64, '22023' ],
	[ 'a document', q{SELECT minhash_cardinality(minhash_sig(filler(N))) > 0}, 2**28, 1200, '54000', 'long' ],
	[ 'distinct members', q{SELECT jaccard_similarity(a, '{1}') > 0 FROM (SELECT ARRAY(SELECT generate_series(1, N))) s (a)}, 25_000_000, 3072, '54000', 'long' ],
	[ 'counters', q{SELECT cms_total(s || s) > 0 FROM (SELECT cms_agg(n, exp(1) / N, 0.5) FROM (SELECT generate_series(1, 30000000)) s (n)) s (s)},
		2**25, 1500, '54000', 'long' ],
	[ 'the items of a topk', q{SELECT topk_total(topk_agg(lpad(n::text, 4) || filler(1048572))) = N FROM generate_series(1, N) n}, 256, 2048, '54000', 'long' ])
{
	my ($title, $sql, $limit, $megabytes, $state, $is_long) = @{$case};

	next if $is_long && !$ENV{LONG};
	test_job("$title at the limit", $megabytes, $sql =~ s/\bN\b/$limit/gr);
	like(error_of($node, capped($megabytes, 300, $sql =~ s/\bN\b/($limit + 1)/ger)), qr/ERROR: +$state/, "$title past the limit");
}
like(error_of($node, capped(1024, 300, 'SELECT minhash_sig(filler(268435457))')), qr/54000.*too long/, 'a document past the limit');

test_job('a long text with accents', 64 + 24 * $SCALE, "SELECT simhash(t) <> 0 AND minhash_sig(t, 16384, 1000) IS NOT NULL FROM repeat('E' || chr(769) || chr(223), 500000 * $SCALE) t");
test_job('a run of combining marks', 64 + 24 * $SCALE, "SELECT minhash_sig('a' || repeat(chr(769) || chr(803), 50000 * $SCALE)) IS NOT NULL");
test_job('shingles', 128 * $SCALE, "SELECT cardinality(shingles(string_agg(md5(n::text), ' '), 9)) > 0 FROM generate_series(1, 10000 * $SCALE) n");
test_job('the widest model', 256, indexed(1000, 'spot(id, 7400)', '', 'l2_within(v, query, 0)')) if $ENV{LONG};
test_job('the widest tables', 512, indexed(40, 'spot(id, 16000)', 'WITH (tables = 128, hashes = 32)', 'l2_within(v, query, 0)')) if $ENV{LONG};
test_job('the most probes', 512, 'SET sketches.probes = 1000000;' . indexed(500, 'spot(id, 100)', 'WITH (hashes = 32)', 'l2_within(v, query, 0)'));

for my $name (families()) {
	create_family($node, $name, 25_000 * $SCALE);
	test_job("$name: build, merge, check and scans", 192, <<~"SQL");
		REINDEX TABLE $name.items;
		UPDATE $name.items SET v = $name.value(1) WHERE id % 3 = 0;
		VACUUM $name.items;
		SELECT lsh_check('$name.items_lsh') AND count(*) = 25000 * $SCALE
			   AND (SELECT count(*) > 8000 * $SCALE FROM $name.items WHERE $name.near(v, $name.value(1)))
		FROM (SELECT FROM $name.items ORDER BY $name.distance(v, $name.value(2)) LIMIT 1000000000) scan
		SQL
	like(error_of($node, capped(192, 0.1, "SELECT count(*) FROM $name.items a, LATERAL (SELECT FROM $name.items b WHERE $name.near(b.v, a.v) OFFSET 0) b")),
		qr/57014/, "$name: statement_timeout ends a join of identical rows");
	$node->safe_psql('postgres', "DROP TABLE $name.items");
}
report(sprintf 'the longest wait for a cancel: %.2f s, in %s', $longest, $longest_job);

done_testing();
