# Builds pgvector's indexes on a set, keeps them for later runs, and tunes them.
#
# The table "peer" has the rows of "built", and the index "peer_index". An index is kept as a copy of its files. They
# fit a later run's table as long as every row has the same place there, which the name of their folder vouches for.
package Bench::Pgvector;

use strict;
use warnings;
use Bench::Nearest qw(counted measure);
use Bench::Options qw(wants_peer);
use Bench::Server qw(sql seconds restart has_extension index_bytes);
use Exporter qw(import);
use File::Copy qw(copy);
use File::Path qw(make_path remove_tree);
use Storable qw(nstore retrieve);

our @EXPORT_OK = qw(has_peer add_peer drop_peer tune_peer peer_queries);

my %METHODS = (
	hnsw => {
		title   => 'HNSW',
		setting => 'ef_search',
		values  => [ 10, 14, 20, 28, 40, 50, 60, 70, 80, 100, 120, 140, 170, 200, 250, 300, 400, 500, 700, 1000 ] },
	ivfflat => { title => 'IVFFlat', setting => 'probes', values => [ 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128 ] });

# pgvector indexes no longer values of the type vector.
my $VECTOR_DIMENSIONS = 2000;
my $RECALL            = 0.95;

sub has_peer {
	my ($method) = @_;

	return 0 if !wants_peer($method);
	return 1 if has_extension('vector');
	print "Skipping $METHODS{$method}{title}: pgvector is not installed.\n";
	return 0;
}

sub index_path {
	return sql(q{SELECT current_setting('data_directory') || '/' || pg_relation_filepath('peer_index')});
}

# Copies a relation's files, of which the second and later have a number after the name. Returns the copies.
sub copy_relation {
	my ($from, $to) = @_;
	my @copies;

	for (my $suffix = ''; -e "$from$suffix"; $suffix = '.' . @copies) {
		copy("$from$suffix", "$to$suffix") or die "cannot write $to$suffix: $!\n";
		push @copies, "$to$suffix";
	}
	return @copies;
}

# An index that is not usable gets no entries for new rows, and VACUUM then notes that its table has no index.
sub set_usable {
	my ($usable) = @_;

	return sql(<<~"SQL");
		UPDATE pg_index SET indisready = $usable, indisvalid = $usable WHERE indexrelid = 'peer_index'::regclass;
		UPDATE pg_class SET relhasindex = true WHERE oid = 'peer'::regclass
		SQL
}

# Puts kept files in the place of those of the empty index. Returns the seconds that their build took.
sub restore_index {
	my ($folder) = @_;
	my $path = index_path();
	my ($user, $group) = (stat $path)[ 4, 5 ];

	set_usable('true');
	restart('', sub { chown $user, $group, copy_relation("$folder/index", $path) });
	sql('ANALYZE peer');
	return ${ retrieve("$folder/seconds") };
}

sub build_index {
	my ($folder, $create) = @_;

	sql("DROP INDEX peer_index; CHECKPOINT; SET maintenance_work_mem = '4GB'");
	my $seconds = seconds($create);
	sql('RESET maintenance_work_mem; CHECKPOINT');
	remove_tree($folder);
	make_path($folder);
	copy_relation(index_path(), "$folder/index");
	nstore(\$seconds, "$folder/seconds");
	return $seconds;
}

sub kept_folder {
	my ($set, $method) = @_;

	return "$set->{derived}/$method-$set->{rows}-" . sql(<<~'SQL');
		SELECT concat_ws('-', current_setting('server_version_num')::int / 10000, extversion,
		                 (SELECT sum(hashtext(ctid::text || id)) FROM peer))
		FROM pg_extension WHERE extname = 'vector'
		SQL
}

# Makes the table and its index, and returns what there is to know of them. The server may restart.
sub add_peer {
	my ($set, $method) = @_;
	my $type    = $set->{dimensions} > $VECTOR_DIMENSIONS ? 'halfvec' : 'vector';
	my $lists   = $set->{rows} > 500_000 ? 1000 : int sqrt $set->{rows};
	my $options = $method eq 'ivfflat' ? "WITH (lists = $lists)" : '';
	my $create  = "CREATE INDEX peer_index ON peer USING $method (v ${type}_$set->{metric}_ops) $options";
	my %peer    = (%{ $METHODS{$method} }, method => $method, distance => $set->{distance});

	sql("CREATE TABLE peer (id int, v $type($set->{dimensions})); CREATE TABLE peer_queries (LIKE peer); $create");
	set_usable('false');
	sql(<<~'SQL');
		ALTER TABLE peer_queries ALTER v SET STORAGE plain; INSERT INTO peer_queries TABLE queries;
		SET synchronize_seqscans = off; INSERT INTO peer TABLE built; RESET synchronize_seqscans;
		VACUUM ANALYZE peer, peer_queries
		SQL
	my $folder = kept_folder($set, $method);

	$peer{title} .= ' on `halfvec`' if $type eq 'halfvec';
	$peer{is_kept} = !$ENV{REBUILD} && -e "$folder/seconds";
	$peer{build}   = $peer{is_kept} ? restore_index($folder) : build_index($folder, $create);
	$peer{size}    = index_bytes('peer_index');
	return \%peer;
}

sub drop_peer {
	return sql('DROP TABLE peer, peer_queries');
}

# Finds the lowest value of the peer's setting that reaches the recall, or else the highest, and notes it with its recall.
# Returns the seconds and the recall at each value tried. For a plot, it goes on while $wants_more says so of those two.
sub tune_peer {
	my ($peer, $queries, $wants_more) = @_;
	my @curve;

	for my $value (@{ $peer->{values} }) {
		sql("SET enable_seqscan = off; SET $peer->{method}.$peer->{setting} = $value");
		push @curve, [ measure('peer_index', 'peer', $peer->{distance}, $queries) ];
		@{$peer}{qw(value recall)} = ($value, $curve[-1][1]) if ($peer->{recall} // 0) < $RECALL;
		last if $peer->{recall} >= $RECALL && !($wants_more && $wants_more->(@{ $curve[-1] }));
	}
	sql('RESET enable_seqscan');
	$peer->{label} = "$peer->{title}, `$peer->{setting}` $peer->{value}";
	return \@curve;
}

# Returns the SQL that runs so many queries on a tuned peer.
sub peer_queries {
	my ($peer, $queries) = @_;

	return "SET enable_seqscan = off; SET $peer->{method}.$peer->{setting} = $peer->{value};"
	  . counted('peer', $peer->{distance}, $queries) . '; RESET enable_seqscan';
}

1;
