#!/usr/bin/perl
# Runs the benchmarks against the server that the environment names.
# Arguments: the folder for the data sets, and a limit on their rows or 0.
use strict;
use warnings;
use Bench::Counting;
use Bench::Server qw(sql);
use Bench::Text;
use Bench::Vectors;

my %SUITES = (text => \&Bench::Text::run, counting => \&Bench::Counting::run, vectors => \&Bench::Vectors::run);
my ($folder, $limit) = @ARGV;

die "error: ROWS must be a whole number, not \"$limit\"\n" if $limit !~ /\A\d+\z/;
STDOUT->autoflush(1);
sql(q{CREATE EXTENSION sketches; LOAD 'sketches'});
print sql(q{SELECT format('PostgreSQL %s, kernels %s', current_setting('server_version'), current_setting('sketches.kernels'))}), "\n";
for my $name (split ' ', $ENV{ONLY} // 'text counting vectors') {
	($SUITES{$name} // die "error: there is no benchmark \"$name\"\n")->($folder, $limit);
}
