# The ten nearest vectors, beside pgvector and a sequential scan.
package Bench::Vectors;

use strict;
use warnings;
use Bench::Data qw(data_file);
use Bench::Report qw(table row duration figure);
use Bench::Server qw(sql load seconds best_seconds require_index has_extension);

my $PEER_INSERTS = 500;
my %SETS = (
	fashion => { operator => '<->', metric => 'l2' },
	sift    => { operator => '<->', metric => 'l2' },
	topics  => { operator => '<=>', metric => 'cosine' });
my ($rows, @summary);

sub nearest {
	my ($table, $distance, $queries) = @_;

	return "FROM queries q, LATERAL (SELECT id, $distance AS distance FROM $table t ORDER BY 2 LIMIT 10) t"
	  . ($queries ? " WHERE q.id <= $queries" : '');
}

# By brute force, over a copy that is not toasted.
sub find_truth {
	my ($distance, $queries) = @_;

	return sql('DROP TABLE IF EXISTS truth; CREATE TABLE truth AS SELECT q.id, max(distance) AS tenth '
		  . nearest('plain', $distance, $queries) . ' GROUP BY 1; ANALYZE truth');
}

# The time of a query, and its recall. Distances come from the plain copy, for every index alike.
sub measure {
	my ($index, $table, $order, $distance, $queries) = @_;
	my $query = require_index($index, 'SELECT q.id AS query, t.id ' . nearest($table, $order, $queries));
	my $count = sql('SELECT count(*) FROM truth');
	my $found = sql(<<~"SQL");
		SELECT count(*) FROM ($query) answer JOIN queries q ON q.id = query JOIN truth ON truth.id = query
		JOIN plain t ON t.id = answer.id WHERE $distance <= tenth
		SQL
	return (best_seconds("SELECT count(*) FROM ($query) answer", 2) / $count, $found / $count / 10);
}

# With the distance of each query's tenth neighbour as its radius.
sub radius_recall {
	my ($table, $within) = @_;

	return sql(require_index("${table}_lsh", <<~"SQL"));
		SELECT round(avg((SELECT least(count(*), 10) FROM $table t WHERE $within)) / 10, 3) FROM queries q JOIN truth USING (id)
		SQL
}

sub result {
	my ($time, $recall) = @_;

	return (duration($time), sprintf '%.3f', $recall);
}

sub bytes_of {
	my ($index) = @_;

	return sql("SELECT pg_relation_size('$index')");
}

# Returns the time of a query at the default recall, and the build, size and insert.
sub run_ours {
	my ($metric, $distance) = @_;
	my $build = seconds("CREATE INDEX built_lsh ON built USING lsh (v ${metric}_ops)");
	my $default;

	sql('CREATE TABLE grown (LIKE built); CHECKPOINT');
	my $plain = seconds('INSERT INTO grown TABLE built');
	sql("TRUNCATE grown; CREATE INDEX grown_lsh ON grown USING lsh (v ${metric}_ops); CHECKPOINT");
	my $insert = (seconds('INSERT INTO grown TABLE built') - $plain) / $rows;
	sql('ANALYZE grown; CHECKPOINT');

	for my $case (map { ([ built => $_ ], [ grown => $_ ]) } 0.8, 0.95, 0.99, 1) {
		my ($table, $recall) = @{$case};

		sql("SET sketches.recall = $recall");
		sql('CREATE TEMP TABLE truth AS SELECT * FROM public.truth WHERE id <= 100') if $recall == 1;
		my @measured = measure("${table}_lsh", $table, $distance, $distance, $recall == 1 ? 100 : 0);
		row($table eq 'built' ? 'lsh' : 'lsh, filled by INSERT', "`recall` $recall", result(@measured),
			radius_recall($table, "${metric}_within(t.v, q.v, tenth)"));
		sql('DROP TABLE pg_temp.truth') if $recall == 1;
		$default = $measured[0] if $table eq 'built' && $recall == 0.95;
	}
	sql('RESET sketches.recall; DROP TABLE grown');
	return ($default, $build, bytes_of('built_lsh'), $insert);
}

