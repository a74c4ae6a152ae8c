#!/usr/bin/perl
# A subscriber finds the row to change by comparing sketches, where a table has no key.
use strict;
use warnings;
use Sketches qw(start_node);
use Test::More;

my $publisher  = start_node('wal_level = logical');
my $subscriber = start_node();

# Each table has small and toasted values, two equal rows, and sketches of format version 2 where the type has one.
my %MAKERS = (
	minhash      => 'minhash_agg(n, size)',
	cms          => 'cms_agg(ROW(n))',
	count_sketch => 'count_sketch_agg(ROW(n))',
	topk         => 'topk_agg(ROW(n) ORDER BY n)',
	cms_range    => 'cms_range_agg(n)',
	lp_sketch    => 'lp_sketch_agg(ROW(n), 1, 2, size ORDER BY n)');
my @TYPES = sort keys %MAKERS;
my $tables = join '', map { "CREATE TABLE of_$_ (value $_); ALTER TABLE of_$_ REPLICA IDENTITY FULL;" } @TYPES;

$publisher->safe_psql('postgres', "$tables CREATE PUBLICATION sketches FOR ALL TABLES");
$subscriber->safe_psql('postgres',
	"$tables CREATE SUBSCRIPTION sketches CONNECTION '@{[ $publisher->connstr ]} dbname=postgres' PUBLICATION sketches WITH (copy_data = false)");

sub of_size {
	my ($type, $size) = @_;
	return "(SELECT $MAKERS{$type} FROM (VALUES ($size)) one (size), generate_series(1, size) n)";
}

for my $type (@TYPES) {
	my %of = map { $_ => of_size($type, $_) } 1, 2, 3, 1500, 1600;

	$publisher->safe_psql('postgres', <<~"SQL");
		INSERT INTO of_$type VALUES (NULL), @{[ join ', ', map { "($_)" } @of{ 1, 2, 2, 3, 1500, 1600 } ]};
		UPDATE of_$type SET value = $of{1} WHERE value IN ($of{3}, $of{1500});
		DELETE FROM of_$type WHERE value = $of{1600} OR ctid = (SELECT min(ctid) FROM of_$type WHERE value = $of{2});
		SQL
}
$publisher->wait_for_catchup('sketches');

for my $type (@TYPES) {
	is($subscriber->safe_psql('postgres', "SELECT count(*), count(*) FILTER (WHERE value = @{[ of_size($type, 1) ]}), "
				. "count(*) FILTER (WHERE value = @{[ of_size($type, 2) ]}), count(value) FROM of_$type"),
		'5|3|1|4', "$type: updates and deletes reach the right rows");
}

done_testing();
