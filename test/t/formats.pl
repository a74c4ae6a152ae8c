#!/usr/bin/perl
# Signatures and sketches as docs/formats.md defines them, computed here without the extension's code.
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

sub salt {
	my ($seed, $position) = @_;
	return mix((mix($seed) + ($position + 1) * number('9e3779b97f4a7c15')) % $WORD);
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
		my $salt = salt(Math::BigInt->new($seed) % $WORD, $round);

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
	my ($settings, $hashes, $seed, @elements) = @_;
	my $head = $settings ? pack('C C C v', 1, 2, 1, $settings) : pack('C C', 1, 1);
	my @keys = map { key($_) } @elements;

	return literal($head . pack 'v q< V*', $hashes, $seed, map { slot($_, $hashes, $seed, @keys) } 0 .. $hashes - 1);
}

my $node = start_node();

for my $case (
	[ q{'hello world', 4, seed => 1}, 5 + 2**11, 4, 1, map { substr 'hello world', $_, 5 } 0 .. 6 ],
	[ q{'a long word', 8, 2, 'word', -3, false}, 2 + 2**10, 8, -3, 'a long', 'long word' ],
	[ q{ARRAY[U&'\00E9'], 16}, 0, 16, 0, "\xC3\xA9" ],
	[ q{ARRAY[-2, 3], 5}, 0, 5, 0, pack('q<', -2), pack('q<', 3) ],
	[ q{ARRAY[1.50, 100], 3}, 0, 3, 0, '1.5', '100' ],
	[ q{ARRAY[0.5::real], 3}, 0, 3, 0, pack('d<', 0.5) ],
	[ q{ARRAY[date '2000-01-03'], 3}, 0, 3, 0, pack('q<', 2) ],
	[ q{ARRAY[interval '1 mon 1 sec'], 3}, 0, 3, 0, pack('q< q<', 30, 1e6) ],
	[ q{ARRAY[true], 3}, 0, 3, 0, "\1" ],
	[ q{ARRAY[ROW(NULL::int, 'a'::text, NULL::int)], 3}, 0, 3, 0, pack('V V a', 0xFFFFFFFF, 1, 'a') ],
	[ q{ARRAY[jsonb '{"k": [true]}'], 3}, 0, 3, 0, pack('a V V a a V a', 'o', 1, 1, 'k', 'a', 1, 't') ])
{
	my ($arguments, @definition) = @{$case};

	is($node->safe_psql('postgres', "SELECT minhash_sig($arguments)"), signature(@definition), "minhash_sig($arguments)");
}

my $first_band = substr pack('H*', substr signature(0, 4, 0, 'ab'), 2), 12, 8;
is($node->safe_psql('postgres', q{SELECT (lsh_bands(minhash_sig('ab', 4), 2, 2))[1]::bit(64)}),
	sprintf('%064s', xxh3($first_band)->to_bin), 'the key of the first band');

# These literals have a right checksum, so that they reach the checks that follow it.
for my $case (
	[ 'a later version',  qr/0A000.*unknown format version 3/, 'C C v q< V',   1, 3, 1, 0, 5 ],
	[ 'another type',     qr/22P02.*number 9/s,                  'C C v q< V',   9, 1, 1, 0, 5 ],
	[ 'an unknown scheme', qr/22P02.*scheme, number 9/s,       'C C C v v q< V', 1, 2, 9, 5, 1, 0, 5 ],
	[ 'no size',          qr/22P02.*settings 0x0800/s,         'C C C v v q< V', 1, 2, 1, 0x800, 1, 0, 5 ],
	[ 'too large a size', qr/22P02.*settings 0x03e9/s,         'C C C v v q< V', 1, 2, 1, 1001, 1, 0, 5 ],
	[ 'an unknown flag',  qr/22P02.*settings 0x1005/s,         'C C C v v q< V', 1, 2, 1, 0x1005, 1, 0, 5 ],
	[ 'no slots',         qr/22P02.*0 hashes/s,                'C C v q<',     1, 1, 0, 0 ],
	[ 'too few slots',    qr/22P02.*ends too early/s,          'C C v q< V',   1, 1, 2, 0, 5 ],
	[ 'too many slots',   qr/22P02.*4 bytes too many/s,        'C C v q< V V', 1, 1, 1, 0, 5, 5 ],
	[ 'a half-empty set', qr/22P02.*in slot 1/s,               'C C v q< V V', 1, 1, 2, 0, 5, 0xFFFFFFFF ])
{
	my ($name, $error, $template, @fields) = @{$case};

	like(error_of($node, "SELECT '" . literal(pack $template, @fields) . "'::minhash"), $error, "$name is refused");
}

