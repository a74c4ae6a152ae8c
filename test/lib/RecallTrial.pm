# Measures the recall of indexes on vectors against brute force, and what their searches read.
#
# A cell is one index, kind of query, setting and search. Recall is a mean over random queries, so a cell gets
# ever larger batches of them until its mean is clearly on one side of its bar. At MOST_QUERIES, the mean decides.
package RecallTrial;

use strict;
use warnings;
use Exporter qw(import);
use VectorShapes qw(make_rows seed_with);

our @EXPORT_OK = qw(load_shape index_sql measure_cells misses_of describe_cell);

my @SETTINGS  = (0.8, 0.95, 0.99);
my $TOLERANCE = 0.01;

# A cell whose recall is 0.03 below a bar of 0.98 finds all of so many nearest rows once in 170 runs.
my $FIRST_QUERIES = $ENV{RECALL_QUERIES} // 100;
my $MOST_QUERIES  = 16 * $FIRST_QUERIES;

# A mean is clear if it is so many standard errors above its bar, or below it.
my ($CLEARLY_ABOVE, $CLEARLY_BELOW) = (2, 4);

# In these, v is a row's value and q the query. "value" makes either from a vector.
my %METRICS = (
	l2     => { index => '(v)',            distance => 'v <-> q', within => 'l2_within(v, q, radius)' },
	cosine => { index => '(v cosine_ops)', distance => 'v <=> q', within => 'cosine_within(v, q, radius)' },
	ip     => { index => '(v ip_ops)',     distance => 'v <#> q' },
	l1     => { index => '(v l1_ops)',     distance => 'v <+> q', within => 'l1_within(v, q, radius)' },
	lp     => { index => '(v lp_ops) WITH (p = 0.5)', distance => 'lp_distance(v, q, 0.5)', within => 'lp_within(v, q, 0.5, radius)' },
	lp_sketch => {
		index => '(v)', distance => 'v <-> q', within => 'lp_sketch_within(v, q, radius)',
		value => '(SELECT lp_sketch_agg(key, delta, 1, 32) FROM unnest(vector) WITH ORDINALITY elements (delta, key))' });

# Calls a function with another, which takes vectors. Returns SQL that puts those into a new table (id, vector).
sub copy_sql {
	my ($node, $table, $write) = @_;
	my ($path, $id) = ($node->basedir . '/vectors', 0);
	my $bytes = "PGCOPY\n\377\r\n\0" . pack 'x8';
	my $lengths;

	$write->(sub {
		my ($vector) = @_;
		my $size = @{$vector};

		$lengths //= pack '(N x4)*', (4) x $size;
		$bytes .= pack('n N8', 2, 4, ++$id, 20 + 8 * $size, 1, 0, 700, $size, 1) . (pack('(x4 f>)*', @{$vector}) | $lengths);
	});
	open my $file, '>:raw', $path or die "cannot write $path: $!\n";
	print {$file} $bytes, pack 'n', -1;
	close $file or die "cannot write $path: $!\n";
	return "DROP TABLE IF EXISTS $table; CREATE UNLOGGED TABLE $table (id int, vector real[]); COPY $table FROM '$path' (FORMAT binary);";
}

# Fills the table "vectors" with the rows of a shape, and returns its kinds of query.
sub load_shape {
	my ($node, $shape, $rows) = @_;
	my $kinds;

	$node->safe_psql('postgres', copy_sql($node, 'vectors', sub { $kinds = make_rows($shape, $rows, @_) }));
	return $kinds;
}

