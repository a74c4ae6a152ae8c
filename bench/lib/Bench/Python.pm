# Runs the benchmark's Python programs, in a virtual environment that gets its packages when they are first needed.
package Bench::Python;

use strict;
use warnings;
use Exporter qw(import);
use File::Compare qw(compare);
use File::Copy qw(copy);

our @EXPORT_OK = qw(python output_of);

my $ENVIRONMENT = 'build/venv';

# The file in bench/requirements that lists what each program needs.
my %REQUIREMENTS = (make_set => 'sets.txt', copy_rows => 'arrays.txt', truth => 'arrays.txt', libraries => 'libraries.txt');

sub output_of {
	my (@command) = @_;

	open my $pipe, '-|', @command or die "cannot run $command[0]: $!\n";
	my @lines = <$pipe>;
	close $pipe or die "@command failed\n";
	return @lines;
}

# Returns the command that runs a program. The environment keeps a copy of each list of packages that it has installed.
sub python {
	my ($program) = @_;
	my ($wanted, $installed) = map { "$_/$REQUIREMENTS{$program}" } 'bench/requirements', $ENVIRONMENT;

	if (compare($wanted, $installed) != 0) {
		print "Installing the packages of $wanted into $ENVIRONMENT.\n";
		output_of(qw(python3 -m venv), $ENVIRONMENT) if !-e "$ENVIRONMENT/bin/python";
		output_of("$ENVIRONMENT/bin/python", qw(-m pip install --quiet --requirement), $wanted);
		copy($wanted, $installed) or die "cannot write $installed: $!\n";
	}
	return ("$ENVIRONMENT/bin/python", '-B', "bench/$program.py");
}

1;
