#!/usr/bin/perl
# The server is killed during inserts and during VACUUM.
use strict;
use warnings;
use Sketches qw(start_node in_background wait_until lost_rows signature_of);
use Test::More;
use Time::HiRes qw(sleep);

my $ROUNDS = 8;
my $BATCH  = 200;

srand 1;
my $node = start_node('autovacuum = off', 'wal_consistency_checking = generic');
my $signature = signature_of('id');

$node->safe_psql('postgres', <<~"SQL");
	CREATE TABLE docs (id int, sig minhash);
	INSERT INTO docs SELECT id, $signature FROM generate_series(1, 20000) id;
	CREATE INDEX docs_lsh ON docs USING lsh (sig);
	CREATE UNLOGGED TABLE scratch AS TABLE docs;
	CREATE INDEX scratch_lsh ON scratch USING lsh (sig);
	SQL

# Prints the last id of each batch once that is committed.
sub start_inserts {
	my ($first) = @_;

	return in_background($node, join '', map {
			"INSERT INTO docs SELECT id, $signature FROM generate_series($_ + 1, $_ + $BATCH) id;\n"
			  . "SELECT $_ + $BATCH FROM pg_sleep(0.05);\n"
	} map { $first + $_ * $BATCH } 0 .. 2000);
}

# Slowed down, and each with a third of the rows to remove.
sub start_vacuums {
	return in_background($node, join "\n", 'SET vacuum_cost_delay = 1; SET vacuum_cost_limit = 30;',
		map { "UPDATE docs SET sig = minhash_sig(ARRAY[id, $_]) WHERE (id + $_) % 3 = 0; VACUUM docs;" } 1 .. 500);
}

sub crash_round {
	my ($round, $phase) = @_;
	my $first = 1_000_000 * $round;
	my @runs;

	push @runs, start_inserts($first), start_inserts($first + 500_000);
	wait_until($node, "SELECT count(*) >= 5 * $BATCH FROM docs WHERE id BETWEEN $first AND $first + 499999");
	if ($phase) {
		push @runs, start_vacuums();
		wait_until($node, "SELECT phase = '$phase' FROM pg_stat_progress_vacuum");
	}
	sleep rand 0.05;
	$node->stop('immediate');
	$_->{harness}->finish for @runs;
	$node->start;

	my $name = "round $round, " . ($phase // 'inserting');
	my ($committed) = $runs[0]{output} =~ /(\d+)\n\z/;

	is($node->safe_psql('postgres', "SELECT count(*) FROM docs WHERE id > $first AND id <= $committed"),
		$committed - $first, "$name: the committed rows are there");
	is($node->safe_psql('postgres', q{SELECT lsh_check('docs_lsh')}), 't', "$name: lsh_check passes");
	is(lost_rows($node, 'docs'), 0, "$name: each row finds itself");

	# The table is kept small, in a way that leaves the index's state as it is.
	$node->safe_psql('postgres', 'DELETE FROM docs WHERE id > 20000 AND id % 16 <> 0');
	return;
}

crash_round($_, (undef, 'vacuuming indexes', 'cleaning up indexes')[ $_ % 3 ]) for 1 .. $ROUNDS;

is($node->safe_psql('postgres', <<~"SQL"), "0\n1|t", 'an unlogged index is empty after a crash, and works');
	SELECT rows FROM lsh_info('scratch_lsh');
	INSERT INTO scratch SELECT id, $signature FROM generate_series(1, 1) id;
	SELECT rows, lsh_check(name) FROM lsh_info('scratch_lsh');
	SQL

is($node->safe_psql('postgres', <<~'SQL'), '16384', 'no page is lost to a crash');
	DELETE FROM docs;
	VACUUM docs;
	SELECT size - free FROM lsh_info('docs_lsh');
	SQL

done_testing();
