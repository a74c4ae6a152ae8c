#!/usr/bin/perl
# lsh_check finds damage, and a damaged page gives an error that advises REINDEX, never a crash.
use strict;
use warnings;
use Families qw(families rows_of create_family insert_sql faults_of);
use Fixtures qw(fixtures_fit_machine load_as_families);
use IndexFile;
use List::Util qw(uniq);
use Sketches qw(start_node error_of report);
use Test::More;

my $ROUNDS  = $ENV{LONG} ? 400 : 16;
my $CONTENT = $IndexFile::CONTENT;
my $ADVICE  = qr/XX00[12]: .*REINDEX/s;

my $node = start_node('autovacuum = off', 'ignore_checksum_failure = on');
my (%files, %blocks);

# Only release 1.0 wrote models and short codes. Its indexes are drained when they are written to.
my @released = fixtures_fit_machine() ? qw(clusters one_bit) : ();
my @names    = (families(), @released);

load_as_families($node, @released) if @released;

for my $name (families()) {
	my $rows = $name =~ /l2|cosine/ ? rows_of($name) : 4000;

	create_family($node, $name, $rows);
	$node->safe_psql('postgres', insert_sql($name, $rows + 1, $rows + 100));
}

# Rewritten regions leave spares in this index, and moved rows give it chains of packs.
$node->safe_psql('postgres', 'DELETE FROM l2.items WHERE id > 7000; VACUUM l2.items;' . insert_sql('l2', 30_001, 31_000));
for my $name (@names) {
	$files{$name}  = IndexFile->new($node, "$name.items_lsh");
	$blocks{$name} = $files{$name}->blocks_by_kind;

	# Other pages of the ring may be outside the list, where no reader looks.
	$blocks{$name}{pending} = [ uniq $files{$name}->metapage->{head_block}, @{ $blocks{$name}{pending} } ];
}

