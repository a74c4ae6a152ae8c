#!/usr/bin/perl
# A build reports its progress, and spills past its memory.
use strict;
use warnings;
use PostgreSQL::Test::Utils;
use Sketches qw(start_node in_background wait_until);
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
like(slurp_file($node->logfile, $logged), qr/temporary file: .* size 25600000/, 'a build spills past its memory');
is($node->safe_psql('postgres', q{SELECT segments, lsh_check(name) FROM lsh_info('same_lsh')}), '1|t', 'and is whole');

done_testing();
