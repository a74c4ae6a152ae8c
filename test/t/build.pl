#!/usr/bin/perl
# A build reports its progress, spills past its memory, and shares its work with parallel workers.
use strict;
use warnings;
use Families qw(families rows_of create_family insert_sql faults_of);
use PostgreSQL::Test::Utils;
use Sketches qw(start_node error_of in_background wait_until can_limit limit_backend);
use Test::More;

my $node = start_node('log_temp_files = 0');

$node->safe_psql('postgres', <<~'SQL');
	CREATE TABLE same AS SELECT id, minhash_sig('same') AS sig FROM generate_series(1, 100000) id;
	CREATE FUNCTION stalling(id int, sig minhash) RETURNS minhash IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
		IF id = 5000 THEN PERFORM pg_sleep(600); END IF;
		RETURN sig;
	END $$;
	SQL

my $build = in_background($node, 'CREATE INDEX ON same USING lsh (stalling(id, sig))');
wait_until($node, q{SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND query LIKE 'CREATE%'});
is($node->safe_psql('postgres', <<~'SQL'), 'building index: scanning table|4999|t|t', 'a build reports its progress');
	SELECT phase, tuples_done, blocks_done BETWEEN 1 AND blocks_total - 1, pg_cancel_backend(pid)
	FROM pg_stat_progress_create_index
	SQL
$build->{harness}->finish;

# 100,000 rows have 25 MB of postings.
my $logged = -s $node->logfile;
$node->safe_psql('postgres', q{SET maintenance_work_mem = '2MB'; CREATE INDEX same_lsh ON same USING lsh (sig)});
like(slurp_file($node->logfile, $logged), qr/temporary file: .* size 256\d{5}/, 'a build spills past its memory');
is($node->safe_psql('postgres', q{SELECT segments, lsh_check(name) FROM lsh_info('same_lsh')}), '1|t', 'and is whole');
like(error_of($node, "SET maintenance_work_mem = '2MB'; SET temp_file_limit = '1MB'; ALTER TABLE same SET (parallel_workers = $_); REINDEX TABLE same"),
	qr/53400.*temp_file_limit/, "temp_file_limit holds with $_ workers") for 0, 2;
SKIP: {
	skip 'this system cannot limit a running process', 1 if !can_limit();
	like(error_of($node, limit_backend('--fsize=20000001') . q{SET maintenance_work_mem = '2MB'; ALTER TABLE same SET (parallel_workers = 0); REINDEX TABLE same}),
		qr/could not write to file.*pgsql_tmp.*too large/, 'a temporary file that cannot grow is an error');
}

my $PARALLEL = 'SET max_parallel_maintenance_workers = 2; SET client_min_messages = debug1;';

for my $name (families()) {
	my $summary = "SELECT rows, segments, largest_bucket FROM lsh_info('$name.items_lsh')";

	create_family($node, $name);
	$node->safe_psql('postgres', "INSERT INTO $name.items VALUES (-499, 0, NULL); SET max_parallel_maintenance_workers = 0; REINDEX TABLE $name.items");
	my $alone = $node->safe_psql('postgres', $summary);
	$node->safe_psql('postgres', "ALTER TABLE $name.items SET (parallel_workers = 2)");

	for my $case ([ 'with workers', '', '', 2 ], [ 'concurrently, in little memory', q{SET maintenance_work_mem = '1MB';}, 'CONCURRENTLY', 2 ],
		[ 'when no worker is to be had', 'SET max_parallel_workers = 0;', '', 0 ])
	{
		my ($title, $settings, $how, $workers) = @{$case};

		like(error_of($node, "$PARALLEL $settings REINDEX TABLE $how $name.items"), qr/has $workers parallel workers/, "$name: a build $title");
		is($node->safe_psql('postgres', "$summary WHERE lsh_check(name)"), $alone, "$name: gives the rows and buckets of a serial one");
	}
	is($node->safe_psql('postgres', "DELETE FROM $name.items WHERE v IS NULL;" . insert_sql($name, 100_001, 100_000 + rows_of($name) / 4) . "VACUUM $name.items")
		  . faults_of($node, $name), '', "$name: and merges with new rows");
}

is($node->safe_psql('postgres', <<~'SQL'), "140000|t|t\n140000|t|t", 'workers gather rows into regions, in one run or in many');
	CREATE TABLE spots WITH (parallel_workers = 2) AS
	SELECT ARRAY(SELECT hashint8extended(id, i % 5) % 100 + id % 2 * 200000 FROM generate_series(1, 32) i)::real[] AS v FROM generate_series(1, 140000) id;
	CREATE VIEW outcome AS
	SELECT rows, (parameters #> '{tuned_segments, 0, regions}')::int BETWEEN 14 AND 100, lsh_check(name) FROM lsh_info('spots_lsh'::text::regclass);
	CREATE INDEX spots_lsh ON spots USING lsh (v);
	TABLE outcome;
	SET maintenance_work_mem = '1MB';
	REINDEX TABLE spots;
	TABLE outcome;
	SQL

unlike(error_of($node, 'SET client_min_messages = log; SET max_parallel_maintenance_workers = 0; REINDEX TABLE l2.items'), qr/temporary|ERROR/,
	'a build of clusters needs no file for rows that fit in its memory');

like(error_of($node, "$PARALLEL SET maintenance_work_mem = '1MB'; ALTER TABLE same SET (parallel_workers = 2); REINDEX TABLE same"), qr/has combined/,
	'runs that are too many for the memory are merged in passes');
is($node->safe_psql('postgres', q{SELECT lsh_check('same_lsh')}), 't', 'which lose no posting');

like(error_of($node, "DROP INDEX spots_lsh; INSERT INTO spots VALUES ('{1}'); CREATE INDEX ON spots USING lsh (v)"),
	qr/ERROR: +22.*32 and 1\b/, 'a bad row ends the build for all');

done_testing();
