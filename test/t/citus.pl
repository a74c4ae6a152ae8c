#!/usr/bin/perl
# The manual's setup for Citus, with two workers: they do the work, and the results are one server's.
use strict;
use warnings;
use Manual qw(sql_blocks);
use Shards qw($FILL topk_faults);
use Sketches qw(start_node has_extension);
use Test::More;

plan skip_all => 'Citus is not installed' if !has_extension('citus');

my ($setup, $count, $top, $bands, $pairs) = sql_blocks('docs/shards.md', 'Citus');
my ($coordinator, @workers) = map {
	start_node('shared_preload_libraries = citus', 'max_connections = 100', 'citus.shard_count = 4', 'citus.enable_statistics_collection = off')
} 1 .. 3;
my $single = start_node();

sub answer {
	my ($sql) = @_;
	return $coordinator->safe_psql('postgres', $sql);
}

$_->safe_psql('postgres', 'CREATE EXTENSION citus') for $coordinator, @workers;
answer(sprintf q{SELECT citus_set_coordinator_host('%s', %d)}, $coordinator->host, $coordinator->port);
answer(sprintf q{SELECT citus_add_node('%s', %d)}, $_->host, $_->port) for @workers;
answer($setup . $FILL . $bands);
$single->safe_psql('postgres', $setup =~ s/^SELECT create_distributed.*//mr . $FILL);

for my $aggregate ('cms_agg(tag)', 'cms_weighted_agg(tag, id, 0.01)', 'count_sketch_agg(tag)', 'minhash_agg(tag)', 'minhash_union_agg(sig)',
	'cms_range_agg(id)',
	'cms_union_agg(cms_add(cms_empty(0.1), id))', 'count_sketch_union_agg(count_sketch_add(count_sketch_empty(0.5), id))')
{
	my $query = "SELECT md5(${aggregate}::text) FROM docs";

	like(answer("EXPLAIN (VERBOSE) $query"), qr/worker_partial_agg/, "$aggregate runs on the workers");
	is(answer($query), $single->safe_psql('postgres', $query), "$aggregate has the bytes of one server");
}
is(answer($_), $single->safe_psql('postgres', $_), 'so has ' . s/\s+/ /gr) for $count, 'SELECT md5(cms_agg(id)::text) FROM docs',
  q{SELECT id FROM docs WHERE jaccard_similar(sig, minhash_sig('a quick brown fox'), 0.8) ORDER BY id},
  q{SELECT v <-> '{1, 2, 3}' FROM docs ORDER BY 1 LIMIT 10};

for my $aggregate ('topk_agg(tag, 50)', 'misra_gries_agg(tag, 50)', 'topk_union_agg(topk_add(topk_empty(50), tag))') {
	my $query = "SELECT * FROM topk_items((SELECT $aggregate FROM docs))";

	like(answer("EXPLAIN (VERBOSE) $query"), qr/worker_partial_agg/, "$aggregate runs on the workers");
	is(topk_faults($single, answer($query)), '', "$aggregate is within its bounds");
}
is(topk_faults($single, answer($top)), '', 'so is that of the manual');

like(answer("EXPLAIN $pairs"), qr/Task Count: 4.*Join/s, 'the workers join the bands');
is(answer("$pairs" =~ s/;/ ORDER BY 1, 2/r),
	$single->safe_psql('postgres', 'SELECT a.id, b.id FROM docs a JOIN docs b ON jaccard_similar(a.sig, b.sig, 0.8) AND a.id < b.id ORDER BY 1, 2') || 'some pairs',
	'and find the pairs of one server');

done_testing();
