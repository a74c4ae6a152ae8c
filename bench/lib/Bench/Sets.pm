# The sets of vectors, their distances and their kinds of query, and how they get into the server.
#
# The table "built" holds a set as a user would store it. The table "queries" holds queries of one kind, and "truth"
# what bench/truth.py has found for them.
package Bench::Sets;

use strict;
use warnings;
use Bench::Data qw(vector_file derived_folder);
use Bench::Options qw(chosen);
use Bench::Python qw(python output_of);
use Bench::Server qw(sql load load_output);
use Exporter qw(import);
use List::Util qw(min);

our @EXPORT_OK = qw(@SETS @KINDS %METRICS load_set drop_set each_set add_tenth load_truth has_class create_index);

our @SETS  = qw(fashion sift topics windows sentences answers wide wide1536 wide3072);
our @KINDS = qw(held_out blends differences far near_copies);

# In these expressions "t" is a row, "q" is a query, and "tenth" is the distance of the query's tenth neighbour.
our %METRICS = (
	l2     => { title => 'L2',            distance => 't.v <-> q.v', within => 'l2_within(t.v, q.v, tenth)' },
	cosine => { title => 'cosine',        distance => 't.v <=> q.v', within => 'cosine_within(t.v, q.v, tenth)' },
	ip     => { title => 'inner product', distance => 't.v <#> q.v', within => 't.v <#> q.v <= tenth' },
	l1     => { title => 'L1',            distance => 't.v <+> q.v', within => 'l1_within(t.v, q.v, tenth)' },
	lp     => {
		title    => 'p = 0.5',
		distance => 'lp_distance(t.v, q.v, 0.5)',
		within   => 'lp_within(t.v, q.v, 0.5, tenth)',
		options  => 'WITH (p = 0.5)' });

my %METRIC_OF = (
	(map { $_ => 'l2' } qw(fashion sift)),
	(map { $_ => 'cosine' } qw(topics windows sentences answers)),
	(map { $_ => 'ip' } qw(wide wide1536 wide3072)));

# Only windows has more rows, and only the benchmark of scale asks for them.
my $USUAL_ROWS = 1_000_000;
my $LEAST_ROWS = 100;

# A longer real[] does not fit in a page.
my $INLINE_DIMENSIONS = 2000;

sub load_vectors {
	my ($table, $file, $limit) = @_;

	return load_output($table, python('copy_rows'), $file, $limit);
}

# The queries are not compressed, because a user's would not be.
sub load_queries {
	my ($set, $file) = @_;
	my $storage = $set->{dimensions} > $INLINE_DIMENSIONS ? 'external' : 'plain';

	sql("DROP TABLE IF EXISTS queries; CREATE TABLE queries (LIKE built); ALTER TABLE queries ALTER v SET STORAGE $storage");
	load_vectors('queries', $file, 0);
	return sql('VACUUM ANALYZE queries');
}

# Loads a set with its held-out queries, and returns what there is to know of it.
sub load_set {
	my ($folder, $name, $limit) = @_;
	my %set = (name => $name, file => vector_file($folder, $name), derived => derived_folder($folder, $name), metric => $METRIC_OF{$name});

	sql('CREATE TABLE built (id int, v real[])');
	load_vectors('built', $set{file}, $limit || $USUAL_ROWS);
	sql('VACUUM ANALYZE built; CHECKPOINT');
	$set{rows}       = sql('SELECT count(*) FROM built');
	$set{dimensions} = sql('SELECT cardinality(v) FROM built LIMIT 1');
	$set{distance}   = $METRICS{ $set{metric} }{distance};
	load_queries(\%set, $set{file} =~ s/[.]npy\z/_queries.npy/r);
	return \%set;
}

sub drop_set {
	return sql('DROP TABLE IF EXISTS built, tenth, queries, truth');
}

# Whether the extension can index a metric. That of an earlier release may not.
sub has_class {
	my ($metric) = @_;

	return 1 if sql("SELECT 1 FROM pg_opclass WHERE opcname = '${metric}_ops'");
	print "Skipping the $METRICS{$metric}{title}: there is no operator class ${metric}_ops.\n";
	return 0;
}

# Loads each set that SETS names, or else each of the defaults, and calls the function with it.
sub each_set {
	my ($folder, $limit, $function, @defaults) = @_;

	for my $name (chosen('SETS', @defaults)) {
		$function->(load_set($folder, $name, min($limit, $USUAL_ROWS))) if has_class($METRIC_OF{$name});
		drop_set();
	}
	return;
}

# Copies the first tenth of the rows to the table "tenth", and returns them as a set.
sub add_tenth {
	my ($set) = @_;
	my $rows = int $set->{rows} / 10;

	sql("CREATE TABLE tenth AS SELECT * FROM built WHERE id <= $rows; VACUUM ANALYZE tenth; CHECKPOINT");
	return { %{$set}, rows => $rows };
}

# Returns the statement that builds an index. Its name is TABLE_lsh, unless another is given.
sub create_index {
	my ($table, $metric, $index) = @_;

	return "CREATE INDEX @{[ $index // qq{${table}_lsh} ]} ON $table USING lsh (v ${metric}_ops) " . ($METRICS{$metric}{options} // '');
}

# Answers are judged by the server's distances against NumPy's, so the two must agree on each query's nearest row.
sub check_truth {
	my ($metric) = @_;
	my $wrong = sql(<<~"SQL");
		SELECT count(*) FROM truth JOIN queries q USING (id) JOIN built t ON t.id = nearest
		WHERE $METRICS{$metric}{distance} NOT BETWEEN first - 1e-5 * abs(first) - 1e-8 AND first
		SQL

	die "the server and NumPy disagree on the $METRICS{$metric}{title} of $wrong queries\n" if $wrong;
	return;
}

# Fills the tables "queries" and "truth". Returns the path of their files, less the extension.
sub load_truth {
	my ($set, $count, $metric, $kind) = @_;
	my @case = ($set->{rows}, $metric //= $set->{metric}, $kind // 'held_out', $count);
	my $stem = "$set->{derived}/truth-" . join '-', @case;

	die "error: a table of $set->{rows} rows is too small to measure recall: raise ROWS\n" if $set->{rows} < $LEAST_ROWS;
	output_of(python('truth'), $set->{file}, @case, $stem) if !-e "$stem.tsv";
	load_queries($set, "$stem.npy");
	sql('DROP TABLE IF EXISTS truth; CREATE TABLE truth (id int, nearest int, first float8, tenth float8, hundredth float8, within int)');
	load('truth', "$stem.tsv");
	sql('ANALYZE truth');
	check_truth($metric);
	return $stem;
}

1;
