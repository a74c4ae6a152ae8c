# Repeats the queries of other benchmarks with a small cache, with nothing cached, and with each set of kernels.
package Bench::Conditions;

use strict;
use warnings;
use Bench::Report qw(table row duration ratio);
use Bench::Server qw(sql seconds best_seconds in_turns restart);
use Exporter qw(import);

our @EXPORT_OK = qw(vary_memory vary_kernels);

my $COLD_QUERIES = 100;
my (@by_memory, @by_kernels);

# Each case is a name and a function. Given a number, the function returns the SQL that runs that many queries.
sub vary_memory {
	my ($queries, @cases) = @_;
	my $time_all = sub { map { best_seconds($_->[1]->($queries), 3) / $queries } @cases };
	my @cached   = $time_all->();

	restart('-c shared_buffers=128MB', 'cold');
	my @cold  = map { seconds($_->[1]->($COLD_QUERIES)) / $COLD_QUERIES } @cases;
	my @small = $time_all->();
	restart('');
	push @by_memory, map { [ $cases[$_][0], ratio($small[$_], $cached[$_]), duration($cold[$_]) ] } 0 .. $#cases;
	return;
}

# The first is the default.
sub kernel_sets {
	return split /,/, sql(q{SELECT array_to_string(enumvals, ',') FROM pg_settings WHERE name = 'sketches.kernels'});
}

# Compares the time of a statement under each set of kernels with its time under the default set.
sub vary_kernels {
	my ($name, $statement) = @_;
	my @times = in_turns(2, map { "SET sketches.kernels = $_; $statement" } kernel_sets());

	push @by_kernels, [ $name, map { ratio($_, $times[0]) } @times ];
	return sql('RESET sketches.kernels');
}

sub report {
	return if !@by_memory;
	table('Latency with less cached', 'Index', '`shared_buffers = 128MB`, against all cached', "Nothing cached, first $COLD_QUERIES queries");
	row(@{$_}) for @by_memory;
	table('Time by `sketches.kernels`, against the default', 'Work', kernel_sets());
	row(@{$_}) for @by_kernels;
	return;
}

1;
