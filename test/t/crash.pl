#!/usr/bin/perl
# A backend is killed at a random moment of each kind of work, for each family.
use strict;
use warnings;
use Families qw(families family rows_of create_family insert_sql faults_of);
use IndexFile;
use PostgreSQL::Test::Utils;
use Sketches qw(start_node in_background wait_until report);
use Test::More;
use Time::HiRes qw(sleep);

my $ROUNDS = $ENV{LONG} ? 200 : 10;
my $BATCH  = 300;

# A phase has a name, the script that the victim repeats, the condition to wait for, and the longest delay from then to the kill.
my $HOLDS_LOCK = q{EXISTS (SELECT FROM pg_locks l WHERE l.pid = a.pid AND locktype = 'page')};
my @PHASES     = (
	[ 'build',   \&rebuilds, 'a.pid IN (SELECT pid FROM pg_stat_progress_create_index)', 0.03 ],
	[ 'insert',  \&inserts,  q{a.query LIKE 'INSERT%'},                                  0.2 ],
	[ 'merge',   \&inserts,  $HOLDS_LOCK,                                                0.002 ],
	[ 'sweep',   \&vacuums,  in_vacuum('vacuuming indexes'),                             0.02 ],
	[ 'cleanup', \&vacuums,  in_vacuum('cleaning up indexes'),                           0.05 ]);

srand 1;
my $node = start_node('autovacuum = off', 'wal_consistency_checking = generic', 'restart_after_crash = on',
	'shared_buffers = 8MB', 'max_wal_size = 128MB');
my @families = families();
my $interrupted_segments = 0;

sub in_vacuum {
	my ($phase) = @_;
	return "a.pid IN (SELECT pid FROM pg_stat_progress_vacuum WHERE phase = '$phase')";
}

# A script of inserts, which prints the last id of each batch once that is committed.
sub inserts {
	my ($name, $first) = @_;

	return map { insert_sql($name, $_ + 1, $_ + $BATCH) . "\nSELECT $_ + $BATCH FROM pg_sleep(0.01);" }
	  map { $first + $_ * $BATCH } 0 .. 1000;
}

sub rebuilds {
	my ($name) = @_;
	return ('REINDEX INDEX ' . (rand > 0.5 ? 'CONCURRENTLY' : '') . " $name.items_lsh;") x 1000;
}

# A script of VACUUMs. Each is slowed down, and has a third of the rows to remove.
sub vacuums {
	my ($name) = @_;

	return 'SET vacuum_cost_delay = 1; SET vacuum_cost_limit = 100;',
	  map { "UPDATE $name.items SET v = $name.value(id + $_) WHERE (id + $_) % 3 = 0; VACUUM $name.items;" } 1 .. 200;
}

# Waits and kills from inside the server, since some states last only a millisecond. The crash ends this session too.
sub kill_victim {
	my ($condition, $delay) = @_;
	my (undef, undef, $error) = $node->psql('postgres', <<~"SQL");
		SET statement_timeout = '300s';
		DO \$\$ DECLARE victim int; BEGIN
			WHILE victim IS NULL LOOP
				COMMIT;
				PERFORM pg_sleep(0.0005);
				SELECT pid INTO victim FROM pg_stat_activity a WHERE application_name = 'victim' AND $condition;
			END LOOP;
			PERFORM pg_sleep($delay);
			EXECUTE format('COPY (SELECT WHERE false) TO PROGRAM %L', 'kill -KILL ' || victim);
			PERFORM pg_sleep(300);
		END \$\$
		SQL
	die "no crash: $error\n" if $error !~ /connection/;
	return;
}

# This polls with pg_isready, because a psql that is refused may exit before it has been given its query.
sub wait_for_recovery {
	for (1 .. 10 * $PostgreSQL::Test::Utils::timeout_default) {
		return if system('pg_isready', '-q', '-d', $node->connstr('postgres')) == 0;
		sleep 0.1;
	}
	die "the server does not recover\n";
}

# VACUUM must offer for reuse each page that the file itself shows to be unused.
sub unreclaimed_pages {
	my ($name) = @_;
	return IndexFile->unreclaimed_pages($node, "$name.items", "$name.items_lsh");
}

