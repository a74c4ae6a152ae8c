#!/usr/bin/perl
# While rows are moved and drained, and regions are divided and joined, each kind of scan returns each row exactly once, also on a standby.
use strict;
use warnings;
use Families qw(insert_sql faults_of);
use Fixtures qw(fixtures_fit_machine);
use IndexFile;
use Moves qw(prepare_moves moves_sql);
use PostgreSQL::Test::Cluster;
use Sketches qw(start_node in_background);
use Test::More;
use Time::HiRes qw(sleep);

plan skip_all => 'the fixtures are of a little-endian machine of 64 bits' if !fixtures_fit_machine();

my $CYCLES  = $ENV{LONG} ? 40 : 1;
my $primary = start_node('autovacuum = off', 'wal_keep_size = 4GB');
my @names   = prepare_moves($primary);

# A reader has one kind of scan, and a turn has one snapshot. Most turns look up single rows, which keeps the reader inside the index:
# the newest row, which is about to be moved, and any other. At a recall of 1, a search is a pass.
for my $name (@names) {
	$primary->safe_psql('postgres', insert_sql($name, 50_001, 50_004) . <<~"SQL");
		CREATE FUNCTION $name.scan(ordered boolean, query real[], radius float8, most int) RETURNS int[] STABLE LANGUAGE plpgsql SET enable_seqscan = off AS \$\$ BEGIN
			IF ordered THEN
				RETURN ARRAY(SELECT id FROM (SELECT id, v <-> query FROM $name.items ORDER BY 2 LIMIT most) scan (id, distance) WHERE distance <= radius ORDER BY 1);
			END IF;
			RETURN ARRAY(SELECT id FROM $name.items WHERE l2_within(v, query, radius) ORDER BY 1);
		END \$\$;
		CREATE FUNCTION $name.turn(ordered boolean) RETURNS void STABLE LANGUAGE plpgsql AS \$\$
		DECLARE
			ids int[] := ARRAY(SELECT id FROM $name.items WHERE v IS NOT NULL ORDER BY 1);
			wanted int;
			found int[];
		BEGIN
			FOR i IN 1 .. 20 LOOP
				wanted := ids[CASE WHEN i % 2 = 1 THEN cardinality(ids) ELSE 1 + floor(random() * cardinality(ids)) END];
				found := $name.scan(ordered, $name.value(wanted), 0, 4);
				ASSERT cardinality(array_positions(found, wanted)) = 1, format('row %s is not once in %s', wanted, found);
			END LOOP;
			found := $name.scan(ordered, $name.value(1), 1e6, 1000000);
			ASSERT found = ids, format('the scan gives %s rows of %s', cardinality(found), cardinality(ids));
		END \$\$;
		SQL
}
$primary->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'max_standby_streaming_delay = -1');
$standby->start;

# Its first line of output comes after a whole turn, and has its process id.
sub start_reader {
	my ($node, $name, $scan, $recall) = @_;
	my $ordered = $scan eq 'ordered' ? 'true' : 'false';
	my $reader  = in_background($node, <<~"SQL");
		SET sketches.recall = $recall;
		SET enable_@{[ $scan eq 'bitmap' ? 'index' : 'bitmap' ]}scan = off;
		SELECT pg_backend_pid(), $name.turn($ordered);
		DO \$\$ BEGIN LOOP PERFORM $name.turn($ordered); COMMIT; END LOOP; END \$\$
		SQL

	$reader->{harness}->pump until $reader->{output} =~ /\n/ || $reader->{errors};
	return $reader;
}

# A search takes under a millisecond, so the readers are stopped again and again, wherever they are, while the writer goes on.
sub read_during_writes {
	my ($name, @readers) = @_;
	my @pids   = map { $_->{output} =~ /\A(\d+)/ } @readers;
	my $writer = in_background($primary, join '', (map { moves_sql($name, 100_001 + 1000 * $_) } 1 .. $CYCLES), "SELECT 'done'");

	until ($writer->{output} || $writer->{errors}) {
		kill STOP => @pids;
		sleep 0.015;
		kill CONT => @pids;
		sleep 0.003;
		$writer->{harness}->pump_nb;
	}
	$writer->{harness}->finish;
	kill INT => @pids;
	$_->{harness}->finish for @readers;
	return $writer->{errors}, map { $_->{errors} =~ /user request/ ? () : "$_->{errors}." } @readers;
}

for my $name (@names) {
	my @readers = map {
		my $node = $_;
		map { start_reader($node, $name, @{$_}) } [ radius => 0.95 ], [ radius => 1 ], [ bitmap => 0.95 ], [ ordered => 0.95 ], [ ordered => 1 ]
	} $primary, $standby;

	is(join('', read_during_writes($name, @readers)), '', "$name: each scan returns each row once");
	$primary->wait_for_catchup($standby);
	is(faults_of($primary, $name) . faults_of($standby, $name), '', "$name: both servers have every row");
}

is(IndexFile->new($primary, 'one_bit.items_lsh')->blocks_by_kind->{model}, undef, 'the old segment was drained meanwhile');
cmp_ok((IndexFile->new($primary, 'wide.items_lsh')->directories)[0]{id}, '>', 10, 'and regions were replaced, and then their directory');

done_testing();
