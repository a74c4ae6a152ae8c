# What the TAP tests share.
package Sketches;

use strict;
use warnings;
use Exporter qw(import);
use File::Temp;
use IPC::Run;
use PostgreSQL::Test::Cluster;

our @EXPORT_OK = qw(start_node error_of in_background wait_until lost_rows signature_of);

# A server with the extension in the database postgres. Arguments are settings.
sub start_node {
	my (@settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new('main');

	$node->init(allows_streaming => 1, extra => [ '--no-locale', '-E', 'UTF8' ]);
	$node->append_conf('postgresql.conf', join "\n", 'log_statement = none', 'jit = off',
		'shared_buffers = 64MB', 'max_connections = 20', 'max_wal_size = 1GB', @settings);
	$node->start;
	$node->safe_psql('postgres', 'CREATE EXTENSION sketches');
	return $node;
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

# An expression for a signature that is like those of the neighbouring ids.
sub signature_of {
	my ($id) = @_;

	return "minhash_sig(ARRAY[$id, -($id) / 2, -($id) / 4 - 1e7::int, -($id) / 8 - 2e7::int])";
}

# How many rows of a table (id, sig) a lookup of their own signature fails to find just once.
sub lost_rows {
	my ($node, $table) = @_;

	return $node->safe_psql('postgres', <<~"SQL");
		SET enable_seqscan = off;
		SELECT count(*) FROM $table a
		WHERE (SELECT count(*) FROM $table b WHERE b.sig % a.sig AND b.ctid::text = a.ctid::text) <> 1
		SQL
}

1;
