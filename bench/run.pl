#!/usr/bin/perl
# Runs the benchmarks against the server that the environment names.
# Arguments: the folder for the data sets, and a limit on their rows or 0.
use strict;
use warnings;
use Bench::Conditions;
use Bench::Counting;
use Bench::Distances;
use Bench::Growth;
use Bench::Plans;
use Bench::Probing;
use Bench::Server qw(sql);
use Bench::Summaries;
use Bench::Text;
use Bench::Trees;
use Bench::Vectors;

my @SUITES = qw(text counting summaries vectors distances probing trees growth plans);
my ($folder, $limit) = @ARGV;
my @chosen = $ENV{ONLY} ? split ' ', $ENV{ONLY} : @SUITES;

die "error: ROWS must be a whole number, not \"$limit\"\n" if $limit !~ /\A\d+\z/;
for my $name (@chosen) {
	die "error: there is no benchmark \"$name\", only: @SUITES\n" if !grep { $_ eq $name } @SUITES;
}
STDOUT->autoflush(1);
sql(q{CREATE EXTENSION sketches; LOAD 'sketches'});
print sql(q{SELECT format('PostgreSQL %s, kernels %s', current_setting('server_version'), current_setting('sketches.kernels'))}), "\n";
"Bench::\u$_"->can('run')->($folder, $limit) for @chosen;
Bench::Conditions::report();
