#!/usr/bin/perl
# What release 1.0 wrote is read, written to, vacuumed, and merged or drained, both before and after ALTER EXTENSION UPDATE.
use strict;
use warnings;
use Fixtures qw(fixtures_fit_machine usable_tables load_fixtures update_extensions changes_since_release answer_faults value_faults write_sql merge_sql);
use IndexFile;
use Sketches qw(start_node has_extension);
use Test::More;

plan skip_all => 'the fixtures are of a little-endian machine of 64 bits' if !fixtures_fit_machine();

my $node   = start_node('autovacuum = off');
my @tables = usable_tables($node);

SKIP: { skip 'pgvector is not installed, so its operator classes are left out', 1 if !has_extension('vector') }

load_fixtures($node, 'before_update', @tables);
$node->safe_psql('postgres', 'CREATE DATABASE after_update TEMPLATE before_update STRATEGY file_copy');
update_extensions($node, 'after_update');

is($node->safe_psql('before_update', <<~'SQL'), '', 'each operator class of lsh and SP-GiST has a fixture');
	SELECT opcname FROM pg_opclass class JOIN pg_am ON pg_am.oid = opcmethod JOIN pg_depend ON (classid, objid, deptype) = (class.tableoid, class.oid, 'e')
	WHERE amname IN ('lsh', 'spgist') AND class.oid NOT IN (SELECT indclass[0] FROM pg_index)
	SQL

for my $database (qw(before_update after_update)) {
	is(value_faults($node, $database), '', "$database: the values give the answers of 1.0");
	is(changes_since_release($node, $database, $_) . answer_faults($node, $database, $_), '', "$database, $_->{name}: is read as 1.0 left it") for @tables;
}

# Hyperplanes after the first 1,048 of this length are too many to keep, and are made by other code. The call takes seconds, so it is made once.
is($node->safe_psql('after_update', q{SELECT substring(simhash(array_fill(1::real, '{16000}'), 1100) FROM 1001)}),
	'0011110101111111010101011001010101010011011011001010110110011001011101100000100101000010100110110011', 'a long simhash ends as in 1.0');

# Each flush drains a few pages, the oldest segment's last. The inserts are rolled back, and stop once that segment is partly drained.
sub drain_halfway {
	my ($name) = @_;
	my $read = sub { IndexFile->new($node, "$name.items_index", 'before_update') };
	my $file = $read->();
	my $old  = $file->stamp($file->blocks_by_kind->{model}[0])->{owner};

	for (1 .. 20) {
		$node->safe_psql('before_update', <<~"SQL");
			BEGIN;
			INSERT INTO $name.items SELECT -1, $name.value(id) FROM generate_series(300001, 300000 + 65000 / (cardinality($name.value(1)) + 22)) id;
			ROLLBACK;
			SQL
		$file = $read->();
		return exists $file->metapage->{headers}{$old} if grep { $_->{drained_id} == $old && $_->{drained_page} > 0 } $file->directories;
	}
	return 0;
}

my @modelled = grep { $_->{model} } @tables;
ok(drain_halfway($_->{name}), "before_update, $_->{name}: inserts drain a part of its model's rows") for @modelled;
$node->stop('immediate');
$node->start;
is(answer_faults($node, 'before_update', $_), '', "before_update, $_->{name}: is whole after a crash in that state") for @modelled;

for my $table (@tables) {
	my $name = $table->{name};

	is(answer_faults($node, 'before_update', $table, write_sql($table) . "VACUUM $name.items;"), '', "before_update, $name: takes writes and a VACUUM");
	is(answer_faults($node, 'after_update', $table, write_sql($table)),     '', "after_update, $name: takes writes");
	is(answer_faults($node, 'after_update', $table, "VACUUM $name.items;"), '', "after_update, $name: is vacuumed");
	is(answer_faults($node, 'after_update', $table, merge_sql($table)),     '', "after_update, $name: takes many more rows");

	# The NULLs have a segment of their own.
	is($node->safe_psql('after_update', "SELECT segments, version FROM lsh_info('$name.items_index')"), '2|2', "after_update, $name: has merged them with the old")
	  if $table->{method} eq 'lsh';
}

is(join(' ', grep { IndexFile->new($node, "$_.items_index", 'before_update')->blocks_by_kind->{model} } map { $_->{name} } @modelled), '',
	'before_update: VACUUM has drained the rest');

done_testing();
