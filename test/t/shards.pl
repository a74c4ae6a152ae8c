#!/usr/bin/perl
# The manual's setup for postgres_fdw, on three servers: the shards do the work, and the results are one server's.
use strict;
use warnings;
use Manual qw(sql_blocks);
use PostgreSQL::Test::Utils;
use Shards qw($FILL topk_faults);
use Sketches qw(start_node error_of);
use Test::More;

my ($on_shard, $on_coordinator, $count, $top, $similar, $nearest, $lp) = sql_blocks('docs/shards.md', 'postgres_fdw');
my %shards = map { $_ => start_node('session_preload_libraries = auto_explain', 'auto_explain.log_min_duration = 0') } qw(one two);
my $coordinator = start_node('plan_cache_mode = force_generic_plan');

$_->safe_psql('postgres', "CREATE ROLE app LOGIN IN ROLE pg_read_all_data, pg_write_all_data; $on_shard") for values %shards;
$coordinator->safe_psql('postgres', 'CREATE DATABASE app');
$coordinator->safe_psql('app', $on_coordinator =~ s/host '(\w+).example.com', dbname 'app'/
	"host '@{[ $shards{$1}->host ]}', port '@{[ $shards{$1}->port ]}', dbname 'postgres', batch_size '1000'"/ger . $FILL);
$_->safe_psql('postgres', 'CREATE INDEX docs_lp ON docs USING lsh (v lp_ops) WITH (p = 1.5); ANALYZE') for values %shards;

# The coordinator's other database has all rows in one table.
$coordinator->safe_psql('postgres', $on_shard . $FILL . join '', map { "CREATE VIEW docs_$_ AS SELECT * FROM docs WHERE shard = $_;" } 1, 2);

sub ask {
	my ($title, $query, $remote_plan) = @_;
	my %logged = map { $_ => -s $shards{$_}->logfile } keys %shards;
	my $answer = $coordinator->safe_psql('app', "SET enable_partitionwise_aggregate = on; $query");

	like(slurp_file($shards{$_}->logfile, $logged{$_}), $remote_plan, "$title: shard $_ does its part") for sort keys %shards;
	return $answer;
}

for my $case ([ 'Count-Min', $count, qr/cms_agg.*Aggregate/s ], [ 'a threshold', $similar, qr/Index Scan (on|using) docs_sig_idx/ ],
	[ 'a threshold around a constant', q{SELECT id FROM docs WHERE jaccard_similar(sig, minhash_sig('a quick brown fox'), 0.8) ORDER BY id},
		qr/Index Scan (on|using) docs_sig_idx/ ],
	[ 'the nearest', $nearest, qr/Index Scan using docs_v_idx/ ],
	[ 'the nearest by Lp distance', $lp, qr/Index Scan using docs_lp/ ],
	[ 'a limit on an Lp distance', q{SELECT id FROM docs WHERE lp_distance(v, '{1, 2, 3}', 1.5) < 150 ORDER BY id}, qr/Query Text: .*WHERE.*lp_distance/ ],
	[ 'the same through a union', q{SELECT id FROM (TABLE docs_1 UNION ALL TABLE docs_2) docs WHERE lp_distance('{1, 2, 3}', v, 1.5) < 150 ORDER BY id},
		qr/Query Text: .*WHERE.*lp_distance/ ])
{
	my $truth = $coordinator->safe_psql('postgres', "SET enable_indexscan = off; SET enable_bitmapscan = off; $case->[1]");

	is(ask(@{$case}), $truth || 'some rows', "$case->[0]: the result of one server");
}
is(ask('a union', 'SELECT md5(cms_union_agg(s)::text), minhash_union_agg(m) FROM (SELECT cms_agg(id), minhash_agg(tag) FROM docs GROUP BY shard) t (s, m)',
		qr/minhash_agg.*Aggregate/s),
	$coordinator->safe_psql('postgres', 'SELECT md5(cms_agg(id)::text), minhash_agg(tag) FROM docs'), 'merged sketches have the bytes of one');
is(topk_faults($coordinator, ask('top-k', $top, qr/topk_agg.*Aggregate/s)), '', 'top-k: within its bounds');

# The shards' keys differ in one field, as while a migration is under way.
$shards{one}->safe_psql('postgres', 'CREATE TABLE keys AS SELECT cms_agg(ROW(tag, id)) AS counts FROM docs');
$shards{two}->safe_psql('postgres', 'CREATE TABLE keys AS SELECT cms_agg(ROW(tag, id::numeric)) AS counts FROM docs');
like(error_of($coordinator, <<~'SQL', 'app'), qr/42804.*record[(]text, integer[)], not record[(]text, numeric[)]/, 'sketches of other keys are not merged');
	CREATE FOREIGN TABLE keys_1 (counts cms) SERVER one OPTIONS (table_name 'keys');
	CREATE FOREIGN TABLE keys_2 (counts cms) SERVER two OPTIONS (table_name 'keys');
	SELECT cms_union_agg(counts) FROM (TABLE keys_1 UNION ALL TABLE keys_2) keys;
	SQL

done_testing();
