#!/usr/bin/perl
# The examples for psycopg and node-postgres give the right rows, and use the indexes with both custom and generic plans.
use strict;
use warnings;
use Manual qw(project_file);
use PostgreSQL::Test::Utils;
use Sketches qw(start_node);
use Test::More;

my $node = start_node('session_preload_libraries = auto_explain', 'auto_explain.log_min_duration = 0');

$node->safe_psql('postgres', slurp_file(project_file('examples/clients/schema.sql')));
local @ENV{qw(PGHOST PGPORT PGDATABASE PGUSER)} = ($node->host, $node->port, 'postgres', $node->safe_psql('postgres', 'SELECT user'));

sub check_example {
	my ($interpreter, $example) = @_;

	for my $mode (qw(force_custom_plan force_generic_plan)) {
		$node->safe_psql('postgres', "ALTER DATABASE postgres SET plan_cache_mode = $mode");
		my $logged = -s $node->logfile;

		is(join('', run_command([ $interpreter, project_file("examples/clients/$example") ])),
			"similar: 7\nsimilar: 8\ntagged: 7\ntagged: 8\nnearest: 7 6\nnearest: 8 7", "$example, $mode: the rows");

		my $plans = slurp_file($node->logfile, $logged);
		is(join(' ', $plans =~ /Scan (?:using|on) articles_(\w+)/g), 'similar similar tagged tagged nearest nearest', "$example, $mode: the indexes");
		is($plans =~ /Order By: .*\$1/ ? 'force_generic_plan' : 'force_custom_plan', $mode, "$example, $mode: the kind of plan");
	}
	return;
}

# Debian installs psycopg only for its own Python, which need not be the first on the PATH.
check_example(-x '/usr/bin/python3' ? '/usr/bin/python3' : 'python3', 'search.py');

SKIP: {
	skip 'Node or its module pg is not installed', 1 if system(q{node -e 'require("pg")' 2>/dev/null}) != 0;
	check_example('node', 'search.js');
}

done_testing();
