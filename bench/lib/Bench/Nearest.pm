# Times a search for the nearest rows, and measures its recall against the table "truth".
package Bench::Nearest;

use strict;
use warnings;
use Bench::Server qw(sql seconds require_index);
use Exporter qw(import);
use List::Util qw(min);

our @EXPORT_OK = qw(nearest counted measure radius_recall);

# The column of "truth" that has the distance of the last true neighbour, by the number of rows that are asked for.
my %LAST = (1 => 'first', 10 => 'tenth', 100 => 'hundredth');

# A run that takes this long is not repeated.
my $LONG_SECONDS = 1.5;

# The table "peer" has one of pgvector's types, and so needs queries of its own.
sub nearest {
	my ($table, $distance, $queries, $k) = @_;
	my $source = $table eq 'peer' ? 'peer_queries' : 'queries';

	$k //= 10;
	return "FROM $source q, LATERAL (SELECT id, $distance AS distance FROM $table t ORDER BY 2 LIMIT $k) t WHERE q.id <= $queries";
}

sub counted {
	my (@arguments) = @_;

	return 'SELECT count(*) ' . nearest(@arguments);
}

# Returns the seconds of one query for the nearest rows, and its recall. pgvector rounds its distances, and halfvec its
# elements too, so a peer's answer is judged by the same rows of "built".
sub measure {
	my ($index, $table, $distance, $queries, $k) = @_;
	my $query = require_index($index, 'SELECT q.id AS query, t.id ' . nearest($table, $distance, $queries, $k //= 10));
	my @times = seconds("CREATE TEMP TABLE answer AS $query");
	my $exact = $table eq 'peer' ? 'built' : $table;
	my $found = sql(<<~"SQL");
		SELECT count(DISTINCT answer) FROM answer JOIN queries q ON q.id = query JOIN truth ON truth.id = query
		JOIN $exact t ON t.id = answer.id WHERE ($distance <= $LAST{$k}) IS TRUE;
		DROP TABLE answer
		SQL
	push @times, seconds(counted($table, $distance, $queries, $k)) if $times[0] < $LONG_SECONDS;
	return (min(@times) / $queries, $found / $queries / $k);
}

# Returns the recall of a search by radius. The radius of each query is the distance of its tenth neighbour.
sub radius_recall {
	my ($table, $within, $queries) = @_;

	return sql(require_index("${table}_lsh", <<~"SQL"));
		SELECT round(avg(least((SELECT count(*) FROM $table t WHERE $within)::numeric / within, 1)), 3)
		FROM queries q JOIN truth USING (id) WHERE id <= $queries
		SQL
}

1;
