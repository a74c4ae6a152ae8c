#!/usr/bin/perl
# lsh_check finds damage, and a damaged page gives an error, never a crash.
use strict;
use warnings;
use PostgreSQL::Test::Utils;
use Sketches qw(start_node error_of signature_of);
use Test::More;

my $PAGE    = 8192;
my $STAMP   = 24;
my $CONTENT = 40;
my @KINDS   = (undef, 'metapage', 'buffer', 'header', 'rows', 'postings', 'fences');
my $ADVICE  = qr/XX002: index "docs_lsh" is damaged.*REINDEX/s;

my $node = start_node('autovacuum = off', 'ignore_checksum_failure = on');
my $signature = signature_of('id');

$node->safe_psql('postgres', <<~"SQL");
	CREATE TABLE docs (id int, sig minhash);
	INSERT INTO docs SELECT id, $signature FROM generate_series(1, 2000) id;
	CREATE INDEX docs_lsh ON docs USING lsh (sig);
	INSERT INTO docs SELECT id, $signature FROM generate_series(2001, 2100) id;
	SQL
my $path = $node->data_dir . '/' . $node->safe_psql('postgres', q{SELECT pg_relation_filepath('docs_lsh')});
$node->stop;
my $sound = slurp_file($path);

# The first block of each kind.
my %block;
$block{ $KINDS[ unpack 'L', substr $sound, $_ * $PAGE + $STAMP + 12, 4 ] // 'free' } //= $_ for 0 .. length($sound) / $PAGE - 1;

sub restart_with {
	my ($content) = @_;

	$node->stop('fast', fail_ok => 1);
	open my $file, '>:raw', $path or die "cannot write $path: $!\n";
	print {$file} $content;
	close $file or die "cannot write $path: $!\n";
	$node->start;
	return;
}

sub restart_flipped {
	my ($kind, $offset, $mask) = @_;
	my $content = $sound;

	substr($content, $block{$kind} * $PAGE + $offset, length $mask) ^= $mask;
	return restart_with($content);
}

sub check_error { return error_of($node, q{SELECT lsh_check('docs_lsh')}) }

sub scan_error {
	return error_of($node, <<~'SQL');
		SET enable_seqscan = off;
		SELECT count(*) FROM docs a JOIN docs b ON a.sig % b.sig;
		SELECT id FROM docs ORDER BY sig <%> minhash_sig('text') LIMIT 5000;
		SQL
}

restart_with($sound);
is(check_error() . scan_error(), '', 'the sound index passes');

for my $kind (grep { defined } @KINDS) {
	restart_flipped($kind, $STAMP, "\x40");
	like(check_error(), $ADVICE, "$kind with a wrong stamp: lsh_check fails");
	like(scan_error(),  $ADVICE, "$kind with a wrong stamp: a scan fails");
}

for my $case (
	[ 'a bit of a code',      'rows',     $CONTENT + 3,       "\1",           qr/with another value/ ],
	[ 'a live row marked',    'rows',     $CONTENT + 84,      pack('S', 0x8000), qr/not in the index/ ],
	[ 'a wrong TID',          'rows',     $CONTENT + 84,      pack('S', 3),   qr/not in the index/ ],
	[ 'a bit of a posting',   'postings', $CONTENT + 4000,    "\1",           $ADVICE ],
	[ 'a wrong fence',        'fences',   $CONTENT + 4,       "\1",           qr/wrong fence/ ],
	[ 'a key in the buffer',  'buffer',   $CONTENT + 48 + 90, "\1",           qr/with another value/ ],
	[ 'an unknown version',   'metapage', $CONTENT + 4,       pack('L', 3),   qr/0A000.*unknown format version 2/ ])
{
	my ($name, @flip) = @{$case};
	my $error = pop @flip;

	restart_flipped(@flip);
	like(check_error(), $error, "lsh_check finds $name");
}

restart_with(substr $sound, 0, 10 * $PAGE);
like(scan_error(), $ADVICE, 'a file that is cut short');

# Random bytes near the start of each kind of page, where its counts and sizes are.
srand 1;
my @surprises;
for my $round (1 .. 30) {
	restart_flipped($KINDS[ 1 + $round % 6 ], $CONTENT + 8 + int rand 100, pack 'C*', map { rand 256 } 0 .. rand 8);
	push @surprises, grep { !/\A\z|$ADVICE|22023/ } check_error(), scan_error();
}
is_deeply(\@surprises, [], 'random damage gives nothing but clean errors');

is($node->safe_psql('postgres', q{REINDEX INDEX docs_lsh; SELECT lsh_check('docs_lsh')}), 't', 'REINDEX mends it');

done_testing();
