#!/usr/bin/perl
# An insert whose flush or merge fails lowers the job limit, so that later inserts get through.
use strict;
use warnings;
use IndexFile;
use Sketches qw(start_node in_background wait_until);
use Test::More;

my $BACKLOG = 700;
my $HOLDER  = q{SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE locktype = 'page' AND granted};

my $node = start_node('autovacuum = off');

# A row fills a page of the pending list. A flush of over 240 rows needs a temporary file, and so fails as if it were cancelled.
$node->safe_psql('postgres', <<~'SQL');
	CREATE TABLE items (sig minhash);
	CREATE INDEX items_lsh ON items USING lsh (sig) WITH (bands = 1024, rows = 1);
	CREATE PROCEDURE fill(count int) LANGUAGE sql
	AS $$ INSERT INTO items SELECT minhash_sig(ARRAY[random()], 1024) FROM generate_series(1, count) $$;
	CREATE FUNCTION failures(inserts int) RETURNS int LANGUAGE plpgsql SET work_mem = '2MB' SET temp_file_limit = 0 AS $$
	DECLARE
		failed int := 0;
	BEGIN
		FOR i IN 1 .. inserts LOOP
			BEGIN
				CALL fill(1);
			EXCEPTION WHEN configuration_limit_exceeded THEN
				failed := failed + 1;
			END;
		END LOOP;
		RETURN failed;
	END $$;
	CALL fill(80);
	VACUUM (INDEX_CLEANUP off) items;
	CHECKPOINT;
	SQL

sub metapage { return IndexFile->new($node, 'items_lsh')->metapage }

sub waiting_rows { return $node->safe_psql('postgres', q{SELECT buffered_rows FROM lsh_info('items_lsh')}) }

my $vacuum = in_background($node, <<~'SQL');
	SET vacuum_cost_delay = 100; SET vacuum_cost_limit = 1; SET vacuum_cost_page_hit = 0; SET vacuum_cost_page_miss = 0;
	VACUUM (INDEX_CLEANUP on) items;
	SQL
wait_until($node, "EXISTS ($HOLDER AND wait_event = 'VacuumDelay')");
$node->safe_psql('postgres', "CALL fill($BACKLOG); SELECT pg_cancel_backend(pid) FROM ($HOLDER) holder");
$vacuum->{harness}->finish;
is(waiting_rows(), $BACKLOG, 'rows wait in the pending list while a slow VACUUM has the lock');

is($node->safe_psql('postgres', 'SELECT failures(8)'), 2, 'the whole list and half of it are too much, and no later job is larger');
cmp_ok(waiting_rows(), '<=', 8, 'the smaller jobs have emptied the list');

my $before = metapage();
$_->{harness}->finish for map { in_background($node, 'CALL fill(200)') } 1 .. 3;
my $after = metapage();
is($after->{job_limit} - $before->{job_limit}, int($after->{tail} / 4) - int($before->{tail} / 4),
	'the limit rises with every fourth page, also with those that are filled during a job');

is($node->safe_psql('postgres', q{VACUUM items; SELECT lsh_check('items_lsh')}) . metapage()->{job_limit}, 't0', 'VACUUM lifts it');

done_testing();
