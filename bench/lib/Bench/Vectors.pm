# Measures the search for the ten nearest vectors, and compares it with pgvector's indexes.
package Bench::Vectors;

use strict;
use warnings;
use Bench::Conditions qw(vary_memory vary_kernels);
use Bench::Nearest qw(%SETS load_set drop_set counted find_truth measure radius_recall);
use Bench::Plot qw(write_plot);
use Bench::Report qw(table row duration figure ratio megabytes);
use Bench::Server qw(sql seconds in_turns has_extension);

my $QUERIES       = 1000;
my $EXACT_QUERIES = 100;
my $PEER_INSERTS  = 500;
my @RECALLS       = (0.8, 0.95, 0.99, 1);
my %PEERS         = (
	HNSW    => { method => 'hnsw',    setting => 'ef_search', values => [ 10, 14, 20, 28, 40, 50, 60, 70, 80, 100, 140, 200 ] },
	IVFFlat => { method => 'ivfflat', setting => 'probes',    values => [ 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128 ] });
my ($name, $rows, $metric, $distance, %curves, %titles, @latencies, @recalls, @summary);

sub bytes_of {
	my ($index) = @_;

	return sql("SELECT pg_relation_size('$index')");
}

# Fills the table "grown" from empty. Returns the seconds that the index adds to each row.
sub grow {
	sql('CREATE TABLE grown (LIKE built); CHECKPOINT');
	my $plain = seconds('INSERT INTO grown TABLE built');
	sql("TRUNCATE grown; CREATE INDEX grown_lsh ON grown USING lsh (v ${metric}_ops); CHECKPOINT");
	my $insert = (seconds('INSERT INTO grown TABLE built') - $plain) / $rows;
	sql('ANALYZE grown; CHECKPOINT');
	return $insert;
}

# Measures the latency and the recall at each value of sketches.recall.
sub try_settings {
	my ($table, $title) = @_;
	my (%seconds, @found);

	for my $recall (@RECALLS) {
		my $queries = $recall == 1 ? $EXACT_QUERIES : $QUERIES;

		sql("SET sketches.recall = $recall");
		my @measured = measure("${table}_lsh", $table, $distance, $distance, $queries);
		$seconds{$recall} = $measured[0];
		push @found, sprintf '%.3f, %s', $measured[1], radius_recall($table, "${metric}_within(t.v, q.v, tenth)", $queries);
		push @{ $curves{$name}{lsh} }, \@measured if $table eq 'built' && $recall < 1;
	}
	sql('RESET sketches.recall');
	push @latencies, [ $name, $title, map { ratio($seconds{$_}, $seconds{0.95}) } @RECALLS ];
	push @recalls,   [ $name, $title, @found ];
	return;
}

sub run_ours {
	my %ours = (build => seconds("CREATE INDEX built_lsh ON built USING lsh (v ${metric}_ops)"), insert => grow());

	$ours{size} = bytes_of('built_lsh');
	try_settings('built', 'built');
	try_settings('grown', 'filled by INSERT');
	($ours{query}, $ours{grown}) = map { $_ / $QUERIES } in_turns(10, map { counted($_, $distance, $QUERIES) } qw(built grown));
	push @summary, [ $name, 'lsh', duration($ours{query}), duration($ours{build}), megabytes($ours{size}), duration($ours{insert}) ],
	  [ $name, 'lsh, filled by INSERT', beside(\&duration, @ours{qw(grown query)}), '', beside(\&megabytes, bytes_of('grown_lsh'), $ours{size}), '' ];
	sql('DROP TABLE grown');
	vary_kernels("ten nearest of $name", counted('built', $distance, 300));
	return \%ours;
}

sub beside {
	my ($show, $theirs, $ours) = @_;

	return $show->($theirs) . ' (' . ratio($theirs, $ours) . ')';
}

# Measures a peer at rising values of its setting, for the plot. Returns the first value that reaches a recall of 0.95.
sub sweep {
	my ($title, $order) = @_;
	my $peer = $PEERS{$title};
	my $enough;

	for my $value (@{ $peer->{values} }) {
		sql("SET $peer->{method}.$peer->{setting} = $value");
		my @measured = measure('peer_index', 'peer', $order, $order, $QUERIES);

		push @{ $curves{$name}{$title} }, \@measured;
		$enough //= $value if $measured[1] >= 0.95;
		last if $enough && ($measured[1] >= 0.985 || $measured[0] > 0.005);
	}
	return $enough // $peer->{values}[-1];
}