# The merge is so slow that it is still under way when its first pages have been seen in the file.
sub kill_in_merge {
	my ($name) = @_;
	my $rows = rows_of($name);
	my $half_written = sub { IndexFile->new($node, "$name.items_lsh")->count_orphans > 0 };

	$node->safe_psql('postgres', "REINDEX TABLE $name.items;" . insert_sql($name, 500_001, 500_000 + $rows / 5) . "VACUUM (INDEX_CLEANUP off) $name.items; CHECKPOINT");
	my $victim = in_background($node, <<~"SQL");
		SET application_name = victim;
		SET vacuum_cost_delay = 100; SET vacuum_cost_limit = 1; SET vacuum_cost_page_hit = 0; SET vacuum_cost_page_miss = 0;
		VACUUM (INDEX_CLEANUP on) $name.items;
		SQL
	wait_until($node, "EXISTS (SELECT FROM pg_stat_activity a WHERE wait_event = 'VacuumDelay' AND $HOLDS_LOCK)");
	for (1 .. 100) {
		last if $half_written->();
		sleep 0.1;
	}
	kill_victim($HOLDS_LOCK, 0);
	$victim->{harness}->finish;
	wait_for_recovery();

	ok($half_written->(), "$name: a kill in a slow merge leaves a segment half written");
	is(faults_of($node, $name), '', "$name: and no row is lost");
	is(unreclaimed_pages($name), 0, "$name: and VACUUM reclaims its pages");
	return;
}

sub crash_round {
	my ($round, $name, $phase, $work, $condition, $delay) = @_;
	my $first  = 1_000_000 * $round;
	my $writer = in_background($node, join "\n", inserts($name, $first));

	$writer->{harness}->pump until $writer->{output} =~ /\n/;
	my $victim = in_background($node, join "\n", 'SET application_name = victim;', $work->($name, $first + 500_000));
	kill_victim($condition, rand $delay);
	$_->{harness}->finish for $writer, $victim;
	wait_for_recovery();

	my ($committed) = $writer->{output} =~ /(\d+)\n\z/;
	my $title = "$round, $name, $phase";

	$interrupted_segments += IndexFile->new($node, "$name.items_lsh")->count_orphans > 0;
	is($node->safe_psql('postgres', "SELECT $committed - $first - count(*) FROM $name.items WHERE id > $first AND id <= $committed")
		  . faults_of($node, $name), '0', "$title: each committed row is in the table and in the index");

	$node->safe_psql('postgres', "DROP INDEX IF EXISTS $name.items_lsh_ccnew, $name.items_lsh_ccold; DELETE FROM $name.items WHERE id > 1000000");
	is(unreclaimed_pages($name), 0, "$title: VACUUM reclaims every other page");
	return;
}

create_family($node, $_) for @families;
$node->safe_psql('postgres', join "\n", map { <<~"SQL" } @families);
	CREATE UNLOGGED TABLE $_.scratch (LIKE $_.items INCLUDING INDEXES);
	INSERT INTO $_.scratch SELECT * FROM $_.items WHERE id <= 3000;
	SQL

# Clusters are never merged. crash_steps.pl has a crash at each of their own steps.
kill_in_merge($_) for $ENV{LONG} ? grep { !family($_)->{is_clustered} } @families : qw(minhash textbook);

# The phases shift with each round of the families, so every pair has its turn.
crash_round($_, $families[ $_ % @families ], @{ $PHASES[ ($_ + int $_ / @families) % @PHASES ] }) for 1 .. $ROUNDS;
report("$ROUNDS kills, $interrupted_segments of which left a segment half written");
cmp_ok($interrupted_segments, '>', 0, 'some kills fell into the writing of a segment') if $ENV{LONG};

for my $name (@families) {
	is($node->safe_psql('postgres', <<~"SQL"), "0\n1|t", "$name: an unlogged index is empty after a crash, and works");
		SELECT rows FROM lsh_info('$name.scratch_v_idx');
		INSERT INTO $name.scratch SELECT * FROM $name.items LIMIT 1;
		SELECT rows, lsh_check(name) FROM lsh_info('$name.scratch_v_idx');
		SQL

	is($node->safe_psql('postgres', <<~"SQL"), 't', "$name: new rows go into the reclaimed pages");
		DELETE FROM $name.items;
		VACUUM $name.items;
		SELECT pg_relation_size('$name.items_lsh') AS size \\gset
		@{[ insert_sql($name, 1, int rows_of($name) / 4) ]}
		SELECT size <= :size + 40 * 8192 AND segments > 0 FROM lsh_info('$name.items_lsh');
		SQL
}

done_testing();
