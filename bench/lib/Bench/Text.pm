# Measures the search for near-duplicates among the functions of the Linux kernel.
package Bench::Text;

use strict;
use warnings;
use Bench::Conditions qw(vary_memory vary_kernels);
use Bench::Data qw(data_file);
use Bench::Report qw(table row duration figure ratio faster);
use Bench::Server qw(sql load seconds best_seconds in_turns side_by_side require_index has_extension);

my $QUERIES = 1000;
my $GIN     = 'GIN over 32 band keys';
my $rows;

sub lookups {
	my ($table, $condition, $queries) = @_;

	return "SELECT q.id AS query, t.id FROM queries q, LATERAL (SELECT id FROM $table t WHERE $condition OFFSET 0) t"
	  . ' WHERE q.id <= ' . ($queries // $QUERIES);
}

sub our_lookups {
	my ($table, $threshold) = @_;

	return require_index("${table}_lsh", lookups($table, "jaccard_similar(t.sig, q.sig, $threshold)"));
}

sub nearest {
	my ($table, $queries) = @_;

	return "SELECT q.id, distance FROM queries q, LATERAL (SELECT sig <%> q.sig FROM $table ORDER BY 1 LIMIT 10) t (distance)"
	  . " WHERE q.id <= $queries";
}

sub our_nearest {
	my ($table) = @_;

	return require_index("${table}_lsh", nearest($table, 100));
}

sub self_join {
	my ($table) = @_;

	return require_index("${table}_lsh",
		"SELECT a.id, b.id FROM $table a JOIN $table b ON jaccard_similar(a.sig, b.sig, 0.8) AND a.id < b.id");
}

sub time_of {
	my ($query, $runs) = @_;

	return best_seconds("SELECT count(*) FROM ($query) answer", $runs);
}

sub load_functions {
	my ($folder, $limit) = @_;

	sql('CREATE TABLE functions (id bigint, body text)');
	load('functions', data_file($folder, 'functions'), $limit);
	sql(<<~"SQL");
		CREATE TABLE built AS SELECT id, minhash_sig(body) AS sig FROM functions;
		CREATE TABLE queries AS SELECT *, lsh_bands(sig, 32, 4) AS keys FROM built JOIN functions USING (id) WHERE id <= $QUERIES;
		VACUUM ANALYZE;
		CHECKPOINT
		SQL
	$rows = sql('SELECT count(*) FROM functions');
	return;
}

sub prepare {
	sql(<<~"SQL");
		CREATE TABLE banded AS SELECT id, sig, lsh_bands(sig, 32, 4) AS keys FROM built;
		VACUUM ANALYZE banded;
		CREATE TABLE truth (query bigint, id bigint, similarity float8);
		CREATE TABLE true_nearest AS @{[ nearest('built', 100) ]};
		CHECKPOINT
		SQL
	return side_by_side('INSERT INTO truth SELECT q.id, t.id, jaccard_similarity(t.sig, q.sig) FROM built t, queries q'
		  . ' WHERE jaccard_similarity(t.sig, q.sig) >= 0.6 AND t.id % 2 = :half');
}

# Fills a table from another. Returns the seconds and the bytes of WAL for each row.
sub fill {
	my ($table, $source) = @_;
	my $start = sql('CHECKPOINT; SELECT pg_current_wal_insert_lsn()');

	return map { $_ / $rows } seconds("INSERT INTO $table TABLE $source"), sql("SELECT pg_current_wal_insert_lsn() - '$start'");
}

# Returns the seconds and the bytes of WAL that an index adds to each row when an empty table is filled.
sub insert_costs {
	my ($table, $source, $index) = @_;

	sql("CREATE TABLE $table (LIKE $source)");
	my @plain = fill($table, $source);
	sql("TRUNCATE $table; CREATE INDEX $index");
	my @indexed = fill($table, $source);
	return map { $indexed[$_] - $plain[$_] } 0, 1;
}

sub smaller {
	my ($what, $ours, $theirs) = @_;

	return row($what, figure($ours) . ' B', $GIN, figure($theirs) . ' B', ratio($theirs, $ours) . ' as small');
}

sub size_per_row {
	my ($index) = @_;

	return sql("SELECT pg_relation_size('$index')") / $rows;
}

sub compare_with_trigrams {
	my ($ours) = @_;

	return row('lookup at 0.8', 'as above', 'pg_trgm', 'not installed', '') if !has_extension('pg_trgm');
	sql(<<~'SQL');
		SET maintenance_work_mem = '1GB';
		CREATE INDEX trigrams ON functions USING gin (body gin_trgm_ops);
		RESET maintenance_work_mem;
		SET pg_trgm.similarity_threshold = 0.8;
		SQL
	my $theirs = time_of(require_index('trigrams', lookups('functions', 't.body % q.body', 10)), 1) / 10;

	row('lookup at 0.8', 'as above', '`pg_trgm` GIN', duration($theirs), ratio($theirs, $ours) . ' as fast');
	return sql('DROP INDEX trigrams');
}

# A pair at 0.8 differs in at most 25 of 128 slots, so it shares one of 32 bands. Those bands therefore give all pairs.
sub compare_pairs_found {
	my $among = 'a.id < b.id AND b.id <= 50000';
	my ($all, $datasketch) = map { sql(<<~"SQL") } '32, 4', '9, 13';
		WITH keys AS (SELECT id, unnest(lsh_bands(sig, $_)) AS key FROM built WHERE id <= 50000),
			 pairs AS (SELECT DISTINCT a.id AS first, b.id AS second FROM keys a JOIN keys b USING (key) WHERE $among)
		SELECT count(*) FROM pairs JOIN built a ON a.id = first JOIN built b ON b.id = second
		WHERE jaccard_similarity(a.sig, b.sig) >= 0.8
		SQL
	my $ours = sql('SELECT count(*) FROM (' . self_join('built') . " AND $among AND a.id <= 50000) pairs");

	return row('pairs at 0.8 found, of 50,000 rows', figure(100 * $ours / $all) . '%',
		"datasketch's default 9 \xC3\x97 13 bands, in SQL", figure(100 * $datasketch / $all) . '%', '');
}

sub compare_lookups {
	my $by_keys = 't.keys && q.keys AND jaccard_similarity(t.sig, q.sig) >= 0.8';
	my @cases   = (
		[ 'functions, lsh', sub { 'SELECT count(*) FROM (' . lookups('built', 'jaccard_similar(t.sig, q.sig, 0.8)', @_) . ') answer' } ],
		[ 'functions, GIN', sub { 'SELECT count(*) FROM (' . lookups('banded', $by_keys, @_) . ') answer' } ]);
	my @times = map { $_ / $QUERIES } in_turns(15, require_index('built_lsh', $cases[0][1]->()), require_index('banded_gin', $cases[1][1]->()));

	faster('lookup at 0.8', $times[0], $GIN, $times[1]);
	compare_with_trigrams($times[0]);
	return vary_memory($QUERIES, @cases);
}

sub compare_with_peers {
	my $sign = 'SELECT count(minhash_sig(body)) FROM functions';
	my @times = map { $_ / $rows } in_turns(3, $sign, 'SELECT count(md5(body)) FROM functions');

	table("Text: $rows functions", qw(Work sketches Peer), "Peer's figure", 'Ratio');
	faster('signature of a row', $times[0], '`md5`', $times[1]);
	vary_kernels('signature of a function', $sign);
	faster('build', seconds('CREATE INDEX built_lsh ON built USING lsh (sig)'),
		$GIN, seconds(q{SET maintenance_work_mem = '2GB'; CREATE INDEX banded_gin ON banded USING gin (keys); RESET maintenance_work_mem}));
	smaller('size of a row', map { size_per_row($_) } qw(built_lsh banded_gin));
	sql('CHECKPOINT');
	compare_lookups();

	my $ordered = our_nearest('built');
	@times = in_turns(6, map { "SET enable_indexscan = $_->[0]; SELECT count(*) FROM ($_->[1]) answer" } [ on => $ordered ], [ off => nearest('built', 5) ]);
	faster('ten nearest', $times[0] / 100, 'sequential scan', $times[1] / 5);
	sql('RESET enable_indexscan; DROP INDEX banded_gin');
	vary_kernels('ten nearest of functions', "SELECT count(*) FROM ($ordered) answer");

	my @ours   = insert_costs('grown',        'built',  'grown_lsh ON grown USING lsh (sig)');
	my @theirs = insert_costs('grown_banded', 'banded', 'ON grown_banded USING gin (keys)');
	faster('insert, merges included', $ours[0], $GIN, $theirs[0]);
	smaller('WAL of that', $ours[1], $theirs[1]);
	sql('DROP TABLE grown_banded; ANALYZE grown; CHECKPOINT');
	return compare_pairs_found();
}

# Returns the share of the true rows that a query finds. Dies if the query has a false positive.
sub recall {
	my ($query, $truth) = @_;

	die "false rows from: $query\n" if sql("SELECT count(*) FROM (($query) EXCEPT ALL ($truth)) extra");
	return sprintf '%.3f', sql("SELECT count(*) FROM ($query) answer") / sql("SELECT count(*) FROM ($truth) truth");
}

# The lookups at 0.8 and at 0.6, and the search for the ten nearest.
sub searches {
	my ($table) = @_;

	return (our_lookups($table, 0.8), our_lookups($table, 0.6), our_nearest($table));
}

sub search_seconds {
	my ($table) = @_;
	my @searches = searches($table);

	return ((map { time_of($_, 9) } @searches[ 0, 1 ]), time_of($searches[2], 3));
}

# Returns the time of each search on the index that INSERT has filled, against its time on the built index.
sub grown_against_built {
	my @grown = searches('grown');
	my @built = searches('built');

	return map { ratio(in_turns(10, map { "SELECT count(*) FROM ($_) answer" } $grown[$_], $built[$_])) } 0 .. $#built;
}

# Prints a row: the given latency and the recall of each search, and then the times to find all pairs and all groups.
sub describe_index {
	my ($name, $table, @latencies) = @_;
	my @searches = searches($table);
	my @truths   = ((map { "SELECT query, id FROM truth WHERE similarity >= $_" } 0.8, 0.6), 'TABLE true_nearest');
	my @cells    = sql("SELECT segments FROM lsh_info('${table}_lsh') WHERE lsh_check(name)");

	push @cells, map { "$latencies[$_], " . recall($searches[$_], $truths[$_]) } 0 .. $#searches;
	push @cells, duration(time_of(self_join($table), 1));

	sql('SET max_parallel_workers_per_gather = 1');
	push @cells, sql('EXPLAIN ' . self_join($table)) =~ /Gather/ ? duration(time_of(self_join($table), 1)) : 'no parallel plan';
	sql('RESET max_parallel_workers_per_gather');
	push @cells, duration(time_of("SELECT FROM lsh_clusters('${table}_lsh', 'id', 0.8)", 1));
	return row($name, @cells);
}

# The table of peers already has the latency of the built index, except for the lookup at 0.6.
sub compare_built_and_grown {
	my @built = search_seconds('built');

	table('Latency against the built index, and recall',
		'Index', 'Segments', 'Lookup at 0.8', 'Lookup at 0.6', 'Ten nearest', 'Self-join', 'Self-join on two cores', '`lsh_clusters`');
	describe_index('built on the full table', 'built', 'as above', duration($built[1] / $QUERIES), 'as above');
	describe_index('filled by INSERT', 'grown', grown_against_built());
	sql('VACUUM grown');
	my @vacuumed = search_seconds('grown');
	return describe_index('filled by INSERT, after VACUUM', 'grown', map { ratio($vacuumed[$_], $built[$_]) } 0 .. $#built);
}

sub run {
	my ($folder, $limit) = @_;

	load_functions($folder, $limit);
	prepare();
	compare_with_peers();
	compare_built_and_grown();
	return sql('DROP TABLE functions, built, banded, grown, queries, truth, true_nearest');
}

1;