# The same, at the first setting that reaches a recall of 0.95.
sub run_peer {
	my ($method, $options, $setting, $values, $set) = @_;
	my $build = seconds("SET maintenance_work_mem = '4GB'; CREATE INDEX peer_index ON peer USING $method (v vector_$set->{metric}_ops) $options");
	my $time;

	sql('RESET maintenance_work_mem; SET enable_seqscan = off; CHECKPOINT');
	for my $value (@{$values}) {
		sql("SET $method.$setting = $value");
		my @measured = measure('peer_index', 'peer', "t.v $set->{operator} q.as_vector", "t.v $set->{operator} q.v");

		row($method eq 'hnsw' ? 'HNSW' : 'IVFFlat', "`$setting` $value", result(@measured), '') if $measured[1] >= 0.9;
		$time = $measured[0];
		last if $measured[1] >= 0.95;
	}
	my $size   = bytes_of('peer_index');
	my $insert = seconds("BEGIN; INSERT INTO peer SELECT -id, v::vector FROM queries LIMIT $PEER_INSERTS; ROLLBACK") / $PEER_INSERTS;
	sql('RESET enable_seqscan; DROP INDEX peer_index');
	return ($time, $build, $size, $insert);
}

sub summarize {
	my ($name, $index, $figures, $ours) = @_;
	my @cells = (duration($figures->[0]), duration($figures->[1]), figure($figures->[2] / 2**20) . ' MB', duration($figures->[3]));

	@cells = map { "$cells[$_] (" . figure($figures->[$_] / $ours->[$_]) . "\xC3\x97)" } 0 .. $#cells if $ours;
	push @summary, [ $name, $index, @cells ];
	return;
}

sub prepare {
	my ($folder, $name, $limit) = @_;

	sql('CREATE TABLE built (id int, v real[]); CREATE TABLE queries (LIKE built); CREATE TABLE plain (LIKE built);'
		  . 'ALTER TABLE plain ALTER v SET STORAGE plain; ALTER TABLE queries ALTER v SET STORAGE plain');
	load('plain',   data_file($folder, $name), $limit);
	load('queries', "$folder/${name}_queries.tsv");
	sql('INSERT INTO built TABLE plain; VACUUM ANALYZE; CHECKPOINT');
	$rows = sql('SELECT count(*) FROM built');
	return;
}

sub compare_with_pgvector {
	my ($name) = @_;
	my $set      = $SETS{$name};
	my $distance = "t.v $set->{operator} q.v";

	find_truth($distance);
	table("$name: $rows rows", 'Index', 'Setting', 'Query', 'Recall', 'Recall by radius');
	my @ours = run_ours($set->{metric}, $distance);
	sql('DROP INDEX built_lsh');
	summarize($name, 'lsh', \@ours);
	return row('pgvector', 'not installed', '', '', '') if !has_extension('vector');

	my $dimensions = sql('SELECT cardinality(v) FROM queries LIMIT 1');
	my $lists      = $rows > 500_000 ? 1000 : int sqrt $rows;

	sql("CREATE TABLE peer AS SELECT id, v::vector($dimensions) FROM plain; VACUUM ANALYZE peer;"
		  . 'ALTER TABLE queries ADD as_vector vector; ALTER TABLE queries ALTER as_vector SET STORAGE plain;'
		  . 'UPDATE queries SET as_vector = v; VACUUM FULL ANALYZE queries');
	summarize($name, 'HNSW', [ run_peer('hnsw', '', 'ef_search', [ 10, 14, 20, 28, 40, 50, 60, 70, 80, 100, 140, 200 ], $set) ], \@ours);
	summarize($name, 'IVFFlat', [ run_peer('ivfflat', "WITH (lists = $lists)", 'probes', [ 3, 4, 6, 12, 20, 32, 48, 64, 128 ], $set) ], \@ours);
	return sql('DROP TABLE peer');
}

