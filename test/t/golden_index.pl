#!/usr/bin/perl
# The pages of an index as docs/index-format.md defines them, and digests that pin their bytes.
use strict;
use warnings;
use Digest::MD5 qw(md5_hex);
use Families qw(families create_family insert_sql);
use IndexFile;
use List::Util qw(max sum);
use Math::BigInt;
use Sketches qw(start_node);
use Test::More;

plan skip_all => 'the digests are of a little-endian machine' if pack('L', 1) ne pack 'V', 1;

# Each digest covers the encoding, the pending list, the rows and the postings of a new index.
# Rows are taken in the order of the table, wherever their clusters are. fixtures.pl pins the models, and checks that an old index is still read.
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

sub rows_in_order {
	my ($file) = @_;
	my $size = 6 + unpack 'x2 S', $file->metapage->{encoding};

	return map { $_->[1] } sort { $a->[0] cmp $b->[0] } map { [ pack('n3', unpack 'S3', substr $_, -6), $_ ] } map { unpack "(a$size)*", $_ } contents($file, 'rows');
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
	is(md5_hex(@encoded, rows_in_order($file), map { "@{$_};" } map { postings_of($_) } contents($file, 'postings')),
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

my ($low, $step, undef, undef, @levels) = unpack 'f4 C32', (rows_in_order($files{l1}))[0];
my @elements = split /,/, $node->safe_psql('postgres', q{SELECT array_to_string(l1.value(1), ',')});
is(scalar(grep { abs($low + $step * $levels[$_] - $elements[$_]) <= 0.501 * $step } 0 .. 31), 32, 'a code of a vector is within half a step of it');

# Returns the vector that a code or a centroid stands for.
sub restored {
	my ($lowest, $unit, $bytes) = @_;
	return [ map { $lowest + $unit * $_ } unpack 'C*', $bytes ];
}

sub dot {
	my ($x, $y) = @_;
	return sum map { $x->[$_] * $y->[$_] } 0 .. $#{$x};
}

# The lowest bit of salt(0, $position), for which mix(0) is 0.
sub salt_is_odd {
	my ($position) = @_;
	my $x = Math::BigInt->new($position + 1);

	for my $step ([ '9e3779b97f4a7c15', 30 ], [ 'bf58476d1ce4e5b9', 27 ], [ '94d049bb133111eb', 31 ]) {
		$x = $x * Math::BigInt->from_hex($step->[0]) % '18446744073709551616';
		$x ^= $x >> $step->[1];
	}
	return $x->is_odd;
}

my @FLIPS = map { salt_is_odd($_) ? 1 / 16 : -1 / 16 } 0 .. 4 * 256 - 1;

# For 256 dimensions and the seed 0.
sub rotated {
	my ($vector) = @_;
	my @y = @{$vector};

	for my $round (0 .. 3) {
		$y[$_] *= $FLIPS[ 256 * $round + $_ ] for 0 .. 255;
		for my $half (map { 2**$_ } 0 .. 7) {
			@y[ $_, $_ + $half ] = ($y[$_] + $y[ $_ + $half ], $y[$_] - $y[ $_ + $half ]) for grep { !($_ & $half) } 0 .. 255;
		}
	}
	return \@y;
}

# What is wrong with the gap, the signs, the factor or the term of the row at a place of a pack.
sub row_faults {
	my ($row, $pack, $place, $centroid) = @_;
	my ($lowest, $unit, $margin, $error, $bytes) = unpack 'f4 a256', $row;
	my ($vector, $centre) = (restored($lowest, $unit, $bytes), restored(@{$centroid}{qw(low step levels)}));
	my $r      = rotated([ map { $vector->[$_] - $centre->[$_] } 0 .. 255 ]);
	my @signs  = map { vec($pack, 8 * (260 + 32 * ($_ >> 3) + $place) + $_ % 8, 1) ? 1 : -1 } 0 .. 255;
	my $factor = unpack 'f', pack 'L', unpack('S', substr $pack, 196 + 2 * $place) << 16;
	my $gap    = sqrt dot($r, $r);
	my $term   = 2 * $factor * (dot(\@signs, $r) + dot(\@signs, rotated($centre))) - $gap**2 - $error**2 - 3.5 * $margin * $gap;
	my %is_right = (
		gap    => $centroid->{least} <= max($gap - $error, 0) + 0.01 && $centroid->{greatest} >= $gap + $error - 0.01,
		signs  => !grep({ $signs[$_] * $r->[$_] < -0.01 } 0 .. 255),
		factor => abs($factor * dot(\@signs, $r) - $gap**2) <= $gap**2 / 256,
		term   => abs(unpack('f', substr $pack, 68 + 4 * $place) - $term) <= 1e-4 * ($gap**2 + dot($centre, $centre)));

	return grep { !$is_right{$_} } sort keys %is_right;
}

# Follows the links from the directory, and returns the TID of each row that a pack names, with any faults.
sub walk_clusters {
	my ($file) = @_;
	my ($row_size, $pack_size) = (16 + 256 + 6, 260 + 32 * 32);
	my @found;

	for my $region (map { @{ $_->{regions} } } $file->directories) {
		my $item = sub {
			my ($number, $size) = @_;
			my $on_page = int(($IndexFile::PAGE - $IndexFile::CONTENT) / $size);
			return substr $file->content($region->{blocks}[ $number / $on_page ]), $number % $on_page * $size, $size;
		};
		for my $centroid ($file->centroids(256, $region->{clusters}, @{ $region->{blocks} }[ 1 .. $region->{pages} - 1 ])) {
			my ($first, $count, $older, $chained) = unpack 'S4', $centroid->{link};
			my @packs = map { $item->($_, $pack_size) } $first .. $first + $count - 1;

			for (1 .. $chained) {
				push @packs, $item->($older, $pack_size);
				$older = unpack 'x2 S', $packs[-1];
			}
			for my $pack (@packs) {
				my @rows = map { $item->($_, $row_size) } unpack 'x4 S' . unpack('S', $pack), $pack;

				push @found, map { sprintf '(%d,%d)', unpack 'x274 S S', $_ } @rows;
				push @found, row_faults($rows[-1], $pack, $#rows, $centroid);
			}
		}
	}
	return join ' ', sort @found;
}

$node->safe_psql('postgres', insert_sql('l2', 306, 440) . 'VACUUM l2.items');
is(walk_clusters(IndexFile->new($node, 'l2.items_lsh')), $node->safe_psql('postgres', q{SELECT string_agg(ctid::text, ' ' ORDER BY ctid::text) FROM l2.items}),
	'the packs of built and of moved rows name each row once, and have its signs, factor and term');

# The first row of an empty index is its one centroid, so these pages do not depend on how clusters are learned.
my %CLUSTER_DIGESTS = (
	cosine => '97995ea0e53a9b52d9a8639359a69bf1',
	l1     => 'a309471b67337f7bd0593e96c22aa821',
	l2     => 'd32d40bbf23bc96f43e07b066cbe017d');
for my $name (sort keys %CLUSTER_DIGESTS) {
	$node->safe_psql('postgres', "TRUNCATE $name.items;" . insert_sql($name, 1, 100) . "VACUUM $name.items");
	is(md5_hex(contents(IndexFile->new($node, "$name.items_lsh"), qw(directory slots region clusters packs rows))),
		$CLUSTER_DIGESTS{$name}, "the digest of a cluster of $name");
}

done_testing();
