# Checks the promise of sketches.recall for each kind of query, and shows how much longer the hard kinds take.
package Bench::Recall;

use strict;
use warnings;
use Bench::Nearest qw(measure radius_recall);
use Bench::Options qw(chosen query_count);
use Bench::Report qw(table row ratio);
use Bench::Server qw(sql);
use Bench::Sets qw(@SETS @KINDS %METRICS each_set load_truth has_class create_index);

our @INDEXES = qw(built grown);

my @SETTINGS = (0.8, 0.95, 0.99);
my @COUNTS   = (1, 10, 100);

# A measured recall may lie this far below the setting, for it comes from a sample of queries.
my $TOLERANCE = 0.01;
my ($cells, $shortfalls) = (0, 0);

sub cell {
	my ($recall, $setting) = @_;
	my $text = sprintf '%.3f', $recall;

	$cells++;
	return $text if $text >= sprintf '%.3f', $setting - $TOLERANCE;
	$shortfalls++;
	return "**$text**";
}

sub make_index {
	my ($table, $metric) = @_;

	return sql(create_index('built', $metric)) if $table eq 'built';
	return sql('CREATE TABLE grown (LIKE built);' . create_index('grown', $metric) . '; INSERT INTO grown TABLE built; ANALYZE grown');
}

# Prints a row for each setting. $usual is the latency to compare with.
sub try_settings {
	my ($labels, $table, $metric, $usual) = @_;
	my $queries = query_count();

	for my $setting (@SETTINGS) {
		sql("SET sketches.recall = $setting");
		my %measured = map { $_ => [ measure("${table}_lsh", $table, $metric->{distance}, $queries, $_) ] } @COUNTS;
		my @recalls  = ((map { $measured{$_}[1] } @COUNTS), radius_recall($table, $metric->{within}, $queries));

		row(@{$labels}, $setting, (map { cell($_, $setting) } @recalls), ratio($measured{10}[0], $usual));
	}
	return sql('RESET sketches.recall');
}

sub try_index {
	my ($set, $name, $table) = @_;
	my $metric = $METRICS{$name};

	make_index($table, $name);
	load_truth($set, query_count(), $name);
	sql('CHECKPOINT; SET enable_seqscan = off');
	my ($usual) = measure("${table}_lsh", $table, $metric->{distance}, query_count());

	for my $kind (chosen('KINDS', @KINDS)) {
		load_truth($set, query_count(), $name, $kind);
		try_settings([ $set->{name}, $metric->{title}, $table, $kind =~ tr/_/-/r ], $table, $metric, $usual);
	}
	return sql("RESET enable_seqscan; DROP INDEX ${table}_lsh; DROP TABLE IF EXISTS grown");
}

sub try_set {
	my ($set) = @_;

	for my $metric (grep { has_class($_) } chosen('METRICS', $set->{metric})) {
		try_index($set, $metric, $_) for chosen('INDEXES', @INDEXES);
	}
	return;
}

sub run {
	my ($folder, $limit) = @_;

	table('Recall for each kind of query', qw(Set Distance Index Queries `recall`), (map { "$_ nearest" } @COUNTS), 'By radius', 'Latency');
	each_set($folder, $limit, \&try_set, @SETS);
	print "\n$shortfalls of $cells recalls are more than $TOLERANCE below their setting. They are in bold.\n";
	return;
}

1;
