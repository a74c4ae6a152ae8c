# Compares the search for the ten nearest rows, and the size of the index, with pgvector's HNSW on every set.
package Bench::Hnsw;

use strict;
use warnings;
use Bench::Nearest qw(counted measure);
use Bench::Options qw(query_count);
use Bench::Pgvector qw(has_peer add_peer drop_peer tune_peer peer_queries);
use Bench::Report qw(table row duration ratio);
use Bench::Server qw(sql in_turns index_bytes);
use Bench::Sets qw(@SETS each_set load_truth create_index);

my $RUNS = 5;

sub compare {
	my ($set) = @_;
	my $queries = query_count();

	load_truth($set, $queries);
	my $peer = add_peer($set, 'hnsw');
	tune_peer($peer, $queries);
	sql(create_index('built', $set->{metric}) . '; CHECKPOINT');
	my (undef, $recall) = measure('built_lsh', 'built', $set->{distance}, $queries);
	my ($ours, $theirs) = in_turns($RUNS, counted('built', $set->{distance}, $queries), peer_queries($peer, $queries));

	row($set->{name}, duration($ours / $queries), sprintf('%.3f', $recall), $peer->{label}, sprintf('%.3f', $peer->{recall}),
		ratio($theirs, $ours), ratio(index_bytes('built_lsh'), $peer->{size}));
	return drop_peer();
}

sub run {
	my ($folder, $limit) = @_;

	return if !has_peer('hnsw');
	table('The ten nearest, against HNSW', qw(Set Latency Recall Peer), "Peer's recall", 'Times as fast', "Size, of the peer's");
	return each_set($folder, $limit, \&compare, @SETS);
}

1;
