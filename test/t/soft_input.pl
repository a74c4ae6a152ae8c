#!/usr/bin/perl
# From PostgreSQL 16 on, bad input of any type is a soft error for a caller that asks for one.
use strict;
use warnings;
use Sketches qw(start_node error_of);
use Test::More;

my $node    = start_node();
my $version = $node->safe_psql('postgres', 'SHOW server_version_num');

plan skip_all => 'soft errors need PostgreSQL 16' if $version < 160_000;

my %GOOD = (
	minhash      => q{minhash_sig('text', 4)},
	cms          => 'cms_add(cms_empty(), ROW(1))',
	count_sketch => 'count_sketch_add(count_sketch_empty(), 1)',
	topk         => 'topk_add(topk_empty(), 1)',
	cms_range    => 'cms_range_add(cms_range_empty(), 1)',
	lp_sketch    => 'lp_sketch_add(lp_sketch_empty(1, 4), 1, 1)');
my %literals = map { $_ => $node->safe_psql('postgres', "SELECT $GOOD{$_}") } keys %GOOD;

is($node->safe_psql('postgres', <<~'SQL'), join(' ', sort keys %GOOD), 'these are all types of the extension');
	SELECT string_agg(typname, ' ' ORDER BY typname) FROM pg_type JOIN pg_depend ON (classid, objid) = (pg_type.tableoid, oid)
	WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'sketches') AND typtype = 'b' AND typelem = 0
	SQL

# formats.pl does the same for the faults that lie behind a right checksum.
for my $type (sort keys %GOOD) {
	my $good = $literals{$type};
	my @bad  = ('', 'words', substr($good, 0, -1), substr($good, 0, -2), $literals{ $type eq 'cms' ? 'topk' : 'cms' });

	is($node->safe_psql('postgres', join ';', map { "SELECT pg_input_is_valid('$_', '$type')" } $good, @bad), join("\n", 't', ('f') x @bad),
		"$type: pg_input_is_valid answers");
	my ($code, @fields) = split /[|]/,
	  $node->safe_psql('postgres', "SELECT sql_error_code, message, detail, hint FROM pg_input_error_info('words', '$type')");
	like(error_of($node, "SELECT 'words'::$type"), qr/$code: \Q$fields[0]\E\n.*DETAIL:  \Q$fields[1]\E\nHINT:  \Q$fields[2]\E/s,
		"$type: the soft error is the usual one");

  SKIP: {
		skip 'ON_ERROR needs PostgreSQL 17', 1 if $version < 170_000;
		my $lines = join '', map { "\"$_\"\n" } $good, @bad, $good;

		is($node->safe_psql('postgres', <<~"SQL"), '2|t', "$type: COPY skips the bad rows");
			CREATE TEMP TABLE copied (value $type);
			COPY copied FROM stdin (FORMAT csv, ON_ERROR ignore);
			$lines\\.
			SELECT count(*), bool_and(value = $GOOD{$type}) FROM copied;
			SQL
	}
}

done_testing();
