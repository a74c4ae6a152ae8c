# Reads and writes the file of an lsh index, by docs/index-format.md alone.
package IndexFile;

use strict;
use warnings;
use List::Util qw(pairs);
use PostgreSQL::Test::Utils;

our $PAGE    = 8192;
our $STAMP   = 24;
our $CONTENT = 40;
our @KINDS   = qw(unused metapage pending header rows postings fences short_codes model directory slots region clusters packs spare);

# Reads the file after a checkpoint, so the server must be running.
sub new {
	my ($class, $node, $index, $database) = @_;
	my $path = $node->data_dir . '/' . $node->safe_psql($database // 'postgres', "CHECKPOINT; SELECT pg_relation_filepath('$index')");

	return bless { path => $path, bytes => slurp_file($path) }, $class;
}

sub blocks {
	my ($self) = @_;
	return 0 .. int(length($self->{bytes}) / $PAGE) - 1;
}

sub stamp {
	my ($self, $block) = @_;
	my ($owner, $position, $kind) = unpack 'Q L L', substr $self->{bytes}, $block * $PAGE + $STAMP, 16;

	return { owner => $owner, position => $position, kind => $KINDS[$kind] };
}

sub content {
	my ($self, $block) = @_;
	my $lower = unpack 'x12 S', substr $self->{bytes}, $block * $PAGE, 14;

	return substr $self->{bytes}, $block * $PAGE + $CONTENT, $lower - $CONTENT;
}

sub metapage {
	my ($self) = @_;
	my %meta;

	(@meta{qw(version encoding next_id head_block tail job_limit)}, my %headers) = unpack 'x4 L a40 Q x8 L x4 Q x8 x4 L (Q L x12)*', $self->content(0);
	return { %meta, headers => \%headers };
}

# The blocks of some extents, in the order of their positions.
sub blocks_of_extents {
	my ($bytes, $count) = @_;
	return map { $_->[0] .. $_->[0] + $_->[1] - 1 } pairs unpack "(x4 L L)$count", $bytes;
}

# The first $count centroids on these pages.
sub centroids {
	my ($self, $dimensions, $count, @blocks) = @_;
	my $padding = -$dimensions % 4;
	my @centroids;

	while (@centroids < $count) {
		push @centroids, unpack '(a' . (40 + $dimensions + $padding) . ')*', $self->content(shift @blocks);
	}
	return map {
		my %centroid;

		@centroid{qw(low step mean scatter least greatest spread link levels)} = unpack "f7 a12 a$dimensions", $_;
		\%centroid
	} @centroids[ 0 .. $count - 1 ];
}

# "blocks" are all that its extents hold, and the first "pages" of them are written.
sub region {
	my ($self, $slot) = @_;
	my %region = (slot => $slot);

	@region{qw(id header)} = unpack 'Q L', $slot->{link};
	return if !$region{id};
	(@region{qw(rows dead first_rows clusters longest_chain pages)}, my ($count, $extents)) = unpack 'L3 S3 x8 S a*', $self->content($region{header});
	return { %region, blocks => [ blocks_of_extents($extents, $count) ] };
}

sub directory {
	my ($self, $block) = @_;
	my %directory;

	(@directory{qw(dimensions changes drained_id drained_page slots)}, my ($count, $extents, @spares))
	  = unpack 'x32 s x6 Q Q L L L x4 a1152 (L L)*', $self->content($block);
	my @blocks  = blocks_of_extents($extents, $count);
	my @slots   = $self->centroids(@directory{qw(dimensions slots)}, @blocks[ 1 .. $#blocks ]);
	my $on_page = int(($PAGE - $CONTENT) / (40 + $directory{dimensions} + -$directory{dimensions} % 4));

	return {
		%directory, id => $self->stamp($block)->{owner}, blocks => \@blocks, pages => 1 + int((@slots + $on_page - 1) / $on_page),
		spares  => [ map { $_->[0] .. $_->[0] + $_->[1] - 1 } pairs @spares ],
		regions => [ map { $self->region($_) } @slots ] };
}

sub directories {
	my ($self) = @_;
	return map { $self->directory($_) } grep { $self->stamp($_)->{kind} eq 'directory' } sort { $a <=> $b } values %{ $self->metapage->{headers} };
}

sub directories_and_regions {
	my ($self) = @_;
	return map { ($_, @{ $_->{regions} }) } $self->directories;
}

# The blocks of the metapage, of the pending list's ring, and of the listed segments that are not clustered.
sub unclustered_blocks {
	my ($self) = @_;
	my $meta   = $self->metapage;
	my %listed = %{ $meta->{headers} };
	my %ring;

	delete @listed{ map { $_->{id} } $self->directories };
	for (my $block = $meta->{head_block}; !$ring{$block}++; $block = $self->stamp($block)->{position}) { }
	return grep {
		my $stamp = $self->stamp($_);
		$_ == 0 || $ring{$_} || ($stamp->{kind} !~ /unused|pending/ && $listed{ $stamp->{owner} })
	} $self->blocks;
}

# These include the blocks that a directory or a region keeps for its next pages, but no spares.
sub blocks_in_use {
	my ($self) = @_;
	return $self->unclustered_blocks, map { @{ $_->{blocks} } } $self->directories_and_regions;
}

# The written blocks in use by their kind, in the order of the file.
sub blocks_by_kind {
	my ($self) = @_;
	my @written = ($self->unclustered_blocks, map { @{ $_->{blocks} }[ 0 .. $_->{pages} - 1 ] } $self->directories_and_regions);
	my %blocks;

	push @{ $blocks{ $self->stamp($_)->{kind} } }, $_ for sort { $a <=> $b } @written;
	return \%blocks;
}

# Empty if each block has at most one owner and is in the file, and no region keeps more than a run of 8 blocks for later.
sub space_faults {
	my ($self) = @_;
	my $end = length($self->{bytes}) / $PAGE;
	my %owners;

	$owners{$_}++ for $self->blocks_in_use, map { @{ $_->{spares} } } $self->directories;
	return join '', (map { "block $_ has $owners{$_} owners, in a file of $end\n" } grep { $owners{$_} > 1 || $_ >= $end } sort keys %owners),
	  map { "region $_->{id} keeps too many blocks\n" } grep { @{ $_->{blocks} } - $_->{pages} >= 8 } map { @{ $_->{regions} } } $self->directories;
}

# How many pages belong to a segment or a region that was begun and never listed.
sub count_orphans {
	my ($self) = @_;
	my %listed = (%{ $self->metapage->{headers} }, map { $_->{id} => 1 } $self->directories_and_regions);
	my $newest = $self->metapage->{next_id} - 1;
	my @stamps = grep { $_->{owner} == $newest && $_->{kind} !~ /unused|metapage|pending/ } map { $self->stamp($_) } $self->blocks;

	return $listed{$newest} ? 0 : scalar @stamps;
}

# Vacuums a table, and returns how many unused blocks of its index VACUUM does not offer for reuse, followed by any space_faults.
sub unreclaimed_pages {
	my ($class, $node, $table, $index, $database) = @_;
	my (undef, undef, $said) = $node->psql($database // 'postgres', "VACUUM (VERBOSE, INDEX_CLEANUP on, PARALLEL 0) $table");
	my ($reusable) = $said =~ /index "@{[ $index =~ s{.*[.]}{}r ]}": .* (\d+) reusable/ or die "VACUUM said: $said\n";
	my $file   = $class->new($node, $index, $database);
	my @blocks = $file->blocks;
	my @used   = $file->blocks_in_use;

	return (@blocks - @used - $reusable) . $file->space_faults;
}

# Writes the file back as it was read, with some bits flipped. Each three arguments are a block, an offset
# in it, and a mask of the bits. The server must be stopped.
sub write_flipped {
	my ($self, @flips) = @_;
	my $bytes = $self->{bytes};

	while (my ($block, $offset, $mask) = splice @flips, 0, 3) {
		substr($bytes, $block * $PAGE + $offset, length $mask) ^= $mask;
	}
	open my $file, '>:raw', $self->{path} or die "cannot write $self->{path}: $!\n";
	print {$file} $bytes;
	close $file or die "cannot write $self->{path}: $!\n";
	return;
}

1;
