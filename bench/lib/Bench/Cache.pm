# Repeats the search for the ten nearest vectors with less cached, for lsh and for pgvector's HNSW.
package Bench::Cache;

use strict;
use warnings;
use Bench::Conditions qw(vary_memory);
use Bench::Nearest qw(counted);
use Bench::Options qw(query_count);
use Bench::Pgvector qw(has_peer add_peer drop_peer tune_peer peer_queries);
use Bench::Server qw(sql require_index);
use Bench::Sets qw(@SETS each_set load_truth create_index);

sub compare {
	my ($set) = @_;
	my $queries = query_count();
	my $ours    = [ "$set->{name}, lsh", sub { counted('built', $set->{distance}, @_) } ];

	sql(create_index('built', $set->{metric}) . '; CHECKPOINT');
	require_index('built_lsh', $ours->[1]->($queries));
	return vary_memory($queries, $ours) if !has_peer('hnsw');

	load_truth($set, $queries);
	my $peer = add_peer($set, 'hnsw');
	tune_peer($peer, $queries);
	vary_memory($queries, $ours, [ "$set->{name}, $peer->{title}", sub { peer_queries($peer, @_) } ]);
	return drop_peer();
}

sub run {
	my ($folder, $limit) = @_;

	return each_set($folder, $limit, \&compare, @SETS);
}

1;