my @hashes = map { mix(key(substr 'hello world', $_, 5) ^ mix(number('9e3779b97f4a7c15'))) } 0 .. 6;
is($node->safe_psql('postgres', q{SELECT simhash('hello world')::bit(64)}),
	join('', map { my $bit = $_; grep({ ($_ >> $bit) % 2 } @hashes) > 3 ? 1 : 0 } reverse 0 .. 63), 'the simhash of a text');

# At p = 2 the sample is 2 sin(angle) sqrt(exponential / 2).
sub normal_sample {
	my ($direction, $element) = @_;
	my $bits = mix((Math::BigInt->new($direction) * 2**32 + $element + 1) * number('9e3779b97f4a7c15') % $WORD);
	my ($turn, $uniform) = ((($bits >> 32)->numify + 0.5) / 2**32, ((($bits >> 1) % 2**31)->numify + 0.5) / 2**31);

	return ($bits % 2 ? -1 : 1) * sin($turn * atan2 1, 0) * sqrt(-2 * log $uniform);
}
is($node->safe_psql('postgres', q{SELECT simhash('{1,2,3}', 32)}),
	join('', map { normal_sample($_, 0) + 2 * normal_sample($_, 1) + 3 * normal_sample($_, 2) > 0 ? 1 : 0 } 0 .. 31),
	'the simhash of a vector');

sub varints {
	my (@numbers) = @_;

	return join '', map { my $rest = $_; my $bytes = '';
		($bytes, $rest) = ($bytes . chr($rest % 128 + 128), $rest >> 7) while $rest >= 128;
		$bytes . chr $rest } @numbers;
}

sub zigzag {
	my ($number) = @_;
	return $number < 0 ? -2 * $number - 1 : 2 * $number;
}

# The counters of a sketch that holds one key with this weight, in their stored form.
sub counters {
	my ($is_signed, $width, $depth, $key, $weight) = @_;
	my ($hash, $next, $counters) = (mix($key), 0, varints($depth));

	for my $row (0 .. $depth - 1) {
		my $position = $row * $width + (($hash >> 32) * $width >> 32)->numify;

		$counters .= varints(0, $position - $next - 1) if $position > $next;
		$counters .= varints(zigzag($is_signed && ($hash >> 31) % 2 ? -$weight : $weight));
		($hash, $next) = ($hash * number('f1357aea2e62a9c5') % $WORD, $position + 1);
	}
	return $counters;
}

sub linear {
	my ($kind, $epsilon, $delta, $width, $depth, $text, $weight) = @_;

	return literal(pack('C C C/a d< d<', $kind, 1, 'text', $epsilon, $delta) . varints(zigzag($weight))
		  . counters($kind == 3, $width, $depth, key($text), $weight));
}

is($node->safe_psql('postgres', q{SELECT cms_add(cms_empty(), 'word', -300)}), linear(2, 0.001, 0.01, 2719, 5, 'word', -300), 'a cms');
is($node->safe_psql('postgres', q{SELECT count_sketch_add(count_sketch_empty(), 'a longer word', 7)}),
	linear(3, 0.02, 0.01, 25_000, 5, 'a longer word', 7), 'a count_sketch');

