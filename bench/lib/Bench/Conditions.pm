# The same queries with little memory, with nothing cached, and with each instruction set.
package Bench::Conditions;

use strict;
use warnings;
use Bench::Report qw(table row duration);
use Bench::Server qw(sql seconds best_seconds in_turns restart);
use Exporter qw(import);

our @EXPORT_OK = qw(vary_memory vary_kernels);

my $COLD_QUERIES = 100;
my (@by_memory, @by_kernels);

# A case has a name, and a function that gives the statements which run so many queries.
sub vary_memory {
	my ($queries, @cases) = @_;
	my $time_all = sub { map { best_seconds($_->[1]->($queries), 3) / $queries } @cases };
	my @cached   = $time_all->();

	restart('-c shared_buffers=128MB', 'cold');
	my @cold  = map { seconds($_->[1]->($COLD_QUERIES)) / $COLD_QUERIES } @cases;
	my @small = $time_all->();
	restart('');
	push @by_memory, map { [ $cases[$_][0], map { duration($_) } $cached[$_], $small[$_], $cold[$_] ] } 0 .. $#cases;
	return;
}

sub kernel_sets {
	return split /,/, sql(q{SELECT array_to_string(enumvals, ',') FROM pg_settings WHERE name = 'sketches.kernels'});
}

# Of a statement that does so many of something.
sub vary_kernels {
	my ($name, $statement, $count) = @_;

	push @by_kernels, [ $name, map { duration($_ / $count) } in_turns(2, map { "SET sketches.kernels = $_; $statement" } kernel_sets()) ];
	return sql('RESET sketches.kernels');
}

sub report {
	return if !@by_memory;
	table('A query, by what is cached', 'Index', 'Everything', '`shared_buffers = 128MB`', "Nothing, first $COLD_QUERIES queries");
	row(@{$_}) for @by_memory;
	table('By `sketches.kernels`', 'Work', kernel_sets());
	row(@{$_}) for @by_kernels;
	return;
}

1;
