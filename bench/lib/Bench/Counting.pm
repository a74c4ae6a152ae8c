# Measures the counting aggregates on the words of the Linux kernel's functions.
package Bench::Counting;

use strict;
use warnings;
use Bench::Data qw(data_file);
use Bench::Report qw(table row duration figure);
use Bench::Server qw(sql load seconds in_turns);
use List::Util qw(min);

my $RUNS = 7;

sub accuracy_of {
	my ($aggregate) = @_;
	my $sketch = "(SELECT $aggregate(word) FROM tokens)";

	return sql("SELECT count(*) FROM top JOIN topk_items($sketch, 100) ON item = word") . ' of the top 100'
	  if $aggregate =~ /topk|misra/;

	my $type = $aggregate =~ s/_agg//r;
	my $within = sql(<<~"SQL");
		SELECT round(100 * avg((abs(${type}_count(sketch, word) - count) <= ${type}_error_bound(sketch))::int), 3)
		FROM exact, $sketch one (sketch)
		SQL
	return "$within% of words within the bound";
}

sub compare_aggregates {
	my @names = qw(count cms_agg count_sketch_agg topk_agg misra_gries_agg);
	my ($rows, $tenth) = map { sql("SELECT count(*) FROM $_") } qw(tokens tenth);
	my @whole = in_turns($RUNS, map { "SELECT $_(word) IS NULL FROM tokens" } @names);
	my @part  = in_turns($RUNS, map { "SELECT $_(word) IS NULL FROM tenth" } @names);
	my $exact = min map { seconds('SELECT word FROM tokens GROUP BY word ORDER BY count(*) DESC LIMIT 100') } 1 .. 2;

	table("Counting: $rows words", 'Query', 'Time', 'Against `count`', 'Per row', 'Per row, on a tenth', 'Result');
	for my $i (0 .. $#names) {
		row("`$names[$i](word)`", duration($whole[$i]), sprintf("%.2f\xC3\x97", $whole[$i] / $whole[0]),
			duration($whole[$i] / $rows), duration($part[$i] / $tenth), $i ? accuracy_of($names[$i]) : '');
	}
	row('exact `GROUP BY`, `LIMIT 100`', duration($exact), figure($exact / $whole[0]) . "\xC3\x97", duration($exact / $rows), '', '');

	my ($scan, $lookups) = in_turns($RUNS, map { "SELECT count($_) FROM tenth, stored" } 'word', 'cms_count(sketch, word)');
	return row('`cms_count` against a stored sketch, above the scan', '', '', '', duration(($lookups - $scan) / $tenth), '');
}

sub run {
	my ($folder, $limit) = @_;

	sql('CREATE TABLE tokens (id bigint, word text)');
	load('tokens', data_file($folder, 'tokens'), $limit);
	sql(<<~'SQL');
		CREATE TABLE tenth AS SELECT * FROM tokens WHERE id <= (SELECT count(*) / 10 FROM tokens);
		CREATE TABLE exact AS SELECT word, count(*) FROM tokens GROUP BY word;
		CREATE TABLE top AS SELECT * FROM exact ORDER BY count DESC LIMIT 100;
		CREATE TABLE stored AS SELECT cms_agg(word) AS sketch FROM tokens;
		VACUUM ANALYZE;
		CHECKPOINT
		SQL
	compare_aggregates();
	return sql('DROP TABLE tokens, tenth, exact, top, stored');
}

1;
