# Compares the index on all ten million rows of windows with that on the first tenth.
package Bench::Scale;

use strict;
use warnings;
use Bench::Nearest qw(counted measure);
use Bench::Options qw(query_count);
use Bench::Report qw(table row duration figure ratio megabytes);
use Bench::Server qw(sql seconds in_turns peak_memory index_bytes);
use Bench::Sets qw(load_set drop_set add_tenth load_truth create_index);

my $ROWS = 10_000_000;
my $RUNS = 5;

# Builds and measures the index of a table. It connects anew, so that no memory is left over from other work.
sub examine {
	my ($set, $table, $queries) = @_;
	my %figures = (rows => $set->{rows});

	load_truth($set, $queries);
	sql("\\connect\nLOAD 'sketches'; CHECKPOINT");
	$figures{build} = seconds(sub { $figures{memory} = peak_memory(create_index($table, $set->{metric})) });
	$figures{size}  = index_bytes("${table}_lsh");
	sql('CHECKPOINT');
	(undef, $figures{recall}) = measure("${table}_lsh", $table, $set->{distance}, $queries);
	return \%figures;
}

sub run {
	my ($folder, $limit) = @_;
	my $queries = query_count();
	my $set     = load_set($folder, 'windows', $limit || $ROWS);
	my $small   = examine(add_tenth($set), 'tenth', $queries);
	my $large   = examine($set,            'built', $queries);
	my $allowed = sql(q{SELECT pg_size_bytes(current_setting('maintenance_work_mem'))});

	($small->{query}, $large->{query}) = map { $_ / $queries } in_turns($RUNS, map { counted($_, $set->{distance}, $queries) } qw(tenth built));
	table('Scale, on windows', qw(Rows Latency Recall Build Size), 'Peak memory', 'Of a `maintenance_work_mem` of ' . megabytes($allowed));
	row(figure($_->{rows}), duration($_->{query}), sprintf('%.3f', $_->{recall}), duration($_->{build}), megabytes($_->{size}),
		megabytes($_->{memory}), ratio($_->{memory}, $allowed)) for $small, $large;
	my %growth = map { $_ => ratio($large->{$_}, $small->{$_}) } qw(rows query build size);
	row(@growth{qw(rows query)}, '', @growth{qw(build size)}, '', '');
	return drop_set();
}

1;
