# What the TAP tests share.
package Sketches;

use strict;
use warnings;
use Exporter qw(import);
use Fcntl qw(LOCK_EX);
use File::Temp;
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils ();
use Test::More ();

our @EXPORT_OK = qw(start_node has_extension error_of in_background wait_until report can_limit limit_backend);

my @SETTINGS = (
	q{listen_addresses = ''}, 'fsync = off', 'restart_after_crash = off', 'wal_log_hints = on', 'wal_retrieve_retry_interval = 500ms',
	q{log_line_prefix = '%m %b[%p] %q%a '}, 'jit = off', 'shared_buffers = 64MB', 'max_connections = 20');

my $nodes = 0;

# initdb takes ten times as long as a copy of its result. The first test to get here runs it for all.
# The WAL files have 1 MB, so that a test can limit the size of files without stopping the WAL.
sub template_cluster {
	my $folder = "$PostgreSQL::Test::Utils::tmp_check/template";

	open my $lock, '>', "$folder.lock" or die "cannot write $folder.lock: $!\n";
	flock $lock, LOCK_EX or die "cannot lock $folder.lock: $!\n";
	PostgreSQL::Test::Utils::system_or_bail(qw(initdb --no-sync --no-locale -E UTF8 -A trust --wal-segsize=1 -D), $folder) if !-d $folder;
	close $lock;
	return $folder;
}

# Starts a server with the extension in the database postgres. Arguments are lines of postgresql.conf.
sub start_node {
	my (@settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new($nodes++ ? "node$nodes" : 'main');

	mkdir $node->backup_dir;
	PostgreSQL::Test::Utils::system_or_bail('cp', '-RPp', template_cluster(), $node->data_dir);
	$node->append_conf('postgresql.conf', join "\n", 'port = ' . $node->port, "unix_socket_directories = '@{[ $node->host ]}'", @SETTINGS,
		($ENV{TEMP_CONFIG} ? "include '$ENV{TEMP_CONFIG}'" : ()), @settings);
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
