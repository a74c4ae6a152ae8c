#!/usr/bin/perl
# Inserts, deletes, VACUUM and scans at once, with a standby that is read too.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Sketches qw(start_node lost_rows signature_of);
use Test::More;

my $SECONDS = $ENV{SKETCHES_MIX_SECONDS} // 10;

my $node = start_node('autovacuum = off', 'hot_standby_feedback = on');
my $signature = signature_of('id');

$node->safe_psql('postgres', <<~"SQL");
	CREATE TABLE docs (id int, sig minhash);
	CREATE INDEX ON docs (id);
	CREATE INDEX docs_lsh ON docs USING lsh (sig);

	-- The neighbours of a row are within 8 ids of it, so a btree has the true answer.
	CREATE FUNCTION verify(wanted int) RETURNS void STABLE LANGUAGE plpgsql SET enable_seqscan = off AS \$\$
	DECLARE
		query minhash := (SELECT $signature FROM (SELECT wanted) one (id));
		truth int[] := ARRAY(SELECT id FROM docs WHERE id BETWEEN wanted - 8 AND wanted + 8
							 AND jaccard_similarity(sig, query) >= 0.8 ORDER BY id);
	BEGIN
		ASSERT truth = ARRAY(SELECT id FROM docs WHERE sig % query ORDER BY id + 0), 'lookup';
		ASSERT wanted % 10 <> 0 OR truth = ARRAY(
			SELECT id FROM (SELECT id FROM docs ORDER BY sig <%> query LIMIT cardinality(truth)) nearest ORDER BY id), 'order';
	END \$\$;
	SQL

$node->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->start;

my %scripts = (
	'insert@20' => "\\set first random(1, 50000)\nINSERT INTO docs SELECT id, $signature FROM generate_series(:first, :first + 99) id;",
	'delete@10' => "\\set first random(1, 50000)\nDELETE FROM docs WHERE ctid = ANY (ARRAY(SELECT ctid FROM docs WHERE id BETWEEN :first AND :first + 399 FOR UPDATE SKIP LOCKED));",
	'verify@200' => "\\set wanted random(1, 50000)\nSELECT verify(:wanted);",
	'vacuum@1' => 'VACUUM (SKIP_LOCKED, TRUNCATE off) docs;',
	'check@1' => q{SELECT lsh_check('docs_lsh');});

sub start_pgbench {
	my ($target, $clients, @names) = @_;
	my @files;

	for my $name (@names) {
		my $path = $target->basedir . '/' . $name =~ s/@.*//r;

		append_to_file($path, "$scripts{$name}\n");
		push @files, '-f', $target->basedir . "/$name";
	}
	return IPC::Run::start([ 'pgbench', '-n', '-c', $clients, '-T', $SECONDS, @files, $target->connstr('postgres') ]);
}

my @runs = (start_pgbench($node, 8, sort keys %scripts), start_pgbench($standby, 2, 'verify@200', 'check@1'));
ok($runs[0]->finish, 'no error and no wrong answer on the primary');
ok($runs[1]->finish, 'nor on the standby');

$node->wait_for_catchup($standby);
for my $target ($node, $standby) {
	is($target->safe_psql('postgres', q{SELECT segments > 0, lsh_check(name) FROM lsh_info('docs_lsh')}),
		't|t', $target->name . ': lsh_check passes');
	is(lost_rows($target, 'docs'), 0, $target->name . ': each row finds itself');
}

done_testing();
