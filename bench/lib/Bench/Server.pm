# One connection to the server, and the clock.
package Bench::Server;

use strict;
use warnings;
use Exporter qw(import);
use IPC::Open2;
use List::Util qw(min);
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

our @EXPORT_OK = qw(sql load seconds best_seconds require_index has_extension);

my $END = 'end of this answer';
my ($from_psql, $to_psql);

# Returns what the statements print.
sub sql {
	my ($statements) = @_;
	my $answer = '';

	open2($from_psql, $to_psql, qw(psql -XAtq -v ON_ERROR_STOP=1)) if !$to_psql;
	print {$to_psql} "$statements\n;\n\\echo $END\n";
	while (my $line = <$from_psql>) {
		return $answer =~ s/\n\z//r if $line eq "$END\n";
		$answer .= $line;
	}
	die "this failed: $statements\n";
}

# The first so many rows of a file, or all for 0.
sub load {
	my ($table, $path, $rows) = @_;
	my $quoted = $path =~ s/(['])/$1$1/gr;

	return sql("\\copy $table FROM '$quoted'" . ($rows ? " WHERE id <= $rows" : ''));
}

sub seconds {
	my ($statements) = @_;
	my $start = clock_gettime(CLOCK_MONOTONIC);

	sql($statements);
	return clock_gettime(CLOCK_MONOTONIC) - $start;
}

sub best_seconds {
	my ($statements, $runs) = @_;

	return min map { seconds($statements) } 1 .. $runs // 5;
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
