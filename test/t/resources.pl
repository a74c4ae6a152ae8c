#!/usr/bin/perl
# VACUUM, merges and builds keep to a ring of buffers, and to the memory that the settings give them.
use strict;
use warnings;
use Families qw(create_family insert_sql);
use List::Util qw(max min);
use PostgreSQL::Test::Utils;
use Sketches qw(start_node error_of in_background wait_until);
use Test::More;

my $node = start_node('autovacuum = off', 'shared_buffers = 2MB', 'log_temp_files = 0', 'autovacuum_naptime = 1s', 'autovacuum_vacuum_cost_delay = 0');

# The bystander is a table that is in constant use. It has 50 of the 256 buffers.
$node->safe_psql('postgres', <<~'SQL');
	CREATE EXTENSION pg_buffercache;
	CREATE TABLE bystander WITH (fillfactor = 10) AS SELECT repeat('x', 500) FROM generate_series(1, 50);
	CREATE PROCEDURE use_bystander() LANGUAGE plpgsql AS $$ BEGIN FOR i IN 1 .. 5 LOOP PERFORM FROM bystander; END LOOP; END $$;
	CREATE VIEW kept AS SELECT count(*) FROM pg_buffercache WHERE relfilenode = pg_relation_filenode('bystander') AND relforknumber = 0;
	SQL

# The fewest pages of the bystander that are still in memory after one of these statements.
sub pages_kept {
	my (@statements) = @_;

	return min split /\n/, $node->safe_psql('postgres', join "\n", map { "CALL use_bystander(); $_ TABLE kept;" } @statements);
}

sub free_megabytes {
	my ($name) = @_;
	return $node->safe_psql('postgres', "SELECT free / 2^20 FROM lsh_info('$name.items_lsh')");
}

sub regions {
	my ($name) = @_;
	return $node->safe_psql('postgres', "SELECT parameters #> '{tuned_segments, 0, regions}' FROM lsh_info('$name.items_lsh')");
}

# Free space is what a merge has replaced, so it shows that the merge was larger than the shared buffers.
# In clusters that space is soon used again, but a region is divided only if it has over 2 MB.
for my $case ([ minhash => 30_000, 4 ], [ l2 => 20_000, 2 ]) {
	my ($name, $rows, $megabytes) = @{$case};

	create_family($node, $name, $rows);
	my $regions = regions($name);

	cmp_ok(pages_kept(map { insert_sql($name, $rows + 100 * $_ + 1, $rows + 100 * $_ + 100) } 0 .. $rows / 170),
		'>', 25, "$name: the merges of inserts leave another table in memory");
	cmp_ok($regions ? regions($name) : free_megabytes($name), '>', $regions || $megabytes, "$name: though one was larger than the shared buffers");

	$node->safe_psql('postgres', "DELETE FROM $name.items WHERE id % 3 = 0; REINDEX TABLE $name.items; DELETE FROM $name.items WHERE id % 3 = 1");
	cmp_ok(pages_kept("VACUUM $name.items;"), '>', 25, "$name: so does VACUUM");
	cmp_ok(free_megabytes($name), '>', $megabytes, "$name: though it has rewritten as much");
	$node->safe_psql('postgres', "DROP TABLE $name.items");
}

$node->append_conf('postgresql.conf', "shared_buffers = 64MB\nautovacuum = on");
$node->restart;

# Leaves 700 rows in the pending list, whose keys take 3 MB to sort. They pile up while a slow VACUUM keeps inserts from flushing them.
sub make_backlog {
	my $holder = q{SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE locktype = 'page' AND granted};

	$node->safe_psql('postgres', <<~'SQL');
		DROP TABLE IF EXISTS banded;
		CREATE TABLE banded (id int) WITH (autovacuum_enabled = off, autovacuum_vacuum_insert_threshold = 0);
		CREATE INDEX banded_lsh ON banded USING lsh (minhash_sig(ARRAY[id], 1024)) WITH (bands = 1024, rows = 1);
		INSERT INTO banded SELECT generate_series(1, 80);
		VACUUM (INDEX_CLEANUP off) banded;
		CHECKPOINT;
		SQL
	my $vacuum = in_background($node, <<~'SQL');
		SET vacuum_cost_delay = 100; SET vacuum_cost_limit = 1; SET vacuum_cost_page_hit = 0; SET vacuum_cost_page_miss = 0;
		VACUUM (INDEX_CLEANUP on) banded;
		SQL
	wait_until($node, "EXISTS ($holder AND wait_event = 'VacuumDelay')");
	$node->safe_psql('postgres', "INSERT INTO banded SELECT generate_series(1, 700); SELECT pg_cancel_backend(pid) FROM ($holder) holder");
	$vacuum->{harness}->finish;
	return;
}

# What exceeds the memory goes to a temporary file, which the log tells of.
sub spills {
	my ($sql, $maintenance_memory, $autovacuum_memory) = @_;

	$node->append_conf('postgresql.conf', "maintenance_work_mem = $maintenance_memory\nautovacuum_work_mem = $autovacuum_memory");
	$node->reload;
	make_backlog();
	my $logged = -s $node->logfile;
	$node->safe_psql('postgres', $sql);
	$node->poll_query_until('postgres', q{SELECT buffered_rows = 0 FROM lsh_info('banded_lsh')}) or die "the pending list is not flushed\n";
	return slurp_file($node->logfile, $logged) =~ /temporary file/ ? 1 : 0;
}

my $BY_AUTOVACUUM = 'ALTER TABLE banded SET (autovacuum_enabled = on)';

is(spills($BY_AUTOVACUUM,  '64MB', '1MB'),  1, 'autovacuum keeps to autovacuum_work_mem');
is(spills($BY_AUTOVACUUM,  '1MB',  '64MB'), 0, 'also if that is more than maintenance_work_mem');
is(spills($BY_AUTOVACUUM,  '1MB',  -1),     1, 'and to maintenance_work_mem if it is not set');
is(spills('VACUUM banded', '1MB',  '64MB'), 1, 'VACUUM keeps to maintenance_work_mem');

# Each process tells its memory from within the indexed expression. The keys of all rows take 15 MB.
my %memory;
my $said = error_of($node, <<~'SQL');
	CREATE TABLE numbers WITH (parallel_workers = 2) AS SELECT generate_series(1, 100000) AS id;
	CREATE FUNCTION telling(id int) RETURNS minhash IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS $$ BEGIN
		IF id % 200 = 0 THEN RAISE NOTICE 'process % has %', pg_backend_pid(), (SELECT sum(total_bytes) FROM pg_backend_memory_contexts); END IF;
		RETURN public.minhash_sig(ARRAY[id]);
	END $$;
	SET maintenance_work_mem = '6MB';
	CREATE INDEX ON numbers USING lsh (telling(id));
	SQL
push @{ $memory{$1} }, $2 / 2**20 while $said =~ /process (\d+) has (\d+)/g;
my @growths = map { max(@{$_}) - min(@{$_}) } values %memory;

note("megabytes that each process has taken: @growths");
cmp_ok(max(@growths), '<', 3, 'each of the three processes of a parallel build takes about a third of 6 MB at most');
cmp_ok(max(@growths), '>', 1, 'and one of them uses it');

done_testing();
