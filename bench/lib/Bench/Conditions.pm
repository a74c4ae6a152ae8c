# Repeats the queries of other benchmarks with a small cache, with nothing cached, and with each set of kernels.
package Bench::Conditions;

use strict;
use warnings;
use Bench::Report qw(table row duration ratio);
use Bench::Server qw(sql seconds best_seconds in_turns restart);
use Exporter qw(import);
use List::Util qw(min);

our @EXPORT_OK = qw(vary_memory vary_kernels);

my $COLD_QUERIES = 100;
my (@by_memory, @by_kernels);

# Drops the server's files from the system's cache.
sub forget_files {
	system('find', "$ENV{work}/data/base", qw(-type f -size +1M -exec dd if={} iflag=nocache count=0 status=none ;)) == 0
	  or die "the server's files could not be dropped from the cache\n";
	return;
}

# Each case is a name and a function. Given a number, the function returns the SQL that runs that many queries.
sub vary_memory {
	my ($queries, @cases) = @_;
	my $time_all = sub { map { best_seconds($_->[1]->($queries), 3) / $queries } @cases };
	my $first    = min($COLD_QUERIES, $queries);
	my @cached   = $time_all->();

	restart('-c shared_buffers=128MB', \&forget_files);
	my @cold  = map { seconds($_->[1]->($first)) / $first } @cases;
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
	table('Latency with less cached', 'Index', '`shared_buffers = 128MB`, against all cached', "Nothing cached, first $COLD_QUERIES queries")
	  if @by_memory;
	row(@{$_}) for @by_memory;
	table('Time by `sketches.kernels`, against the default', 'Work', kernel_sets()) if @by_kernels;
	row(@{$_}) for @by_kernels;
	return;
}

1;
