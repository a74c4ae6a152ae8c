# One connection to the server, and the clock.
package Bench::Server;

use strict;
use warnings;
use Exporter qw(import);
use IPC::Open2;
use List::Util qw(max min sum0);
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

our @EXPORT_OK = qw(sql load seconds best_seconds in_turns side_by_side restart peak_memory require_index has_extension);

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

# The first so many rows of a file, or all for 0.
sub load {
	my ($table, $path, $rows) = @_;
	my $quoted = $path =~ s/(['])/$1$1/gr;

	return sql("\\copy $table FROM '$quoted'" . ($rows ? " WHERE id <= $rows" : ''));
}

# Of statements, or of a function that runs some.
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

# The best time of each query. They take turns, so that a busy spell hits them all.
sub in_turns {
	my ($runs, @queries) = @_;
	my @best = map { seconds($_) } @queries;

	for (2 .. $runs) {
		@best = map { min($best[$_], seconds($queries[$_])) } 0 .. $#queries;
	}
	return @best;
}

# For work that is not timed: runs it once for the even and once for the odd, which :half stands for.
sub side_by_side {
	my ($statement) = @_;

	open my $other, '-|', qw(psql -Xq -v ON_ERROR_STOP=1 -c), $statement =~ s/:half/1/gr or die "cannot run psql: $!\n";
	sql($statement =~ s/:half/0/gr);
	close $other or die "this failed: $statement\n";
	return;
}

# With these settings beyond its own. If "cold", the system first forgets the server's files.
sub restart {
	my ($settings, $cold) = @_;
	my $forget = $cold ? 'find "$work/data/base" -type f -size +1M -exec dd if={} iflag=nocache count=0 status=none \;' : 'true';

	close $to_psql;
	waitpid $psql, 0;
	undef $to_psql;
	system('bash', '-c', qq{as_server_user pg_ctl stop -s -t 900 -D data && $forget &&
		as_server_user pg_ctl start -s -D data -l server.log -o "\$1"}, '-', $settings) == 0
	  or die "the server did not start again\n";
	return sql(q{LOAD 'sketches'});
}

sub status_of {
	my ($pid) = @_;

	open my $file, '<', "/proc/$pid/status" or return {};
	my %fields = map { /\A(\w+):\s+(\d+)/ } <$file>;
	close $file;
	return \%fields;
}

# The most bytes that the backend and its workers have held, beyond those of before, while a statement ran.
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

# Returns the query, if the planner chooses this index for it.
sub require_index {
	my ($index, $query) = @_;
	my $plan = sql("EXPLAIN $query");

	die "the planner does not choose $index:\n$plan\n" if $plan !~ /\b\Q$index\E\b/;
	return $query;
}

sub has_extension {
	my ($name) = @_;

	return 0 if !sql("SELECT 1 FROM pg_available_extensions WHERE name = '$name'");
	sql("CREATE EXTENSION IF NOT EXISTS $name");
	return 1;
}

1;
