#!/usr/bin/perl
# The linter of the source layout finds each kind of fault that it is there for.
use strict;
use warnings;
use File::Basename qw(dirname);
use File::Path qw(make_path);
use PostgreSQL::Test::Utils;
use Test::More;

my $linter = dirname(__FILE__) . '/../../scripts/check-layout';

# Takes the path and the content of each file, and returns what the linter prints.
sub faults_of
{
	my (%files) = @_;
	my $root = PostgreSQL::Test::Utils::tempdir();

	for my $path (keys %files)
	{
		make_path(dirname("$root/$path"));
		append_to_file("$root/$path", $files{$path});
	}
	return (run_command([ $linter, $root ]))[0];
}

sub including { return qq{#include "$_[0]"\n} }    ## no critic (RequireArgUnpacking)

is(faults_of('core/a.h' => '', 'lsh/am/b.c' => including('core/a.h')), '', 'a lower layer may be included');
like(faults_of('values/a.c' => including('planner/b.h'), 'planner/b.h' => ''),
	qr/values must not include planner/, 'a higher one may not');
like(faults_of('core/util/a.c' => including('postgres.h')), qr/core must not include postgres/, 'PostgreSQL in core');
like(
	faults_of(
		'values/a.c' => including('values/b.h'),
		'values/b.c' => including('values/a.h'),
		'values/a.h' => '',
		'values/b.h' => ''),
	qr{cycle of includes: values/a -> values/b -> values/a},
	'two modules that call each other');
like(faults_of('core/a.c' => '', 'values/a.c' => ''), qr/has the name of/, 'two files of one name');
like(faults_of('core/a.c' => "\n" x 501), qr/more than 500 lines/, 'a long file');
like(faults_of(map { ("core/$_.c" => '') } 0 .. 30), qr/more than 30 files/, 'a crowded folder');
like(faults_of('misc/a.c' => ''), qr/no place in the layout/, 'an unknown folder');
done_testing();
