#!/usr/bin/perl
# A hot standby is read while the primary merges segments and reuses their pages, and is then promoted.
use strict;
use warnings;
use Families qw(families family rows_of insert_sql faults_of);
use List::Util qw(any);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Sketches qw(start_node error_of in_background report);
use Test::More;
use Time::HiRes qw(sleep);
use Workload qw(prepare_workload start_clients finish_clients);

my $SLICES = $ENV{LONG} ? 15 : 1;

my $primary = start_node('autovacuum = off', 'shared_buffers = 256MB', 'wal_keep_size = 4GB');
prepare_workload($primary);
$primary->safe_psql('postgres', join "\n", map { <<~"SQL" } families());
	CREATE UNLOGGED TABLE $_.scratch (LIKE $_.items INCLUDING INDEXES);
	INSERT INTO $_.scratch SELECT * FROM $_.items WHERE id <= 100;
	SQL
$primary->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf', "max_standby_streaming_delay = 0\nwal_receiver_status_interval = 1s\nlog_min_messages = debug1");
$standby->start;

# A search takes only a millisecond, so its process is stopped while the primary rewrites the index twice.
# The new rows are rolled back, so the answer must stay the same. Returns true if a search had to start over.
sub reuse_pages_under_search {
	my ($name) = @_;
	my $logged = -s $standby->logfile;
	my $nearest = "ARRAY(SELECT $name.distance(v, $name.value(1)) FROM $name.items ORDER BY 1 LIMIT 2)::text";
	my $near    = "ARRAY(SELECT id FROM $name.items WHERE $name.near(v, $name.value(1)) ORDER BY id + 0)::text";
	my @readers = map { in_background($standby, <<~"SQL") } $nearest, $nearest, $near, $near;
		SET sketches.recall = 1;
		SET enable_indexscan = off;
		SET enable_bitmapscan = off;
		SELECT pg_backend_pid(), set_config('test.truth', $_, false);
		RESET enable_indexscan;
		SET enable_seqscan = off;
		DO \$\$ BEGIN LOOP ASSERT $_ = current_setting('test.truth'); END LOOP; END \$\$
		SQL

	for my $reader (@readers) {
		$reader->{harness}->pump until $reader->{output} =~ /\n/;
	}
	my @pids = map { $_->{output} =~ /\A(\d+)/ } @readers;
	sleep($ENV{VALGRIND} ? 4 : 0.05);
	kill STOP => @pids;
	$primary->safe_psql('postgres', 'BEGIN;' . insert_sql($name, 200_001, 200_000 + rows_of($name) / 2) . "ROLLBACK; VACUUM $name.items") for 1, 2;
	sleep 0.2;
	kill CONT => @pids;
	$primary->wait_for_catchup($standby);
	sleep 0.1;
	kill INT => @pids;
	for my $reader (@readers) {
		$reader->{harness}->finish;
		die "$name: $reader->{errors}\n" if $reader->{errors} !~ /user request|conflict with recovery/;
	}
	return slurp_file($standby->logfile, $logged) =~ /starts over/;
}

# A search of clusters reads only a replaced region again, which moves.pl tests.
for my $name ($ENV{LONG} ? grep { !family($_)->{is_clustered} } families() : qw(minhash textbook)) {
	ok((any { reuse_pages_under_search($name) } 1 .. 60), "$name: a search whose pages are reused starts over, and is right");
}

# Under valgrind a reader's first answer takes so long that a conflict would always come before it.
$standby->safe_psql('postgres', "ALTER SYSTEM SET max_standby_streaming_delay = '20s'") if $ENV{VALGRIND};

for my $feedback (qw(off on)) {
	my (%reads, @write_errors, @read_errors);
	my $logged = -s $standby->logfile;

	$standby->safe_psql('postgres', "ALTER SYSTEM SET hot_standby_feedback = $feedback; SELECT pg_reload_conf()");
	for (1 .. $SLICES) {
		my $writers = start_clients($primary, 2, 6, insert => 40, batch => 10, delete => 10, vacuum => 4);
		my $readers = start_clients($standby, 6, 6, verify => 40, check => 1);

		push @write_errors, finish_clients($writers, {});
		push @read_errors,  finish_clients($readers, \%reads);
		$primary->wait_for_catchup($standby);
	}
	my $conflicts = grep { /conflict with recovery/ } @read_errors;

	# A client may lose its connection before it has read why.
	my $dropped = () = slurp_file($standby->logfile, $logged) =~ /terminating connection due to conflict/g;
	my @faults  = grep { !/conflict with recovery/ && !(/backend died|closed the connection|connection to server was lost/ && $dropped-- > 0) } @read_errors;

	is_deeply([ @write_errors, @faults, slurp_file($standby->logfile, $logged) =~ /terminated by signal.*/g ], [],
		"feedback $feedback: the right rows or a recovery conflict, and nothing else");
	cmp_ok(scalar @{ $reads{verify} }, '>', 0, "feedback $feedback: answers were compared");
	report("feedback $feedback: " . @{ $reads{verify} } . " answers compared, $conflicts conflicts");
}

is(faults_of($standby, $_), '', "$_: the standby has every row") for families();
like(error_of($standby, q{SELECT lsh_check('l2.scratch_v_idx')}), qr/25006.*unlogged/, 'an unlogged index is refused in recovery');

# The primary goes down in the midst of its work.
my $writers = start_clients($primary, 4, 60, batch => 10, delete => 10, vacuum => 4);
my $position = $primary->lsn('insert');
$standby->poll_query_until('postgres', "SELECT pg_last_wal_replay_lsn() - '$position' > 2e7") or die "the standby gets no WAL\n";
$primary->stop('immediate');
finish_clients($writers, {});
$standby->promote;

for my $name (families()) {
	is(faults_of($standby, $name) . $standby->safe_psql('postgres', <<~"SQL") . faults_of($standby, $name), '1|t', "$name: and goes on after its promotion");
		@{[ insert_sql($name, 100_001, 105_000) ]}
		VACUUM $name.items;
		INSERT INTO $name.scratch SELECT * FROM $name.items LIMIT 1;
		SELECT rows, lsh_check(name) FROM lsh_info('$name.scratch_v_idx');
		SQL
}

done_testing();