# Restarts with sound files, but for the families named. Each of those comes with a block, an offset and a mask of bits to flip.
sub restart_flipped {
	my (%flips) = @_;

	$node->stop;
	$files{$_}->write_flipped(@{ $flips{$_} // [] }) for keys %files;
	$node->start;
	return;
}

sub check_error {
	my ($name) = @_;
	return error_of($node, "SELECT lsh_check('$name.items_lsh')");
}

sub scan_error {
	my ($name, $share) = @_;

	return error_of($node, <<~"SQL");
		SET enable_seqscan = off;
		SET enable_bitmapscan = off;
		SELECT count(*) FROM generate_series(1, 4000, $share) probe, LATERAL (SELECT FROM $name.items WHERE $name.near(v, $name.value(probe)) OFFSET 0) b;
		SELECT count(*) FROM (SELECT FROM $name.items ORDER BY $name.distance(v, $name.value(1)) LIMIT 50000) scan;
		SQL
}

sub write_error {
	my ($name, $rows) = @_;
	return error_of($node, "SET statement_timeout = '120s'; BEGIN;" . insert_sql($name, 20_001, 20_000 + $rows) . "ROLLBACK; VACUUM $name.items");
}

restart_flipped();
is(join('', map { faults_of($node, $_) } @names), '', 'the sound indexes pass');

for my $kind (qw(metapage pending header rows postings fences directory slots region clusters packs), @released ? qw(short_codes model) : ()) {
	my @having = grep { $blocks{$_}{$kind} } @names;
	my ($scanned) = grep { $blocks{$_}{$kind} } qw(minhash l2 one_bit);

	restart_flipped(map { $_ => [ $blocks{$_}{$kind}[0], $IndexFile::STAMP, "\x40" ] } @having);
	ok(@having && !grep({ check_error($_) !~ $ADVICE } @having), "$kind with a wrong stamp: lsh_check fails for @having");
	like(scan_error($scanned, $scanned eq 'minhash' ? 1 : 10), $ADVICE, "$kind with a wrong stamp: a scan fails");
}

for my $case (
	[ 'a bit of a code',        'minhash', 'rows',        $CONTENT + 3,       "\1",              qr/with another value/ ],
	[ 'a live row marked dead', 'minhash', 'rows',        $CONTENT + 84,      pack('S', 0x8000), qr/not in the index/ ],
	[ 'a wrong TID',            'minhash', 'rows',        $CONTENT + 84,      pack('S', 3),      qr/not in the index/ ],
	[ 'a bit of a posting',     'minhash', 'postings',    $CONTENT + 4000,    "\1",              $ADVICE ],
	[ 'a wrong fence',          'minhash', 'fences',      $CONTENT + 4,       "\1",              qr/wrong fence/ ],
	[ 'a key of a pending row', 'minhash', 'pending',     $CONTENT + 48 + 90, "\1",              qr/with another value/ ],
	[ 'a bit of a short code',  'one_bit', 'short_codes', $CONTENT + 700,     "\1",              qr/not those of its rows/ ],
	[ "a short code's row",     'one_bit', 'short_codes', $CONTENT + 32,      "\1",              qr/not those of its rows/ ],
	[ 'a bit of a model',       'one_bit', 'model',       $CONTENT + 999,     "\1",              qr/wrong checksum/ ],
	[ 'an unknown version',     'bits',    'metapage',    $CONTENT + 4,       pack('L', 1),      qr/0A000.*unknown format version 3/ ])
{
	my ($title, $name, $kind, $offset, $mask, $error) = @{$case};

	next if !$files{$name};
	restart_flipped($name => [ $blocks{$name}{$kind}[0], $offset, $mask ]);
	like(check_error($name), $error, "lsh_check finds $title");
}

# Each of the clustered families takes one case at a restart. The offsets count from the start of the first page of the kind.
my @clustered = qw(l2 cosine l1 lp);
my @cases     = (
	[ 'the number of slots',            'directory', 60,   pack('L', 1 << 20), qr/directory .* contradicts itself/ ],
	[ "a directory's extent",         'directory', 76,   "\1",               qr/directory .* contradicts itself/ ],
	[ "a slot's region",              'slots',     28,   "\x40",             qr/is not page 0 of region/ ],
	[ "a slot's level",               'slots',     41,   "\x10",             qr/impossible centroid/ ],
	[ "a bit of a row's signs",       'packs',     260,  "\1",               qr/not those of their row/ ],
	[ "a row's term",                 'packs',     70,   "\1",               qr/not those of their row/ ],
	[ "a region's rows",              'region',    0,    "\1",               qr/wrong number of rows/ ],
	[ "a region's pages",             'region',    16,   pack('S', 1 << 14), qr/header that contradicts itself/ ],
	[ "a region's clusters",          'region',    12,   "\1",               qr/wrong number of clusters|in no cluster/ ],
	[ "a cluster's level",            'clusters',  41,   "\x10",             qr/impossible centroid/ ],
	[ "a cluster's greatest gap",     'clusters',  23,   "\x40",             qr/too far from its centroid/ ],
	[ "a cluster's first pack",       'clusters',  28,   pack('S', 1 << 15), qr/link past its end/ ],
	[ "a pack's count",               'packs',     0,    "\x40",             qr/impossible pack/ ],
	[ 'the order of a chain',         'packs',     2,    pack('S', 1 << 15), qr/impossible pack/ ],
	[ "a pack's link to a row",       'packs',     4,    "\1",               qr/wrong link to a row|not those of their row|too far/ ],
	[ 'the only link to a row',       'packs',     4,    pack('S', 1 << 15), qr/in no cluster/ ]);

while (my @batch = splice @cases, 0, scalar @clustered) {
	restart_flipped(map { $clustered[$_] => [ $blocks{ $clustered[$_] }{ $batch[$_][1] }[0], $CONTENT + $batch[$_][2], $batch[$_][3] ] } 0 .. $#batch);
	like(check_error($clustered[$_]), $batch[$_][4], "lsh_check finds damage to $batch[$_][0]") for 0 .. $#batch;
}

# A spare is written without being read first.
my ($directory) = $files{l2}->directories;
for my $case ([ 'past the end', 1 << 30 ], [ 'the metapage', 0 ], [ 'the directory itself', $directory->{blocks}[0] ], [ 'a region', $directory->{regions}[0]{header} ]) {
	my ($title, $block) = @{$case};

	restart_flipped(l2 => [ $directory->{blocks}[0], $CONTENT + 1224, pack 'L', $directory->{spares}[0] ^ $block ]);
	like(check_error('l2'),       $ADVICE, "a spare that is $title: lsh_check fails");
	like(write_error('l2', 3000), $ADVICE, "a spare that is $title: and so do writes");
}

restart_flipped(minhash => [ $blocks{minhash}{metapage}[0], $CONTENT + 24, "\1", map { ($_, $CONTENT + 16, "\1") } map { @{ $blocks{minhash}{$_} } } qw(header pending) ]);
like(check_error('minhash'), qr/with another value/, 'lsh_check finds a seed that no row of the table has');

restart_flipped(
	minhash => [ $blocks{minhash}{rows}[0], $CONTENT + 80, "\1\1" ],
	l1      => [ $blocks{l1}{rows}[0],      12,            "\xFF\xFF" ]);
like(scan_error('minhash', 1), qr/past the end of the table.*REINDEX/s, 'a TID that the table cannot have');
like(scan_error('l1', 1000), qr/invalid page.*REINDEX/s, 'a page that PostgreSQL itself refuses');

restart_flipped();
$node->stop;
truncate $files{minhash}{path}, 10 * $IndexFile::PAGE or die "cannot truncate: $!\n";
$node->start;
like(scan_error('minhash', 1), $ADVICE, 'a file that is cut short');

# Picks bits to flip, mostly near the start of a page, where its counts and sizes are.
sub random_flip {
	my ($name) = @_;
	my @kinds  = sort keys %{ $blocks{$name} };
	my $blocks = $blocks{$name}{ $kinds[ rand @kinds ] };
	my $block  = $blocks->[ rand @{$blocks} ];
	my $end    = $CONTENT + length $files{$name}->content($block);

	return [ $block, 12 + int rand(rand > 0.3 ? 140 : $end - 20), pack 'C*', map { rand > 0.5 ? rand 256 : 1 << rand 8 } 0 .. rand 4 ];
}

# Damage to the parameters can also look like another version, or like an index of other values.
srand 1;
my ($refused, @surprises) = (0);
for my $round (1 .. $ROUNDS) {
	my %flips = map { $_ => random_flip($_) } @names;

	restart_flipped(%flips);
	for my $name (@names) {
		my @errors = grep { length } check_error($name), scan_error($name, 200), write_error($name, 1500);

		$refused += @errors > 0;
		push @surprises, map { "$name, block $flips{$name}[0], offset $flips{$name}[1]: $_" } grep { !/\A[^\n]*ERROR: +(?:XX00[12]|0A000|22023|22000).*REINDEX/s } @errors;
	}
}
is_deeply(\@surprises, [], 'random damage gives nothing but errors that advise REINDEX') or diag join "\n", @surprises;
report($ROUNDS * keys(%files) . " pages damaged at random; $refused gave an error");

is(join('', map { $node->safe_psql('postgres', "REINDEX INDEX $_.items_lsh") . faults_of($node, $_) } @names), '', 'REINDEX mends it');

done_testing();
