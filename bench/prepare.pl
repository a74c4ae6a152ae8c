#!/usr/bin/perl
# Prepares the data sets without measuring anything. Argument: the folder for them.
use strict;
use warnings;
use Bench::Data qw(data_file vector_file);
use Bench::Options qw(chosen check_names);
use Bench::Sets qw(@SETS);

my ($folder) = @ARGV;

check_names('SETS', @SETS);
STDOUT->autoflush(1);
data_file($folder, 'tokens') if !chosen('SETS');
vector_file($folder, $_) for chosen('SETS', @SETS);
