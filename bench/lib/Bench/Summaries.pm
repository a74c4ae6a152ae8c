# Measures the time, size and error of cms_range and lp_sketch.
package Bench::Summaries;

use strict;
use warnings;
use Bench::Data qw(data_file);
use Bench::Report qw(table row duration figure ratio);
use Bench::Server qw(sql load seconds best_seconds require_index);
use List::Util qw(min);

my $ROWS   = 1_000_000;
my $GROUPS = 200;

sub percent {
	my ($share) = @_;

	return figure(100 * $share) . '%';
}

# Picks 100 of the values, and counts the range between every two of them.
sub count_ranges {
	my ($name, $value, $rows) = @_;

	sql("CREATE TABLE amounts AS SELECT n, $value AS value FROM generate_series(1, $rows) n; VACUUM ANALYZE amounts");
	my $time = seconds('CREATE TABLE stored AS SELECT cms_range_agg(value) AS sketch FROM amounts');
	sql(<<~'SQL');
		CREATE TABLE ends AS SELECT * FROM (
			SELECT n, value, rank() OVER w - 1 AS below, count(*) OVER w AS up_to FROM amounts WINDOW w AS (ORDER BY value)) ranked
		WHERE n % ((SELECT count(*) FROM amounts) / 100) = 0
		SQL
	my $errors = <<~"SQL";
		SELECT min(excess), max(excess), count(*) FROM stored, ends low, ends high,
			LATERAL (SELECT cms_range_count(sketch, low.value, high.value) - (high.up_to - low.below) OFFSET 0) counts (excess)
		WHERE low.value <= high.value
		SQL
	my ($least, $most, $count) = split /[|]/, sql($errors);

	row($name, duration($time / $rows), figure(sql('SELECT pg_column_size(sketch) / 1024.0 FROM stored')) . ' kB',
		duration(best_seconds($errors, 2) / $count), percent($least / $rows) . ' to ' . percent($most / $rows));
	return sql('DROP TABLE amounts, stored, ends');
}

# Each group has its own seed, so that the errors are independent.
sub estimate_distances {
	my ($p, $rows) = @_;
	my $time = seconds(<<~"SQL");
		CREATE TABLE stored AS SELECT part / 2 AS pair, lp_sketch_agg(word, 1, $p, 384, part / 2) AS sketch FROM words GROUP BY part
		SQL
	my @errors = split /[|]/, sql(<<~"SQL");
		SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY error), percentile_cont(0.9) WITHIN GROUP (ORDER BY error)
		FROM (SELECT pair, sum(abs(gap) ^ $p) ^ (1.0 / $p) AS truth FROM gaps GROUP BY 1) exact
			 JOIN stored a USING (pair) JOIN stored b USING (pair), abs((a.sketch <-> b.sketch) / truth - 1) error
		WHERE a.ctid < b.ctid
		SQL

	row($p, duration($time / $rows), map { percent($_) } @errors);
	return sql('DROP TABLE stored');
}

sub find_nearest_sketches {
	my $query = sub {
		"SELECT count(*) FROM stored q, LATERAL (SELECT FROM stored ORDER BY sketch <-> q.sketch LIMIT 10) t WHERE q.id < $_[0]";
	};

	sql('CREATE TABLE stored AS SELECT id / 40 AS id, lp_sketch_agg(word, 1, 1) AS sketch FROM words GROUP BY 1; VACUUM ANALYZE stored');
	my $scan = best_seconds($query->(2), 2) / 2;
	sql('CREATE INDEX stored_lsh ON stored USING lsh (sketch); SET enable_sort = off');
	my $time = best_seconds(require_index('stored_lsh', $query->(20)), 2) / 20;

	table('The ten nearest Lp sketches at p = 1', qw(Rows lsh Scan Ratio));
	row(figure(sql('SELECT count(*) FROM stored')), duration($time), duration($scan), ratio($scan, $time));
	return sql('DROP TABLE stored; RESET enable_sort');
}

sub run {
	my ($folder, $limit) = @_;
	my $rows = min($ROWS, $limit || $ROWS);

	table("Counts of ranges among $rows values", 'Values', 'Per row', 'Size', 'Per count', 'Error, as a share of the total');
	sql('SELECT setseed(0)');
	count_ranges('10,000 distinct', '(random() * 9999)::bigint', $rows);
	count_ranges('times within a year', q{timestamptz '2026-01-01' + random() * interval '1 year'}, $rows);
	count_ranges('of every size and sign', '(2 ^ (62 * random()) * sign(random() - 0.3))::bigint', $rows);

	sql('CREATE TABLE tokens (id bigint, word text)');
	load('tokens', data_file($folder, 'tokens'), $rows);
	sql(<<~"SQL");
		CREATE TABLE words AS SELECT *, (id - 1) * 2 * $GROUPS / $rows AS part FROM tokens;
		CREATE TABLE gaps AS SELECT part / 2 AS pair, sum(part % 2 * 2 - 1)::float8 AS gap FROM words GROUP BY 1, word;
		VACUUM ANALYZE words, gaps
		SQL
	table("Lp distances of $GROUPS pairs of word counts", 'p', 'Per update', 'Median error', '90th percentile');
	estimate_distances($_, $rows) for 2, 1, 0.5, 0.25, 0.1;
	find_nearest_sketches();
	return sql('DROP TABLE tokens, words, gaps');
}

1;
