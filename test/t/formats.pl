#!/usr/bin/perl
# Signatures as docs/formats.md defines them, computed here without the extension's code.
use strict;
use warnings;
use IPC::Run qw(run);
use List::Util qw(min);
use Math::BigInt;
use Sketches qw(start_node error_of);
use Test::More;

my $WORD = Math::BigInt->new(2)**64;

sub number {
	my ($digits) = @_;
	return Math::BigInt->from_hex($digits);
}

sub xxh3 {
	my ($bytes) = @_;

	run([ 'xxhsum', '-H3' ], \$bytes, \my $output) or die "xxhsum failed\n";
	return number($output =~ /([[:xdigit:]]{16})/);
}

sub mix {
	my ($x) = @_;

	$x = ($x ^ ($x >> 30)) * number('bf58476d1ce4e5b9') % $WORD;
	$x = ($x ^ ($x >> 27)) * number('94d049bb133111eb') % $WORD;
	return $x ^ ($x >> 31);
}

sub key {
	my ($bytes) = @_;

	return xxh3($bytes) if length $bytes > 7;
	return number(unpack 'H*', scalar reverse pack 'a7 C', $bytes, length $bytes);
}

sub slot {
	my ($slot, $hashes, $seed, @keys) = @_;
	my @values;

	for my $round (0 .. $hashes - 1, $hashes + $slot) {
		my $salt = mix((mix(Math::BigInt->new($seed) % $WORD) + ($round + 1) * number('9e3779b97f4a7c15')) % $WORD);

		for my $hash (map { mix($_ ^ $salt) } @keys) {
			if    ($round >= $hashes)                          { push @values, $WORD / 4 + ($hash >> 2) }
			elsif (($hash % 2**32) * $hashes >> 32 == $slot) { push @values, Math::BigInt->new($round) * 2**48 + ($hash >> 16) }
		}
	}
	my ($least, $halvings) = (min(@values), 0);
	($least, $halvings) = ($least >> 1, $halvings + 1) while $least >= 2**27;
	return $halvings * 2**26 + $least->numify;
}

sub literal {
	my ($bytes) = @_;

	return '\x' . unpack 'H*', $bytes . pack 'V', (xxh3($bytes) % 2**32)->numify;
}

sub signature {
	my ($hashes, $seed, @elements) = @_;
	my @keys = map { key($_) } @elements;

	return literal(pack 'C C v q< V*', 1, 1, $hashes, $seed, map { slot($_, $hashes, $seed, @keys) } 0 .. $hashes - 1);
}

my $node = start_node();

for my $case (
	[ q{'hello world', 4, seed => 1}, 4, 1, map { substr 'hello world', $_, 5 } 0 .. 6 ],
	[ q{'a long word', 8, 2, 'word', -3}, 8, -3, 'a long', 'long word' ],
	[ q{ARRAY[U&'\00E9'], 16}, 16, 0, "\xC3\xA9" ],
	[ q{ARRAY[-2, 3], 5}, 5, 0, pack('q<', -2), pack('q<', 3) ],
	[ q{ARRAY[1.50, 100], 3}, 3, 0, '1.5', '100' ],
	[ q{ARRAY[0.5::real], 3}, 3, 0, pack('d<', 0.5) ],
	[ q{ARRAY[date '2000-01-03'], 3}, 3, 0, pack('q<', 2) ],
	[ q{ARRAY[interval '1 mon 1 sec'], 3}, 3, 0, pack('q< q<', 30, 1e6) ],
	[ q{ARRAY[true], 3}, 3, 0, "\1" ],
	[ q{ARRAY[ROW(NULL::int, 'a'::text, NULL::int)], 3}, 3, 0, pack('V V a', 0xFFFFFFFF, 1, 'a') ],
	[ q{ARRAY[jsonb '{"k": [true]}'], 3}, 3, 0, pack('a V V a a V a', 'o', 1, 1, 'k', 'a', 1, 't') ])
{
	my ($arguments, @definition) = @{$case};

	is($node->safe_psql('postgres', "SELECT minhash_sig($arguments)"), signature(@definition), "minhash_sig($arguments)");
}

my $first_band = substr pack('H*', substr signature(4, 0, 'ab'), 2), 12, 8;
is($node->safe_psql('postgres', q{SELECT (lsh_bands(minhash_sig('ab', 4), 2, 2))[1]::bit(64)}),
	sprintf('%064s', xxh3($first_band)->to_bin), 'the key of the first band');

# These have a right checksum, and so reach the checks behind it.
for my $case (
	[ 'a later version',  qr/0A000.*unknown format version 2/, 'C C v q< V',   1, 2, 1, 0, 5 ],
	[ 'another kind',     qr/22P02.*kind 9/s,                  'C C v q< V',   9, 1, 1, 0, 5 ],
	[ 'no slots',         qr/22P02.*0 hashes/s,                'C C v q<',     1, 1, 0, 0 ],
	[ 'too few slots',    qr/22P02.*ends too early/s,          'C C v q< V',   1, 1, 2, 0, 5 ],
	[ 'too many slots',   qr/22P02.*4 bytes too many/s,        'C C v q< V V', 1, 1, 1, 0, 5, 5 ],
	[ 'a half-empty set', qr/22P02.*in slot 1/s,               'C C v q< V V', 1, 1, 2, 0, 5, 0xFFFFFFFF ])
{
	my ($name, $error, $template, @fields) = @{$case};

	like(error_of($node, "SELECT '" . literal(pack $template, @fields) . "'::minhash"), $error, "$name is refused");
}

done_testing();
