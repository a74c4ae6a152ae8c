# What the TAP tests share.
package Sketches;

use strict;
use warnings;
use Exporter qw(import);
use File::Temp;
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils ();
use Test::More ();

our @EXPORT_OK = qw(start_node has_extension error_of in_background wait_until report can_limit limit_backend);

my $nodes = 0;

# Starts a server with the extension in the database postgres. Arguments are lines of postgresql.conf.
# Its WAL files have 1 MB, so that a test can limit the size of files without stopping the WAL.
sub start_node {
	my (@settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new($nodes++ ? "node$nodes" : 'main');

	$node->init(allows_streaming => 1, extra => [ '--no-locale', '-E', 'UTF8', '--wal-segsize=1' ]);
	$node->append_conf('postgresql.conf', join "\n", 'log_statement = none', 'jit = off',
		'shared_buffers = 64MB', 'max_connections = 20', 'max_wal_size = 1GB', @settings);
	$node->start;
	$node->safe_psql('postgres', 'CREATE EXTENSION sketches');
	return $node;
}

sub has_extension {
	my ($name) = @_;
	my ($folder) = PostgreSQL::Test::Utils::run_command([ 'pg_config', '--sharedir' ]);

	return -e "$folder/extension/$name.control";
}

# What a statement prints as its error, SQLSTATE included.
sub error_of {
	my ($node, $sql, $database) = @_;
	my (undef, undef, $error) = $node->psql($database // 'postgres', "\\set VERBOSITY verbose\n$sql");

	return $error;
}

# Starts psql on a script. The result has its "harness", "output" and "errors".
sub in_background {
	my ($node, $sql) = @_;
	my %run = (output => '', errors => '');
	my $script = File::Temp->new(DIR => $node->basedir, UNLINK => 0);

	print {$script} $sql;
	close $script;
	$run{harness} = IPC::Run::start(
		[ 'psql', '-XAtq', '-v', 'ON_ERROR_STOP=1', '-f', $script->filename, $node->connstr('postgres') ],
		'>', \$run{output}, '2>', \$run{errors});
	return \%run;
}

# Waits inside the server, to catch a state that lasts only milliseconds.
sub wait_until {
	my ($node, $condition) = @_;

	$node->safe_psql('postgres', <<~"SQL");
		SET statement_timeout = '120s';
		DO \$\$ BEGIN
			WHILE ($condition) IS NOT TRUE LOOP
				PERFORM pg_sleep(0.001), pg_stat_clear_snapshot();
				COMMIT;
			END LOOP;
		END \$\$
		SQL
	return;
}

# Notes a figure for make test-long to show. No test passes or fails by it.
sub report {
	my ($text) = @_;
	my ($test) = $0 =~ /(\w+)[.]pl\z/;

	return Test::More::note("figure: $test: $text");
}

# Whether limit_backend works here. Under valgrind it does not, since valgrind's own memory and files would count.
sub can_limit {
	return !$ENV{VALGRIND} && -e '/proc/self/stat' && grep { -x "$_/prlimit" } split /:/, $ENV{PATH};
}

# Returns lines for psql that limit the resources of its backend, by these options of prlimit.
sub limit_backend {
	my ($options) = @_;

	return "SELECT pg_backend_pid() AS pid \\gset\n\\setenv BACKEND :pid\n\\! prlimit --pid \$BACKEND $options\n";
}

1;
