# What the benchmarks of vectors share: loading a data set, finding the true neighbours, and measuring a query.
#
# The table "built" holds a data set as a user would store it. The table "plain" is a copy that is never toasted.
package Bench::Nearest;

use strict;
use warnings;
use Bench::Data qw(data_file);
use Bench::Server qw(sql load seconds side_by_side require_index);
use Exporter qw(import);
use List::Util qw(min);

our @EXPORT_OK = qw(%SETS load_set drop_set nearest counted find_truth measure radius_recall);

our %SETS = (
	fashion => { operator => '<->', metric => 'l2' },
	sift    => { operator => '<->', metric => 'l2' },
	topics  => { operator => '<=>', metric => 'cosine' });

# A run that takes this long is not repeated.
my $LONG_SECONDS = 1.5;

# Returns the number of rows.
sub load_set {
	my ($folder, $name, $limit) = @_;

	sql('CREATE TABLE built (id int, v real[]); CREATE TABLE queries (LIKE built); CREATE UNLOGGED TABLE plain (LIKE built);'
		  . 'ALTER TABLE plain ALTER v SET STORAGE plain; ALTER TABLE queries ALTER v SET STORAGE plain');
	load('plain',   data_file($folder, $name), $limit);
	load('queries', "$folder/${name}_queries.tsv");
	sql('INSERT INTO built TABLE plain; VACUUM ANALYZE built, plain, queries; CHECKPOINT');
	return sql('SELECT count(*) FROM built');
}

sub drop_set {
	return sql('DROP TABLE IF EXISTS built, plain, queries, truth');
}

sub nearest {
	my ($table, $distance, $queries) = @_;

	return "FROM queries q, LATERAL (SELECT id, $distance AS distance FROM $table t ORDER BY 2 LIMIT 10) t WHERE q.id <= $queries";
}

sub counted {
	my (@arguments) = @_;

	return 'SELECT count(*) ' . nearest(@arguments);
}

# Fills the table "truth" with the distance of each query's tenth neighbour, found by brute force.
sub find_truth {
	my ($distance, $queries, $plain) = @_;

	sql('DROP TABLE IF EXISTS truth; CREATE TABLE truth (id int, tenth float8)');
	side_by_side('INSERT INTO truth SELECT q.id, max(distance) ' . nearest($plain // 'plain', $distance, $queries) . ' AND q.id % 2 = :half GROUP BY 1');
	return sql('ANALYZE truth');
}

# Returns the seconds of one query for the ten nearest rows, and its recall.
sub measure {
	my ($index, $table, $order, $distance, $queries) = @_;
	my $query = require_index($index, 'SELECT q.id AS query, t.id ' . nearest($table, $order, $queries));
	my @times = seconds("CREATE TEMP TABLE answer AS $query");
	my $found = sql(<<~"SQL");
		SELECT count(*) FROM answer JOIN queries q ON q.id = query JOIN truth ON truth.id = query
		JOIN $table t ON t.id = answer.id WHERE $distance <= tenth;
		DROP TABLE answer
		SQL
	push @times, seconds(counted($table, $order, $queries)) if $times[0] < $LONG_SECONDS;
	return (min(@times) / $queries, $found / $queries / 10);
}

# Returns the recall of a search by radius. The radius of each query is the distance of its tenth neighbour.
sub radius_recall {
	my ($table, $within, $queries) = @_;

	return sql(require_index("${table}_lsh", <<~"SQL"));
		SELECT round(avg((SELECT least(count(*), 10) FROM $table t WHERE $within)) / 10, 3)
		FROM queries q JOIN truth USING (id) WHERE id <= $queries
		SQL
}

1;
