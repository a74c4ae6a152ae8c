# Reads the variables that narrow a run of the benchmarks. docs/benchmarks.md describes them.
package Bench::Options;

use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw(chosen check_names wants_peer query_count @PEERS);

our @PEERS = qw(hnsw ivfflat faiss scann rabitqlib none);

my $MOST_QUERIES = 1000;

# Returns the names in a variable, or the defaults if it has none.
sub chosen {
	my ($variable, @defaults) = @_;
	my @names = split ' ', $ENV{$variable} // '';

	return @names ? @names : @defaults;
}

sub check_names {
	my ($variable, @known) = @_;

	for my $name (chosen($variable)) {
		die "error: $variable cannot have \"$name\", only: @known\n" if !grep { $_ eq $name } @known;
	}
	return;
}

sub wants_peer {
	my ($name) = @_;

	return scalar grep { $_ eq $name } chosen('PEERS', @PEERS);
}

sub query_count {
	my ($default) = @_;
	my ($count) = chosen('QUERIES', $default // $MOST_QUERIES);

	die "error: QUERIES must be from 1 to $MOST_QUERIES, not \"$count\"\n" if $count !~ /\A[1-9]\d*\z/ || $count > $MOST_QUERIES;
	return $count;
}

1;
