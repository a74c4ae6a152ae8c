#!/usr/bin/perl
# A merge that is held up or cancelled, and files that cannot grow.
use strict;
use warnings;
use Families qw(families family rows_of create_family insert_sql faults_of);
use Fixtures qw(fixtures_fit_machine load_as_families);
use IndexFile;
use Sketches qw(start_node error_of in_background wait_until limit_backend can_limit);
use Test::More;

my $MERGER = q{SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE locktype = 'page' AND granted};

# All pages stay in memory, so a backend writes only its WAL and the pages that it adds.
my $node = start_node('autovacuum = off', 'shared_buffers = 256MB', 'max_parallel_maintenance_workers = 0');

# Leaves the table with free space, and its index with a merge that is due. In clusters, VACUUM is due to rewrite the regions.
sub make_merge_due {
	my ($name) = @_;
	my $rows = rows_of($name);
	my $more = family($name)->{is_clustered} ? "DELETE FROM $name.items WHERE id % 4 = 2;" : '';

	$node->safe_psql('postgres', <<~"SQL");
		@{[ insert_sql($name, $rows + 1, 2 * $rows) ]}
		DELETE FROM $name.items WHERE id > $rows;
		VACUUM (TRUNCATE off) $name.items;
		REINDEX TABLE $name.items;
		@{[ insert_sql($name, $rows + 1, $rows + $rows / 5) ]}
		$more
		VACUUM (INDEX_CLEANUP off, TRUNCATE off) $name.items;
		CHECKPOINT;
		SQL
	return;
}

sub test_full_disk {
	my ($name) = @_;
	my $size = $node->safe_psql('postgres', "SELECT pg_relation_size('$name.items_lsh')");

	for my $case (
		[ 'a build',  2**20 + 4096, "REINDEX TABLE $name.items" ],
		[ 'a merge',  $size + 4096, "VACUUM (TRUNCATE off) $name.items" ],
		[ 'an insert', $size + 4096, insert_sql($name, 100_001, 100_000 + rows_of($name) / 4 * 3) ])
	{
		my ($work, $limit, $sql) = @{$case};

		like(error_of($node, limit_backend("--fsize=$limit") . $sql), qr/could not extend file/, "$name: $work runs out of room");
	}
	is(IndexFile->new($node, "$name.items_lsh")->space_faults . faults_of($node, $name), '', "$name: the index is whole after that");
	return;
}

sub test_held_merge {
	my ($name) = @_;

	$node->safe_psql('postgres', "VACUUM (INDEX_CLEANUP off, TRUNCATE off) $name.items; CHECKPOINT");
	my $vacuum = in_background($node, <<~"SQL");
		SET vacuum_cost_delay = 100; SET vacuum_cost_limit = 1; SET vacuum_cost_page_hit = 0; SET vacuum_cost_page_miss = 0;
		VACUUM (INDEX_CLEANUP on) $name.items;
		SQL
	wait_until($node, "EXISTS ($MERGER AND wait_event = 'VacuumDelay')");
	is($node->safe_psql('postgres', <<~"SQL"), "4\nt", "$name: scans and inserts end while VACUUM is still at its work");
		SET lock_timeout = '1ms';
		@{[ insert_sql($name, 200_001, 203_000) ]}
		SELECT count($name.verify(id)) FROM unnest('{1, 4, 200001, 203000}'::int[]) id;
		SELECT pg_cancel_backend(pid) FROM ($MERGER) merger;
		SQL
	$vacuum->{harness}->finish;
	like($vacuum->{errors} . faults_of($node, $name), qr/canceling statement.*items_lsh[^\n]*\n\z/s, "$name: which can be cancelled");
	return;
}

sub test_cancelled_insert {
	my ($name) = @_;
	my $insert = in_background($node, insert_sql($name, 300_001, 3_000_000));

	wait_until($node, "SELECT pg_cancel_backend(pid) FROM ($MERGER) merger");
	$insert->{harness}->finish;
	like($insert->{errors}, qr/canceling statement/, "$name: so can the merge of an insert");
	is($node->safe_psql('postgres', "VACUUM $name.items; SELECT buffered_rows FROM lsh_info('$name.items_lsh')")
		  . faults_of($node, $name), '0', "$name: and the next VACUUM finishes the work");
	return;
}

# The file can grow by a part of what the rows of release 1.0 need in clusters.
sub test_full_disk_in_drain {
	my ($name) = @_;
	my $limit = $node->safe_psql('postgres', "SELECT pg_relation_size('$name.items_lsh')") + 60 * 8192 + 4096;

	like(error_of($node, limit_backend("--fsize=$limit") . "VACUUM (INDEX_CLEANUP on) $name.items"), qr/could not extend file/, 'a drain runs out of room');
	my $file = IndexFile->new($node, "$name.items_lsh");
	ok($file->blocks_by_kind->{model} && $file->blocks_by_kind->{packs}, 'when it is partly done');
	is($file->space_faults . faults_of($node, $name), '', 'the index is whole after that');
	is(IndexFile->unreclaimed_pages($node, "$name.items", "$name.items_lsh") . faults_of($node, $name), '0', 'and the next VACUUM leaks no page');
	ok(!IndexFile->new($node, "$name.items_lsh")->blocks_by_kind->{model}, 'and finishes the drain');
	return;
}

SKIP: {
	skip 'this system cannot limit a running process, or read the fixtures', 5 if !can_limit() || !fixtures_fit_machine();
	load_as_families($node, 'principal');
	test_full_disk_in_drain('principal');
}

for my $name (families()) {
	create_family($node, $name);
	make_merge_due($name);
	test_held_merge($name);
  SKIP: {
		skip 'this system cannot limit a running process', 4 if !can_limit();
		test_full_disk($name);
	}
	test_cancelled_insert($name);
	$node->safe_psql('postgres', "DROP TABLE $name.items");
}

done_testing();
