# Runs SQL over one connection to the server, and times it.
package Bench::Server;

use strict;
use warnings;
use Exporter qw(import);
use IPC::Open2;
use List::Util qw(max min sum0);
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

our @EXPORT_OK = qw(sql load load_output seconds best_seconds in_turns side_by_side restart peak_memory require_index index_bytes has_extension);

my $END = 'end of this answer';
my ($psql, $from_psql, $to_psql);

sub send_statements {
	my ($statements) = @_;

	if (!$to_psql) {
		undef $from_psql;
		$psql = open2($from_psql, $to_psql, qw(psql -XAtq -v ON_ERROR_STOP=1));
	}
	print {$to_psql} "$statements\n;\n\\echo $END\n";
	return;
}

sub read_answer {
	my ($statements) = @_;
	my $answer = '';

	while (my $line = <$from_psql>) {
		return $answer =~ s/\n\z//r if $line eq "$END\n";
		$answer .= $line;
	}
	die "this failed: $statements\n";
}

# Returns what the statements print.
sub sql {
	my ($statements) = @_;

	send_statements($statements);
	return read_answer($statements);
}

# Copies the first $rows rows of a file into a table, or all of them if $rows is 0.
sub load {
	my ($table, $path, $rows) = @_;
	my $quoted = $path =~ s/(['])/$1$1/gr;

	return sql("\\copy $table FROM '$quoted'" . ($rows ? " WHERE id <= $rows" : ''));
}

# Copies into a table what a command writes in the binary format of COPY.
sub load_output {
	my ($table, @command) = @_;
	my $line = join ' ', map { q{'} . s/(['])/$1\\$1$1/gr . q{'} } @command;

	return sql("\\copy $table FROM PROGRAM '@{[ $line =~ s/(['])/$1$1/gr ]}' (FORMAT binary)");
}

# Returns the time that $work takes. It is either SQL or a function that runs SQL.
sub seconds {
	my ($work) = @_;
	my $start = clock_gettime(CLOCK_MONOTONIC);

	ref $work ? $work->() : sql($work);
	return clock_gettime(CLOCK_MONOTONIC) - $start;
}

sub best_seconds {
	my ($statements, $runs) = @_;

	return min map { seconds($statements) } 1 .. $runs // 5;
}

# Returns the best time of each query. The queries take turns, so that a busy spell of the machine slows them all alike.
sub in_turns {
	my ($runs, @queries) = @_;
	my @best = map { seconds($_) } @queries;

	for (2 .. $runs) {
		@best = map { min($best[$_], seconds($queries[$_])) } 0 .. $#queries;
	}
	return @best;
}

# Runs a statement in two sessions at once, with ":half" replaced by 0 in one and by 1 in the other.
sub side_by_side {
	my ($statement) = @_;

	open my $other, '-|', qw(psql -Xq -v ON_ERROR_STOP=1 -c), $statement =~ s/:half/1/gr or die "cannot run psql: $!\n";
	sql($statement =~ s/:half/0/gr);
	close $other or die "this failed: $statement\n";
	return;
}

sub control_server {
	my (@arguments) = @_;

	system('bash', '-c', 'as_server_user pg_ctl -s -t 900 -D data "$@"', '-', @arguments) == 0 or die "pg_ctl @arguments failed\n";
	return;
}

# Restarts the server with extra settings. The function $meanwhile, if given, runs while the server is down.
sub restart {
	my ($settings, $meanwhile) = @_;

	close $to_psql;
	waitpid $psql, 0;
	undef $to_psql;
	control_server('stop');
	$meanwhile->() if $meanwhile;
	control_server(qw(start -l server.log -o), $settings);
	return sql(q{LOAD 'sketches'});
}

sub status_of {
	my ($pid) = @_;

	open my $file, '<', "/proc/$pid/status" or return {};
	my %fields = map { /\A(\w+):\s+(\d+)/ } <$file>;
	close $file;
	return \%fields;
}

# Runs a statement, and returns by how many bytes the private memory of the server's processes grew at its peak.
sub peak_memory {
	my ($statement) = @_;
	my $backend = sql('SELECT pg_backend_pid()');
	my $server  = status_of($backend)->{PPid};
	my $held    = sub {
		1024 * sum0 map { $_->{RssAnon} // 0 } grep { ($_->{PPid} // 0) == $server } map { status_of(m{(\d+)}) } glob '/proc/[0-9]*';
	};
	my $before = $held->();
	my $peak   = $before;

	send_statements($statement);
	vec(my $answered = '', fileno $from_psql, 1) = 1;
	$peak = max($peak, $held->()) while !select my $ready = $answered, undef, undef, 0.05;
	read_answer($statement);
	return $peak - $before;
}

# Returns the query unchanged, or dies if the planner does not choose this index for it.
sub require_index {
	my ($index, $query) = @_;
	my $plan = sql("EXPLAIN $query");

	die "the planner does not choose $index:\n$plan\n" if $plan !~ /\b\Q$index\E\b/;
	return $query;
}

sub index_bytes {
	my ($index) = @_;

	return sql("SELECT pg_relation_size('$index')");
}

sub has_extension {
	my ($name) = @_;

	return 0 if !sql("SELECT 1 FROM pg_available_extensions WHERE name = '$name'");
	sql("CREATE EXTENSION IF NOT EXISTS $name");
	return 1;
}

1;