sub run_peer {
	my ($title, $options, $ours) = @_;
	my ($method, $setting) = @{ $PEERS{$title} }{qw(method setting)};
	my $order  = "t.v $SETS{$name}{operator} q.as_vector";
	my $insert = "BEGIN; INSERT INTO peer SELECT -id, as_vector FROM queries LIMIT $PEER_INSERTS; ROLLBACK";
	my $build  = seconds("SET maintenance_work_mem = '4GB'; CREATE INDEX peer_index ON peer USING $method (v vector_${metric}_ops) $options");
	my $size   = bytes_of('peer_index');

	sql('RESET maintenance_work_mem; SET enable_seqscan = off; CHECKPOINT');
	my $value = sweep($title, $order);
	my @cases = (
		[ "$name, lsh",    sub { counted('built', $distance, @_) } ],
		[ "$name, $title", sub { "SET enable_seqscan = off; SET $method.$setting = $value;" . counted('peer', $order, @_) } ]);
	my $queries = $method eq 'hnsw' ? $QUERIES : 200;
	my @times   = map { $_ / $queries } in_turns(4, map { $_->[1]->($queries) } @cases);

	vary_memory($QUERIES, @cases) if $method eq 'hnsw';
	sql($cases[1][1]->($queries));
	my $added = seconds($insert);
	sql('RESET enable_seqscan; DROP INDEX peer_index');
	push @summary, [ $name, "$title, `$setting` $value", beside(\&duration, @times[ 1, 0 ]), beside(\&duration, $build, $ours->{build}),
		beside(\&megabytes, $size, $ours->{size}), beside(\&duration, ($added - seconds($insert)) / $PEER_INSERTS, $ours->{insert}) ];
	return;
}

# pgvector computes distances in single precision. So that its rounding does not count as a miss, the true distance of
# the tenth neighbour is raised a little.
sub compare_with_pgvector {
	my ($ours) = @_;

	if (!has_extension('vector')) {
		push @summary, [ $name, 'pgvector is not installed', ('') x 4 ];
		return vary_memory($QUERIES, [ "$name, lsh", sub { counted('built', $distance, @_) } ]);
	}
	my $dimensions = sql('SELECT cardinality(v) FROM queries LIMIT 1');
	my $lists      = $rows > 500_000 ? 1000 : int sqrt $rows;

	sql("CREATE TABLE peer AS SELECT id, v::vector($dimensions) FROM plain; VACUUM ANALYZE peer; TRUNCATE plain;"
		  . 'ALTER TABLE queries ADD as_vector vector; ALTER TABLE queries ALTER as_vector SET STORAGE plain;'
		  . 'UPDATE queries SET as_vector = v; VACUUM FULL ANALYZE queries; UPDATE truth SET tenth = tenth * (1 + 1e-6) + 1e-6');
	run_peer('IVFFlat', "WITH (lists = $lists)", $ours);
	run_peer('HNSW',    '',                      $ours);
	return sql('DROP TABLE peer');
}

sub run {
	my ($folder, $limit) = @_;

	for my $set (sort keys %SETS) {
		($name, $metric, $distance) = ($set, $SETS{$set}{metric}, "t.v $SETS{$set}{operator} q.v");
		$rows = load_set($folder, $name, $limit);
		$titles{$name} = "$name: " . figure($rows) . " \xC3\x97 " . sql('SELECT cardinality(v) FROM queries LIMIT 1');
		print "Measuring $name, $rows rows.\n";
		find_truth($distance, $QUERIES);
		compare_with_pgvector(run_ours());
		drop_set();
	}
	table('Vectors at a recall of 0.95; in brackets, the ratio to lsh', qw(Set Index Latency Build Size Insert));
	row(@{$_}) for @summary;
	table('Vectors: recall of the ten nearest, and recall by radius', qw(Set Index), map { "`recall` $_" } @RECALLS);
	row(@{$_}) for @recalls;
	table('Vectors: latency against that at the default recall', qw(Set Index), map { "`recall` $_" } @RECALLS);
	row(@{$_}) for @latencies;
	return write_plot('build/recall.svg', { map { $titles{$_} => $curves{$_} } keys %curves });
}

1;