my $range = pack 'C C C/a d<', 5, 1, 'integer', 0.5;
is($node->safe_psql('postgres', q{SELECT cms_range_weighted_agg(n, n, 0.5) FROM unnest('{300, -2}'::int[]) n}),
	literal($range . varints(zigzag(298), 0, 2, 9_223_372_036_854_775_806, zigzag(-2), 302, zigzag(300))), 'a cms_range that lists its values');
is($node->safe_psql('postgres', 'SELECT cms_range_subtract(cms_range_agg(n, 0.5), cms_range_agg(nullif(n, 77), 0.5)) FROM generate_series(1, 513) n'),
	literal($range . varints(2, 1) . join '',
		map { counters(0, 512, 3, ((($WORD / 2 + 77) >> 62 - 2 * $_) + $_ * number('9e3779b97f4a7c15')) % $WORD, 1) } 0 .. 31),
	'a cms_range of counters');

# The middle of the numbers that share their first seven bits with this one, as a fraction.
sub middle_of {
	my ($number) = @_;
	my $step = 2**(length(sprintf '%b', $number | 1) - 7);

	return (int(($number | 1) / $step) + 0.5) * $step / 2**32;
}

sub quick_sample {
	my ($p, $bits) = @_;
	my $angle       = (1 - middle_of(($bits >> 32)->numify)) * atan2 1, 0;
	my $exponential = -log(1 - middle_of(($bits % 2**32)->numify));

	return ($bits % 2 ? -1 : 1) * sin($p * $angle) / ($p * cos $angle)**(1 / $p) * (cos((1 - $p) * $angle) / $exponential)**((1 - $p) / $p);
}

my @lp_sketch = unpack 'C C C/a d< q< C d<20', pack 'H*', substr $node->safe_psql('postgres', q{SELECT lp_sketch_agg('key', 3, 0.7, 20, 5)}), 2;
my $own_seed = key('key') ^ salt(Math::BigInt->new(5), 0);
is("@lp_sketch[0 .. 5]", '6 1 text 0.7 5 20', 'the parameters of an lp_sketch');
is(scalar(grep { abs($lp_sketch[ 6 + $_ ] / 3 / quick_sample(0.7, salt($own_seed, $_)) - 1) < 1e-9 } 0 .. 19), 20, 'and its slots');

sub topk {
	my ($kind, $numbers, @items) = @_;

	return literal(pack('C C C/a', 4, 1, $kind) . varints(@{$numbers}, scalar @items)
		  . join '', map { pack 'C C (C/a)*', @{$_} } @items);
}

is($node->safe_psql('postgres', q{SELECT misra_gries_agg(word, 2) FROM unnest('{a, b, b, c, c, c}'::text[]) word}),
	topk('text', [ 1, 2, 6, 1 ], [ 2, 3, 'c' ], [ 1, 2, 'b' ]), 'a topk');
is($node->safe_psql('postgres', 'SELECT topk_agg(true, 300)'), topk('bool', [ 0, 300, 1, 0 ], [ 1, 1, "\1", 't' ]), 'a topk with labels');

