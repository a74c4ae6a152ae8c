#!/usr/bin/perl
# The SQL of the manual runs as it stands, its recipes do what they say, and its links lead somewhere.
use strict;
use warnings;
use File::Basename qw(basename dirname);
use Manual qw(project_file sql_blocks);
use PostgreSQL::Test::Utils;
use Sketches qw(start_node error_of in_background wait_until);
use Test::More;

my $node  = start_node();
my @pages = ('README.md', map { 'docs/' . basename($_) } glob project_file('docs/*.md'));

# The pages that are left out have tests of their own, with the servers and extensions that they need.
for my $page (grep { !/shards|pgvector|neighbours/ && sql_blocks($_) } @pages) {
	my $database = lc basename($page, '.md');

	$node->safe_psql('postgres', qq{CREATE DATABASE "$database"});
	$node->safe_psql($database, 'CREATE EXTENSION sketches') if $page ne 'README.md';
	my $sql = join '', sql_blocks($page);

	is(error_of($node, $sql, $database), '', "the SQL of $page runs");
	while ($sql =~ /^(SELECT[^;]*);\n-- gives (.*)/mg) {
		my ($query, $result) = ($1, $2);

		is($node->safe_psql($database, $query) =~ s/\n/, /gr, $result, "$page: a query gives $result");
	}
}

is($node->safe_psql('recipes', 'SELECT array_agg(id ORDER BY id) FROM docs'), '{1,3,5}', 'one row of each group is kept, and loaded');
like(error_of($node, q{INSERT INTO docs VALUES (9, 'PACK my box with five dozen liquor jugs!')}, 'recipes'),
	qr/23505.*near-duplicate of row 3/, 'a near-duplicate is refused');
is(error_of($node, q{UPDATE docs SET body = body || '!'}, 'recipes'), '', 'but no row is its own');

my $INSERT = q{INSERT INTO docs VALUES (%d, 'Sphinx of black quartz, judge my vow');};
my $first  = in_background($node, "\\connect recipes\nBEGIN;" . sprintf($INSERT, 10) . <<~'SQL');
	DO $$ BEGIN WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted) LOOP PERFORM pg_sleep(0.01); END LOOP; END $$;
	COMMIT;
	SQL
wait_until($node, q{EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory')});
like(error_of($node, sprintf($INSERT, 11), 'recipes'), qr/near-duplicate of row 10/, 'also when two come at once');
$first->{harness}->finish;

my @broken;
for my $page (@pages, 'src/lsh/README.md') {
	push @broken, map { "$page: $_" } grep { !-e project_file(dirname($page) . "/$_") } slurp_file(project_file($page)) =~ /\]\(([^)#:]+)[)#]/g;
}
is("@broken", '', 'each link leads to a file');

done_testing();
