#!/usr/bin/perl
# After random writes, rollbacks, cancels, VACUUM and REINDEX, each kind of scan of each operator class gives the rows of a sequential scan.
# SEED repeats a run, except for the moments at which timeouts strike. FAMILIES narrows it to some families of Families.pm.
use strict;
use warnings;
use Families qw(all_families family);
use PostgreSQL::Test::Utils;
use RandomScans qw($SCAN_FUNCTIONS);
use RandomWrites qw($WRITE_FUNCTIONS);
use Sketches qw(start_node has_extension report);
use Test::More;

my $SEED   = $ENV{SEED} // ($ENV{LONG} ? time : 1);
my $ROUNDS = $ENV{LONG} ? 40 : 1;

# The share of the kinds of scan that is compared after each step.
my $SHARE = $ENV{LONG} ? 1 : 0.2;

# The share of queries that are a zero vector, an empty set or the like.
my $ODD = 0.1;

my $node = start_node('autovacuum = off', 'max_parallel_workers_per_gather = 0', 'default_statistics_target = 10');
my $comparisons = 0;

note("seed: differential runs with SEED=$SEED");
$node->safe_psql('postgres', $WRITE_FUNCTIONS . $SCAN_FUNCTIONS);
$node->safe_psql('postgres', 'CREATE EXTENSION sketches_vector CASCADE') if has_extension('vector');

sub script_of {
	my ($writes, $scans) = @_;
	my $is_lsh = $writes->{method} eq 'lsh';
	my @lines  = $writes->beginning;

	push @lines, q{SELECT 'state', segments, buffered_rows > 0, parameters ? 'tuned_segments' FROM lsh_info('items_index');} if $is_lsh;
	push @lines, $scans->check('at first', 1, 0);
	for my $round (1 .. $ROUNDS) {
		for my $step ($writes->round) {
			my ($title, @work) = @{$step};

			push @lines, (map { $_ eq 'CHECK' ? $scans->check("round $round, within $title", $SHARE, $ODD) : $_ } @work),
			  $scans->check("round $round, after $title", $SHARE, $ODD);
		}
		push @lines, q{SELECT lsh_check('items_index');} if $is_lsh;
	}
	return join "\n", @lines, 'SELECT pg_stat_force_next_flush();',
	  q{SELECT 'updates', n_tup_hot_upd > 0 AND n_tup_upd > n_tup_hot_upd FROM pg_stat_user_tables WHERE relid = 'items'::regclass;};
}

sub operators_of {
	my ($name) = @_;

	return split /\n/, $node->safe_psql('postgres', <<~"SQL");
		SELECT oprname FROM pg_index, pg_opclass class, pg_amop, pg_operator operator
		WHERE indexrelid = '$name.items_index'::regclass AND class.oid = indclass[0] AND amopfamily = opcfamily AND operator.oid = amopopr
		SQL
}

sub test_scans {
	my ($name, $output, %plans) = @_;
	my (@faults, %chosen, $clauses);

	for my $line ($output =~ /^scan[|](.*)/gm) {
		my ($title, $kind, $rows, $fault, $plan) = split /[|]/, $line, 5;

		push @faults, "$title, $kind: $fault\n$plan" if $fault;
		$chosen{$kind}++ if $rows > 0 && $plan =~ $plans{$kind};
		$clauses .= join ' ', $plan =~ m{(?:Index Cond|Order By): [^/]*}g;
		$comparisons++;
	}
	is(join("\n", splice @faults, 0, 5), '', "$name: each scan gives the rows of a sequential scan, with SEED=$SEED");
	is(join('; ', grep { !$chosen{$_} } sort keys %plans), '', "$name: each kind of scan was chosen, for a query that has rows");
	is(join(' ', grep { $clauses !~ / \Q$_\E / } operators_of($name)), '', "$name: the index served each of its operators");
	return;
}

sub test_states {
	my ($name, $output) = @_;
	my $state = family($name)->{is_clustered} ? '[2-4][|]t[|]t' : '[3-7][|]t[|]f';

	like($output, qr/^updates[|]t$/m, "$name: some updates were HOT, and some were not");
	return if family($name)->{method} ne 'lsh';

	# Four flushes have each written a segment of NULLs, and one of values unless those are in clusters.
	like(($output =~ /^state[|](.*)/m)[0], qr/\A$state\z/, "$name: the scans met merged and new segments, pending rows and any clusters");
	return;
}

for my $name ($ENV{FAMILIES} ? split ' ', $ENV{FAMILIES} : all_families()) {
  SKIP: {
		skip "pgvector is not installed, so $name is left out", 1 if family($name)->{extension} && !has_extension('vector');

		# A family's script does not depend on which others run.
		srand $SEED * 65_536 + unpack '%16C*', $name;
		my $writes = RandomWrites->new($name, $node->basedir);
		my $scans  = RandomScans->new($writes);
		my $script = script_of($writes, $scans);

		append_to_file("$PostgreSQL::Test::Utils::log_path/differential_$name.sql", $script);
		my (undef, $output, $error) = $node->psql('postgres', $script);
		is($error, '', "$name: no statement fails") or next;
		test_scans($name, $output, $scans->plans);
		test_states($name, $output);
	}
}

is($node->safe_psql('postgres', <<~'SQL'), '', 'each operator class has a family') if !$ENV{FAMILIES};
	SELECT opcname FROM pg_opclass class JOIN pg_am method ON method.oid = opcmethod
		 JOIN pg_depend ON (classid, objid, deptype) = (class.tableoid, class.oid, 'e') JOIN pg_extension extension ON extension.oid = refobjid
	WHERE extname LIKE 'sketches%' AND amname NOT IN ('btree', 'hash') AND class.oid NOT IN (SELECT indclass[0] FROM pg_index)
	SQL
report("$comparisons answers compared, with the seed $SEED");

done_testing();
