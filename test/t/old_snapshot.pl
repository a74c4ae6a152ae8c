#!/usr/bin/perl
# With old_snapshot_threshold, a scan says so if VACUUM may have taken rows that it should see.
use strict;
use warnings;
use Families qw(create_family);
use Sketches qw(start_node in_background wait_until);
use Test::More;

my $node = start_node('autovacuum = off');

plan skip_all => 'this server has no old_snapshot_threshold' if $node->pg_version >= 17;
$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
$node->restart;
create_family($node, 'minhash', 2000);

my $reader = in_background($node, <<~'SQL');
	SET enable_seqscan = off;
	BEGIN ISOLATION LEVEL REPEATABLE READ;
	DO $$ BEGIN
		WHILE NOT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'vacuumed') LOOP
			PERFORM pg_sleep(0.05), pg_stat_clear_snapshot();
		END LOOP;
	END $$;
	SELECT count(*) FROM minhash.items WHERE minhash.near(v, minhash.value(1000000));
	SQL
wait_until($node, q{SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND query LIKE '%''vacuumed''%' AND pid <> pg_backend_pid()});

# At a threshold of 0, PostgreSQL spares a snapshot for five seconds. The scan finds no row, so only the index can object.
$node->safe_psql('postgres', <<~'SQL');
	DELETE FROM minhash.items;
	SELECT pg_sleep(6);
	VACUUM minhash.items;
	SET application_name = vacuumed;
	SELECT pg_sleep(1);
	SQL
$reader->{harness}->finish;
like($reader->{errors}, qr/snapshot too old/, 'an old snapshot gets an error, and not an empty answer');

done_testing();