# An empty topk of version 2.
sub with_parts {
	my ($parts, $kind) = @_;
	return literal(pack('C C C', 4, 2, 1) . varints(length $parts) . $parts . pack('C/a', $kind // 'record') . varints(0, 1, 0, 0, 0));
}

$node->safe_psql('postgres', q{CREATE TYPE tag AS ENUM ('b', 'it''s', 'a', ''); CREATE TYPE tagged AS (tags tag[], day date)});
is($node->safe_psql('postgres', q{SELECT topk_weighted_agg(ROW('a', NULL, NULL::tagged, ARRAY[ROW(1)]), 0, 1)}),
	with_parts(q{(text, ?, record(enum[]{'', 'it''s', a, b}, date, ...), record[](integer))}), 'the parts of a kind');
is($node->safe_psql('postgres', "SELECT topk_hash_extended('@{[ with_parts('()') ]}', 0)::bit(64)"),
	sprintf('%064s', xxh3(pack('C/a', 'record') . varints(0, 1, 0, 0, 0))->to_bin), 'the hash of a sketch');

my $has_soft_errors = $node->safe_psql('postgres', 'SHOW server_version_num') >= 160_000;
my $tiny_cms = pack 'C C C/a d< d<', 2, 1, 'text', 0.99, 0.5;
for my $case (
	[ 'a wrong total',        cms  => qr/contradict/,   literal($tiny_cms . varints(4, 1, 2)) ],
	[ 'a counter past its row', cms => qr/out of place/, literal($tiny_cms . varints(2, 1, 0, 2, 2)) ],
	[ 'a padded number',      cms  => qr/malformed/,    literal("$tiny_cms\x80\0\0") ],
	[ 'a huge width',         cms  => qr/out of range/, literal(pack('C C C/a d< d<', 2, 1, '', 1e-12, 0.5) . "\0\0") ],
	[ 'a value twice',        cms_range => qr/twice/,      literal($range . varints(4, 0, 2, 5, 2, 0, 2)) ],
	[ 'a wrong sum',          cms_range => qr/contradict/, literal($range . varints(4, 0, 1, 5, 2)) ],
	[ 'no counters for its total', cms_range => qr/contradict/, literal($range . varints(2, 1, (0) x 32)) ],
	[ 'an infinite slot',     lp_sketch => qr/not finite/, literal(pack 'C C C/a d< q< C d<', 6, 1, 'text', 1, 0, 1, 9**9**9) ],
	[ 'no field of version 2', topk => qr/none of that/, literal(pack('C C C C/a', 4, 2, 0, '') . varints(0, 1, 0, 0, 0)) ],
	[ 'an unknown field',     topk => qr/is the most/,  literal(pack('C C C C/a', 4, 2, 2, '') . varints(0, 1, 0, 0, 0)) ],
	[ 'parts but no kind',    topk => qr/parts of its/, with_parts('()', '') ],
	[ 'too deep parts',       topk => qr/parts of its/, with_parts('(record' x 101 . ')' x 101) ],
	(map { [ "the parts $_", topk => qr/parts of its/, with_parts($_) ] } '', 'a', '(a', '(a,b)', '(a, )', q{('a)}, '(a))', '{a(b)}'),
	[ 'parts that are not UTF-8', topk => qr/parts of its/, with_parts("(\xFF)") ],
	[ 'too many items',       topk => qr/is the most/,  topk('text', [ 0, 1, 2, 0 ], [ 1, 1, 'a' ], [ 1, 1, 'b' ]) ],
	[ 'an item twice',        topk => qr/twice/,        topk('text', [ 0, 2, 3, 0 ], [ 2, 2, 'a' ], [ 1, 1, 'a' ]) ],
	[ 'items out of order',   topk => qr/out of order/, topk('text', [ 0, 2, 3, 0 ], [ 1, 1, 'a' ], [ 2, 2, 'b' ]) ],
	[ 'too high a floor',     topk => qr/contradict/,   topk('text', [ 0, 1, 5, 3 ]) ],
	[ 'text that is not UTF-8', topk => qr/not of its kind/, topk('text', [ 0, 1, 1, 0 ], [ 1, 1, "\xFF" ]) ],
	[ 'a short uuid',         topk => qr/not of its kind/, topk('uuid', [ 0, 1, 1, 0 ], [ 1, 1, 'abc' ]) ])
{
	my ($name, $type, $error, $literal) = @{$case};

	like(error_of($node, "SELECT '$literal'::$type"), qr/22P02.*$error/s, "a $type with $name is refused");
	is($node->safe_psql('postgres', "SELECT pg_input_is_valid('$literal', '$type')"), 'f', 'and softly on request') if $has_soft_errors;
}

done_testing();
