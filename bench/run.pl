#!/usr/bin/perl
# Runs the benchmarks against the server that the environment names.
# Arguments: the folder for the data sets, and a limit on their rows or 0.
use strict;
use warnings;
use Bench::Cache;
use Bench::Conditions;
use Bench::Counting;
use Bench::Distances;
use Bench::Growth;
use Bench::Hnsw;
use Bench::Libraries;
use Bench::Metrics;
use Bench::Options qw(chosen check_names query_count @PEERS);
use Bench::Plans;
use Bench::Probing;
use Bench::Recall;
use Bench::Scale;
use Bench::Server qw(sql);
use Bench::Sets qw(@SETS @KINDS %METRICS);
use Bench::Summaries;
use Bench::Text;
use Bench::Trees;
use Bench::Vectors;

my @SUITES = qw(text counting summaries vectors hnsw libraries recall metrics scale cache distances probing trees growth plans);
my ($folder, $limit) = @ARGV;

die "error: ROWS must be a whole number, not \"$limit\"\n" if $limit !~ /\A\d+\z/;
check_names('ONLY',    @SUITES);
check_names('SETS',    @SETS);
check_names('PEERS',   @PEERS);
check_names('KINDS',   @KINDS);
check_names('METRICS', sort keys %METRICS);
check_names('INDEXES', @Bench::Recall::INDEXES);
query_count();
STDOUT->autoflush(1);
sql(q{CREATE EXTENSION sketches; LOAD 'sketches'});
print sql(q{SELECT format('PostgreSQL %s, kernels %s', current_setting('server_version'), current_setting('sketches.kernels'))}), "\n";
"Bench::\u$_"->can('run')->($folder, $limit) for chosen('ONLY', @SUITES);
Bench::Conditions::report();
