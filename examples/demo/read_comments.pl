#!/usr/bin/perl
# Prints the comments of the C headers in a folder, for COPY. Each line is file:line, a tab and the comment.
use strict;
use warnings;
use File::Find;

my $SHORTEST = 120;
my ($folder) = @ARGV;

sub print_comments {
	my ($path) = @_;

	open my $file, '<:raw', $path or die "cannot read $path: $!\n";
	my $source = do { local $/ = undef; <$file> };
	close $file;

	while ($source =~ m{/[*](.*?)[*]/}gs) {
		my ($text, $start) = ($1, $-[0]);
		my $line = 1 + (substr($source, 0, $start) =~ tr/\n//);

		$text =~ s/^[ \t]*[*]+|-{4,}|[^\t\n -~]//gm;
		$text =~ s/\s+/ /g;
		next if length $text < $SHORTEST || $text =~ /Copyright/;
		printf "%s:%d\t%s\n", substr($path, 1 + length $folder), $line, $text =~ s{\\}{\\\\}gr;
	}
	return;
}

find({ no_chdir => 1, preprocess => sub { sort @_ }, wanted => sub { print_comments($_) if /[.]h\z/ } }, $folder);
