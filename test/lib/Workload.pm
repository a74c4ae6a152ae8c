# Steady churn and checked queries on the tables of Families.pm, driven by pgbench.
package Workload;

use strict;
use warnings;
use Exporter qw(import);
use Families qw(families rows_of create_family insert_sql);
use File::Temp;
use IPC::Run;
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(prepare_workload start_clients finish_clients);

sub locked_rows {
	my ($name, $width) = @_;

	return "ctid = ANY (ARRAY(SELECT ctid FROM $name.items WHERE id BETWEEN :id AND :id + $width - 1 FOR UPDATE SKIP LOCKED))";
}

# At the weights insert => 40, batch => 10 and delete => 10, an id has one row on average.
my %SCRIPTS = (
	insert  => sub { insert_sql($_[0], ':id', ':id') },
	batch   => sub { insert_sql($_[0], ':id', ':id + 195') },
	delete  => sub { "DELETE FROM $_[0].items WHERE " . locked_rows($_[0], 200) . ';' },
	touch   => sub { "UPDATE $_[0].items SET note = note + 1 WHERE " . locked_rows($_[0], 5) . ';' },
	verify  => sub { "SELECT $_[0].verify(:id);" },
	vacuum  => sub { "VACUUM (SKIP_LOCKED, TRUNCATE off) $_[0].items;" },
	check   => sub { "SELECT lsh_check('$_[0].items_lsh');" },
	control => sub { 'INSERT INTO control VALUES (:id);' });

sub prepare_workload {
	my ($node) = @_;

	create_family($node, $_) for families();
	$node->safe_psql('postgres', join "\n", 'CREATE TABLE control (id int); CREATE INDEX ON control (id);',
		map { "CREATE INDEX ON $_.items (id); ALTER TABLE $_.items SET (vacuum_truncate = off);" } families());
	return;
}

# Starts pgbench. %weights says how often each kind of script runs, and is the same for each family.
sub start_clients {
	my ($node, $clients, $seconds, %weights) = @_;
	my %run = (folder => File::Temp->newdir(DIR => $node->basedir), output => '', errors => '');
	my @files;

	# There the clients would take all their time to connect.
	$seconds *= 25 if $ENV{VALGRIND};
	for my $name (families()) {
		for my $kind (sort keys %weights) {
			append_to_file("$run{folder}/$name.$kind", '\set id random(1, ' . rows_of($name) . ")\n" . $SCRIPTS{$kind}->($name) . "\n");
			push @files, '-f', "$run{folder}/$name.$kind\@$weights{$kind}";
			push @{ $run{kinds} }, $kind;
		}
	}
	$run{harness} = IPC::Run::start(
		[ 'pgbench', '-n', '-c', $clients, '-T', $seconds, '--verbose-errors', '-l', "--log-prefix=$run{folder}/log", @files, $node->connstr('postgres') ],
		'>', \$run{output}, '2>', \$run{errors});
	return \%run;
}

# Adds the milliseconds of each transaction to the list of its kind, and returns the lines that tell of errors.
sub finish_clients {
	my ($run, $latencies) = @_;

	$run->{harness}->finish;
	for my $line (map { split /\n/, slurp_file($_) } glob "$run->{folder}/log.*") {
		my (undef, undef, $microseconds, $script) = split / /, $line;

		push @{ $latencies->{ $run->{kinds}[$script] } }, $microseconds / 1000 if $microseconds =~ /\A\d+\z/;
	}
	return grep { /ERROR|FATAL|PANIC|aborted in|connection/ } split /\n/, $run->{errors};
}

1;