# Makes a table (id, v) of "vectors". The index of "built" is made after its rows, and that of "grown" before them.
sub index_sql {
	my ($metric, $table) = @_;
	my $rows  = 'SELECT id, ' . ($METRICS{$metric}{value} // 'vector') . ' AS v FROM vectors';
	my @steps = ("INSERT INTO $table $rows;", "CREATE INDEX ${table}_lsh ON $table USING lsh $METRICS{$metric}{index};");

	return join '', "DROP TABLE IF EXISTS $table; CREATE UNLOGGED TABLE $table AS $rows WITH NO DATA;", $table eq 'grown' ? reverse @steps : @steps;
}

# Makes the table "truth", with each query's distances from its nearest 100 rows and from any that tie with those.
# Every row is compared with every query. The index only supplies 100 rows, beyond which none needs to be sorted.
# A search by radius reaches as far as the nearest 1, 10 or 100 rows in turn.
sub truth_sql {
	my ($metric, $table) = @_;
	my $value = $metric->{value} // 'vector';

	return <<~"SQL";
		SET enable_seqscan = off;
		CREATE TEMP TABLE bounds AS
		SELECT id AS number, q, (SELECT $metric->{distance} FROM $table ORDER BY 1 OFFSET 99 LIMIT 1) AS bound
		FROM (SELECT id, $value AS q FROM queries OFFSET 0) queries;
		SET enable_seqscan = on; SET enable_indexscan = off; SET enable_bitmapscan = off;
		ANALYZE bounds (number);
		CREATE TEMP TABLE truth AS
		SELECT number, q, distances, distances[(10 ^ (number % 3))::int] AS radius
		FROM bounds JOIN (SELECT number, array_agg($metric->{distance} ORDER BY $metric->{distance}) AS distances
						  FROM (SELECT v FROM $table OFFSET 0) every_row JOIN bounds ON $metric->{distance} <= bound GROUP BY 1) near USING (number);
		SET enable_seqscan = off; SET enable_indexscan = on; SET enable_bitmapscan = on;
		SQL
}

# Gives the number of queries, and the sums of their recalls and of the squares of those.
# A row that ties with the last true row counts only as often as such rows are wanted.
sub cell_sql {
	my ($metric, $cell) = @_;
	my ($table, $k) = @{$cell}{qw(table search)};
	my $recall = $k eq 'radius' ? <<~"RADIUS" : <<~"NEAREST";
		SELECT count(*) / (SELECT count(*) FROM unnest(distances) true_distance WHERE true_distance <= radius)::float8
		FROM $table WHERE $metric->{within}
		RADIUS
		SELECT (count(*) FILTER (WHERE distance < distances[$k])
				+ least(count(*) FILTER (WHERE distance = distances[$k]), $k + 1 - array_position(distances, distances[$k]))) / ${k}::float8
		FROM (SELECT $metric->{distance} FROM $table ORDER BY 1 LIMIT $k) found (distance)
		NEAREST

	return "SET sketches.recall = $cell->{setting};\n\\warn next cell\n"
	  . "SELECT count(*), sum(recall), sum(recall ^ 2) FROM (SELECT ($recall) FROM truth WHERE cardinality(distances) >= 100 OFFSET 0) queries (recall);";
}

# Runs some more queries of one kind for these cells. The message of each search shows that the index was used.
sub run_batch {
	my ($node, $metric, $make, $count, @cells) = @_;
	my $script = join "\n", copy_sql($node, 'queries', sub { $_[0]->($make->()) for 1 .. $count }), truth_sql($metric, $cells[0]{table}),
	  'SET client_min_messages = debug2;', map { cell_sql($metric, $_) } @cells;
	my ($status, $output, $messages) = $node->psql('postgres', $script);
	my @results = split /\n/, $output;
	my (undef, @logs) = split /^next cell$/m, $messages;

	die 'the queries failed: ' . substr($messages, -1000) . "\n" if $status != 0;
	for my $cell (@cells) {
		my ($queries, $sum, $squares) = split /[|]/, shift @results;
		my @searches = shift(@logs) =~ /search has read (.*)/g;

		die "of $count queries, $queries have 100 rows and @{[ scalar @searches ]} use the index\n" if $queries != $count || @searches < $count;
		$cell->{queries} += $queries;
		$cell->{sum}     += $sum;
		$cell->{squares} += $squares;
		$cell->{recall} = $cell->{sum} / $cell->{queries};
		for my $search (@searches) { $cell->{read}{$2} += $1 while $search =~ /(\d+) (\w+)/g }
	}
	return;
}

sub standard_error {
	my ($cell) = @_;
	return sqrt(abs($cell->{squares} / $cell->{queries} - $cell->{recall}**2) / ($cell->{queries} - 1));
}

sub lead_of {
	my ($cell) = @_;
	return $cell->{recall} - ($cell->{setting} - $TOLERANCE) + 1e-9;
}

sub is_open {
	my ($cell) = @_;
	my ($lead, $error) = (lead_of($cell), standard_error($cell));

	return $cell->{queries} < $MOST_QUERIES && $lead < $CLEARLY_ABOVE * $error && $lead > -$CLEARLY_BELOW * $error;
}

# Returns the cells of one kind of query, for tables that have the same rows. $make makes a query.
sub measure_cells {
	my ($node, $metric, $kind, $make, @tables) = @_;
	my @searches = (1, 10, 100, $METRICS{$metric}{within} ? 'radius' : ());
	my @cells;

	for my $table (@tables) {
		for my $setting (@SETTINGS) {
			push @cells, map { { table => $table, setting => $setting, search => $_ } } @searches;
		}
	}
	seed_with($metric, $kind);
	for (my @open = @cells; @open; @open = grep { is_open($_) } @open) {
		run_batch($node, $METRICS{$metric}, $make, $open[0]{queries} // $FIRST_QUERIES, @open);
	}
	return @cells;
}

sub describe_cell {
	my ($cell) = @_;

	return sprintf '%s, %s, at %s: %.3f +- %.3f in %d queries; each read %s', $cell->{table},
	  $cell->{search} eq 'radius' ? 'by radius' : "nearest $cell->{search}", $cell->{setting}, $cell->{recall}, standard_error($cell), $cell->{queries},
	  join ', ', map { sprintf '%.0f %s', $cell->{read}{$_} / $cell->{queries}, $_ } sort keys %{ $cell->{read} };
}

# A line for each cell that is below its bar.
sub misses_of {
	my (@cells) = @_;
	return join '', map { describe_cell($_) . "\n" } grep { lead_of($_) < 0 } @cells;
}

1;
