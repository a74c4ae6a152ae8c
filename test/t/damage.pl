#!/usr/bin/perl
# lsh_check finds damage, and a damaged page gives an error that advises REINDEX, never a crash.
use strict;
use warnings;
use Families qw(families rows_of create_family insert_sql faults_of);
use IndexFile;
use Sketches qw(start_node error_of report);
use Test::More;

my $ROUNDS  = $ENV{LONG} ? 400 : 16;
my $CONTENT = $IndexFile::CONTENT;
my $ADVICE  = qr/XX00[12]: .*REINDEX/s;

my $node = start_node('autovacuum = off', 'ignore_checksum_failure = on');
my (%files, %blocks);

for my $name (families()) {
	my $rows = $name =~ /l2|cosine/ ? rows_of($name) : 4000;

	create_family($node, $name, $rows);
	$node->safe_psql('postgres', insert_sql($name, $rows + 1, $rows + 100));
	$files{$name}  = IndexFile->new($node, "$name.items_lsh");
	$blocks{$name} = $files{$name}->blocks_by_kind;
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

restart_flipped();
is(join('', map { faults_of($node, $_) } families()), '', 'the sound indexes pass');

for my $kind (qw(metapage pending header rows postings fences short_codes model)) {
	my @names = grep { $blocks{$_}{$kind} } families();

	restart_flipped(map { $_ => [ $blocks{$_}{$kind}[0], $IndexFile::STAMP, "\x40" ] } @names);
	ok(@names && !grep({ check_error($_) !~ $ADVICE } @names), "$kind with a wrong stamp: lsh_check fails for @names");
	like(scan_error($blocks{minhash}{$kind} ? 'minhash' : 'l2', 1), $ADVICE, "$kind with a wrong stamp: a scan fails");
}

for my $case (
	[ 'a bit of a code',        'minhash', 'rows',        $CONTENT + 3,       "\1",              qr/with another value/ ],
	[ 'a live row marked dead', 'minhash', 'rows',        $CONTENT + 84,      pack('S', 0x8000), qr/not in the index/ ],
	[ 'a wrong TID',            'minhash', 'rows',        $CONTENT + 84,      pack('S', 3),      qr/not in the index/ ],
	[ 'a bit of a posting',     'minhash', 'postings',    $CONTENT + 4000,    "\1",              $ADVICE ],
	[ 'a wrong fence',          'minhash', 'fences',      $CONTENT + 4,       "\1",              qr/wrong fence/ ],
	[ 'a key of a pending row', 'minhash', 'pending',     $CONTENT + 48 + 90, "\1",              qr/with another value/ ],
	[ 'a bit of a short code',  'l2',      'short_codes', $CONTENT + 700,     "\1",              qr/not those of its rows/ ],
	[ "a short code's row",     'l2',      'short_codes', $CONTENT + 32,      "\1",              qr/not those of its rows/ ],
	[ 'a bit of a model',       'cosine',  'model',       $CONTENT + 999,     "\1",              qr/wrong checksum/ ],
	[ 'an unknown version',     'bits',    'metapage',    $CONTENT + 4,       pack('L', 1),      qr/0A000.*unknown format version 3/ ])
{
	my ($title, $name, $kind, $offset, $mask, $error) = @{$case};

	restart_flipped($name => [ $blocks{$name}{$kind}[0], $offset, $mask ]);
	like(check_error($name), $error, "lsh_check finds $title");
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
	my %flips = map { $_ => random_flip($_) } families();

	restart_flipped(%flips);
	for my $name (families()) {
		my @errors = grep { length } check_error($name), scan_error($name, 200),
		  error_of($node, 'BEGIN;' . insert_sql($name, 20_001, 21_500) . "ROLLBACK; VACUUM $name.items");

		$refused += @errors > 0;
		push @surprises, map { "$name, block $flips{$name}[0], offset $flips{$name}[1]: $_" } grep { !/\A[^\n]*ERROR: +(?:XX00[12]|0A000|22023|22000).*REINDEX/s } @errors;
	}
}
is_deeply(\@surprises, [], 'random damage gives nothing but errors that advise REINDEX') or diag join "\n", @surprises;
report($ROUNDS * keys(%files) . " pages damaged at random; $refused gave an error");

is(join('', map { $node->safe_psql('postgres', "REINDEX INDEX $_.items_lsh") . faults_of($node, $_) } families()), '', 'REINDEX mends it');

done_testing();
