#!/usr/bin/perl
# The server crashes right after each kind of WAL record that changes a clustered segment, which a random kill would seldom hit.
# Each crash is a copy of the cluster from before the writes, with their WAL up to that record.
use strict;
use warnings;
use Families qw(insert_sql faults_of);
use Fixtures qw(fixtures_fit_machine);
use IndexFile;
use List::Util qw(shuffle);
use Moves qw(prepare_moves moves_sql);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Sketches qw(start_node report);
use Test::More;

plan skip_all => 'the fixtures are of a little-endian machine of 64 bits' if !fixtures_fit_machine();

my $TIMES    = $ENV{LONG} ? 12 : 1;
my $WAL_FILE = 2**20;

# A step is known by the kinds of the pages in its record. Each is tried in the table named here.
my @STEPS = (
	[ 'a move from the pending list',  'one_bit', 'rows packs region pending' ],
	[ 'a move that drains',            'one_bit', 'rows packs region rows' ],
	[ 'wider gaps',                    'one_bit', 'clusters' ],
	[ 'a new pack',                    'one_bit', 'packs clusters region' ],
	[ 'a page that is not yet linked', 'one_bit', 'new rows' ],
	[ 'a page that has been linked',   'one_bit', 'region' ],
	[ 'a directory not yet listed',    'one_bit', 'new directory' ],
	[ 'the first half of a refill',    'wide',    'new spare' ],
	[ 'a change of the spares',        'wide',    'directory' ],
	[ 'a region without its header',   'wide',    'new clusters' ],
	[ 'a region not yet in its slot',  'wide',    'new region' ],
	[ 'a slot past the end',           'wide',    'new slots' ],
	[ 'a replaced region',             'wide',    'directory slots' ],
	[ 'two joined regions',            'wide',    'directory slots slots' ],
	[ 'a shorter directory',           'wide',    'new directory' ]);

my $node    = start_node('autovacuum = off', 'wal_keep_size = 1GB');
my @names   = prepare_moves($node);
my $base    = $node->backup_dir . '/base';
my $crashed = PostgreSQL::Test::Cluster->new('crashed');

sub wal_file { return sprintf '%s/pg_wal/00000001%016X', $_[0]->data_dir, $_[1] }    ## no critic (RequireArgUnpacking)

# The record of a whole page has 49 bytes of headers before it. WAL has a header on each of its own pages, and a longer one on a file's first.
sub kind_in_record {
	my ($lsn) = @_;
	my $at    = $lsn + 49 + $IndexFile::STAMP + 12;

	$at += $at % $WAL_FILE < $IndexFile::PAGE ? 40 : 24 if int($at / $IndexFile::PAGE) > int($lsn / $IndexFile::PAGE);
	open my $file, '<:raw', wal_file($node, int $at / $WAL_FILE) or die "cannot read the WAL: $!\n";
	seek $file, $at % $WAL_FILE, 0;
	read $file, my $kind, 1;
	close $file;
	return $IndexFile::KINDS[ ord $kind ];
}

# For each step of an index, the places in the WAL at which such a record has just ended. A block that no whole page was written to is pending.
sub find_steps {
	my ($file, $records) = @_;
	my $relation = $file->{path} =~ s{.*/}{}r;
	my %kinds    = map { $_ => $file->stamp($_)->{kind} } $file->blocks;
	my @lsns     = map { m{lsn: 0/(\w+)} && hex $1 } @{$records};
	my %ends;

	for my $i (0 .. $#lsns - 1) {
		my @blocks = $records->[$i] =~ m{/$relation blk (\d+)}g or next;
		my $is_new = $records->[$i] =~ /\Armgr: XLOG/;

		$kinds{ $blocks[0] } = kind_in_record($lsns[$i]) if $is_new;
		push @{ $ends{ join ' ', ('new') x $is_new, map { $kinds{$_} // 'pending' } @blocks } }, $lsns[ $i + 1 ];
	}
	return \%ends;
}

sub crash_at {
	my ($start, $end) = @_;
	my $last = int $end / $WAL_FILE;
	my $tail = substr slurp_file(wal_file($node, $last)), 0, $end % $WAL_FILE;

	system_or_bail('rm', '-rf', $crashed->data_dir);
	system_or_bail('cp', '-RPp', $base, $crashed->data_dir);
	system_or_bail('cp', (map { wal_file($node, $_) } int $start / $WAL_FILE .. $last), $crashed->data_dir . '/pg_wal');
	unlink wal_file($crashed, $last), $crashed->data_dir . '/postmaster.pid';
	append_to_file(wal_file($crashed, $last), pack "a$WAL_FILE", $tail);
	$crashed->append_conf('postgresql.conf', 'port = ' . $crashed->port);
	$crashed->start;
	return;
}

my %files = map { $_ => IndexFile->new($node, "$_.items_lsh") } @names;
my $start = $node->safe_psql('postgres', 'SELECT redo_lsn FROM pg_control_checkpoint()');

system_or_bail('cp', '-RPp', $node->data_dir, $base);
$node->safe_psql('postgres', join '', (map { moves_sql($_, 100_001) } @names), 'CHECKPOINT');
my ($dump) = run_command([ 'pg_waldump', '-p', $node->data_dir, '-s', $start, '-e', $node->lsn('flush') ]);
my %ends   = map { $_ => find_steps($files{$_}, [ split /\n/, $dump ]) } @names;
my $count  = 0;

srand 1;
for my $step (@STEPS) {
	my ($title, $name, $pages) = @{$step};
	my @ends = @{ $ends{$name}{$pages} // [] } or die "the writes never make $title\n";

	# The middle one comes first. Of two new directories, that is the second.
	my $middle = splice @ends, @ends / 2, 1;
	for my $end (grep { defined } ($middle, shuffle @ends)[ 0 .. $TIMES - 1 ]) {
		crash_at(hex $start =~ s{.*/}{}r, $end);
		is(IndexFile->new($crashed, "$name.items_lsh")->space_faults . faults_of($crashed, $name), '', "$title: each row is there once, and each block has one owner");
		$crashed->safe_psql('postgres', insert_sql($name, 200_001, $name eq 'wide' ? 200_020 : 200_300));
		is(IndexFile->unreclaimed_pages($crashed, "$name.items", "$name.items_lsh") . faults_of($crashed, $name), '0',
			"$title: inserts go on, and VACUUM reclaims every other page");
		$crashed->stop('immediate');
		$count++;
	}
}
report("$count crashes");

done_testing();
