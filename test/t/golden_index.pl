#!/usr/bin/perl
# The pages of an index as docs/index-format.md defines them, and digests that pin their bytes.
use strict;
use warnings;
use Digest::MD5 qw(md5_hex);
use Families qw(families create_family insert_sql);
use IndexFile;
use Sketches qw(start_node);
use Test::More;

plan skip_all => 'the digests are of a little-endian machine' if pack('L', 1) ne pack 'V', 1;

# Each digest covers the encoding, the pending list, the rows and the postings of a new index.
# fixtures.pl pins the models, and checks that an old index is still read.
my %DIGESTS = (
	bigints   => '2f0b0695d2dfbaf8eb958f176027ea25',
	bits      => '388a00e73286ba0779c8e0e76460aeeb',
	cosine    => '54d34aae4e82644035295cb44b99db85',
	jaccard   => '05a3408daa7014f8fddbe2a5bf7038fe',
	l1        => '6e8c1d242299095a478fafbd62b37b5d',
	l2        => 'cf6d6ff9d777e2b27eeba6e1c0dec445',
	lp        => '66e8d01e4dcfbcafd15dd10d2664f425',
	lp_sketch => '7dcb36bf1c6114036cf0b1a9885980ef',
	minhash   => '16f2dcc1ddfbd74572676e1c15ede698',
	textbook  => '0d331ded0e38ca0c2d1090b3c221cc2b');

my $node = start_node('autovacuum = off');

# The key and the row number of each posting of a page.
sub postings_of {
	my ($content) = @_;
	my ($first_key, $count, $parts, $low_bits, $row_bits) = unpack 'L S S C C', $content;
	my @directory = unpack "x10 S@{[ $parts + 1 ]}", $content;
	my @entries   = unpack "(a$row_bits a$low_bits)$count", unpack 'b*', substr $content, 12 + 2 * $parts;
	my @numbers   = map { oct '0b0' . reverse } @entries;

	return map {
		my $high = $first_key + ($_ << $low_bits);
		map { [ $high + $numbers[ 2 * $_ + 1 ], $numbers[ 2 * $_ ] ] } $directory[$_] .. $directory[ $_ + 1 ] - 1
	} 0 .. $parts - 1;
}

sub contents {
	my ($file, @kinds) = @_;
	my $blocks = $file->blocks_by_kind;

	return map { $file->content($_) } map { @{ $blocks->{$_} // [] } } @kinds;
}

sub read_index {
	my ($name) = @_;

	create_family($node, $name, 300);
	$node->safe_psql('postgres', insert_sql($name, 301, 305));
	return IndexFile->new($node, "$name.items_lsh");
}

my %files = map { $_ => read_index($_) } families();
for my $name (families()) {
	my $file = $files{$name};

	# Release 1.0 gave these digests. It left the two bytes of an encoding's origin zero.
	my @encoded = map { s/\A(.{6})../$1\0\0/sr } $file->metapage->{encoding}, contents($file, 'pending');
	s/\A.{36}\K\x01/\0/s for $name eq 'jaccard' ? @encoded : ();    # and the field "unifies"
	is(md5_hex(@encoded, contents($file, 'rows'), map { "@{$_};" } map { postings_of($_) } contents($file, 'postings')),
		$DIGESTS{$name}, "the digest of $name");
}

my ($tables, $code_size, $key_bits, @parameters) = unpack 'S S C x3 d q l3', $files{minhash}->metapage->{encoding};
is("$tables $code_size $key_bits @parameters", '32 80 22 0.8 0 128 32 4', 'the encoding of signatures');
is(join(' ', map { join ',', @{$_} } map { postings_of($_) } contents($files{minhash}, 'postings')), $node->safe_psql('postgres', <<~'SQL'),
	SELECT string_agg(key || ',' || id - 1, ' ' ORDER BY key, id)
	FROM minhash.items, unnest(lsh_bands(v, 32, 4)) WITH ORDINALITY bands (hash, band),
		 LATERAL (SELECT (band - 1 << 22) + hash::bit(64)::bit(22)::int) keys (key)
	WHERE id <= 300
	SQL
	'their postings are the top bits of their band keys');

is(join(' ', map { /(.{14})/gs } contents($files{bigints}, 'rows')),
	join(' ', map { my ($value, $block, $offset) = split /[|]/; pack 'q< S S S', $value, $block >> 16, $block & 0xFFFF, $offset }
		  split /\n/, $node->safe_psql('postgres', 'SELECT v, (ctid::text::point)[0], (ctid::text::point)[1] FROM bigints.items WHERE id <= 300')),
	'a row of bits is the value and its TID');

is(substr($files{lp_sketch}->metapage->{encoding}, 6, 2), pack('S', 0xFFFF & unpack 'L', (contents($files{lp_sketch}, 'rows'))[0]),
	'the origin of an lp_sketch is the low half of the hash of its kind');

my ($low, $step, undef, undef, @levels) = unpack 'f4 C32', (contents($files{l1}, 'rows'))[0];
my @elements = split /,/, $node->safe_psql('postgres', q{SELECT array_to_string(l1.value(1), ',')});
is(scalar(grep { abs($low + $step * $levels[$_] - $elements[$_]) <= 0.501 * $step } 0 .. 31), 32, 'a code of a vector is within half a step of it');

done_testing();
