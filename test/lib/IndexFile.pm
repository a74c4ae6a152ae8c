# Reads and writes the file of an lsh index, by docs/index-format.md alone.
package IndexFile;

use strict;
use warnings;
use PostgreSQL::Test::Utils;

our $PAGE    = 8192;
our $STAMP   = 24;
our $CONTENT = 40;
my @KINDS = qw(unused metapage pending header rows postings fences short_codes model);

# Reads the file after a checkpoint, so the server must be running.
sub new {
	my ($class, $node, $index) = @_;
	my $path = $node->data_dir . '/' . $node->safe_psql('postgres', "CHECKPOINT; SELECT pg_relation_filepath('$index')");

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

	(@meta{qw(version encoding next_id head_block tail job_limit)}, my @ids) = unpack 'x4 L a40 Q x8 L x4 Q x8 x4 L (Q x16)*', $self->content(0);
	return { %meta, segments => \@ids };
}

# The blocks of the metapage, of the pending list's ring, and of the segments that the metapage lists.
sub blocks_in_use {
	my ($self) = @_;
	my $meta   = $self->metapage;
	my %listed = map { $_ => 1 } @{ $meta->{segments} };
	my %ring;

	for (my $block = $meta->{head_block}; !$ring{$block}++; $block = $self->stamp($block)->{position}) { }
	return grep {
		my $stamp = $self->stamp($_);
		$_ == 0 || $ring{$_} || ($stamp->{kind} !~ /unused|pending/ && $listed{ $stamp->{owner} })
	} $self->blocks;
}

# The blocks in use by their kind, in the order of the file.
sub blocks_by_kind {
	my ($self) = @_;
	my %blocks;

	push @{ $blocks{ $self->stamp($_)->{kind} } }, $_ for $self->blocks_in_use;
	return \%blocks;
}

# How many pages belong to a segment that was begun and never got its header.
sub count_orphans {
	my ($self) = @_;
	my %listed = map  { $_ => 1 } @{ $self->metapage->{segments} };
	my $newest = $self->metapage->{next_id} - 1;
	my @stamps = grep { $_->{owner} == $newest && $_->{kind} !~ /unused|metapage|pending/ } map { $self->stamp($_) } $self->blocks;

	return $listed{$newest} ? 0 : scalar @stamps;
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