sub compare_with_scan {
	my ($name, $class, $distance, $within) = @_;

	find_truth($distance, 100);
	my $scan = best_seconds('SELECT count(*) ' . nearest('built', $distance, 5), 2) / 5;
	sql("CREATE INDEX built_lsh ON built USING lsh $class; CHECKPOINT");
	my ($time, $recall) = measure('built_lsh', 'built', $distance, $distance, 100);
	my @cells = ($name, result($time, $recall), radius_recall('built', $within), duration($scan), figure($scan / $time) . "\xC3\x97");

	sql('DROP INDEX built_lsh');
	return \@cells;
}

sub compare_bits {
	my ($bits, $signature) = @_;

	sql(<<~"SQL");
		CREATE SCHEMA bits;
		CREATE TABLE bits.queries AS SELECT id, $signature AS v FROM queries WHERE id <= 100;
		CREATE TABLE bits.plain AS SELECT id, $signature AS v FROM plain;
		CREATE TABLE bits.built AS TABLE bits.plain;
		CREATE TABLE bits.truth ();
		SET search_path = bits, public;
		VACUUM ANALYZE queries, plain, built
		SQL
	my $cells = compare_with_scan("Hamming, $bits-bit `simhash` of topics", '(v)', 't.v <~> q.v', 'hamming_within(t.v, q.v, tenth)');
	sql('RESET search_path; DROP SCHEMA bits CASCADE');
	return $cells;
}

# How many tables of the textbook scheme a recall of 0.9 takes.
sub count_tables {
	my ($probes_per_table) = @_;

	for my $tables (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128) {
		my ($recall, $time) = split /[|]/, sql(<<~"SQL");
			CREATE INDEX textbook ON few USING lsh (v) WITH (tables = $tables, hashes = 8, width = 3500);
			SET sketches.probes = @{[ $tables * $probes_per_table ]};
			SELECT recall, milliseconds / 1000 FROM lsh_recall('textbook');
			RESET sketches.probes;
			DROP INDEX textbook
			SQL
		return [ $probes_per_table, $tables, result($time, $recall) ] if $recall >= 0.9;
	}
	return [ $probes_per_table, 'over 128', '', '' ];
}

sub run {
	my ($folder, $limit) = @_;
	my (@scans, @tables);

	sql('SET client_min_messages = warning');
	for my $name (sort keys %SETS) {
		prepare($folder, $name, $limit);
		compare_with_pgvector($name);
		if ($name eq 'fashion') {
			push @scans, compare_with_scan('L1, fashion', '(v l1_ops)', 't.v <+> q.v', 'l1_within(t.v, q.v, tenth)'),
			  compare_with_scan('p = 0.5, fashion', '(v lp_ops) WITH (p = 0.5)', 'lp_distance(t.v, q.v, 0.5)', 'lp_within(t.v, q.v, 0.5, tenth)');
			sql('CREATE TABLE few (LIKE plain INCLUDING STORAGE); INSERT INTO few SELECT * FROM plain WHERE id <= 10000');
			@tables = map { count_tables($_) } 1, 8, 64;
		}
		push @scans, compare_bits(64, 'simhash(v, 64)::bit(64)::bigint'), compare_bits(256, 'simhash(v, 256)') if $name eq 'topics';
		sql('DROP TABLE IF EXISTS built, plain, queries, truth, few');
	}
	table('At a recall of 0.95; in brackets, the ratio to lsh', qw(Set Index Query Build Size Insert));
	row(@{$_}) for @summary;
	table('Other distances', 'Distance', 'Query', 'Recall', 'Recall by radius', 'Sequential scan', 'Ratio');
	row(@{$_}) for @scans;
	table('Tables for a recall of 0.9 in the textbook scheme', 'Probes a table', qw(Tables Query Recall));
	row(@{$_}) for @tables;
	return;
}

1;
