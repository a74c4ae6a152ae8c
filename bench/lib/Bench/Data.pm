# Prepares the data sets from Debian's packages, as text for COPY. Each line is an id, a tab and a value.
package Bench::Data;

use strict;
use warnings;
use Encode qw(decode encode);
use Exporter qw(import);
use File::Path qw(make_path);
use File::Temp;
use List::Util qw(shuffle);

our @EXPORT_OK = qw(data_file);

my $TOKENS  = 10_000_000;
my %ESCAPES = ("\\" => "\\\\", "\t" => '\t', "\n" => '\n', "\r" => '\r', "\0" => '');

sub output_of {
	my (@command) = @_;

	open my $pipe, '-|', @command or die "cannot run $command[0]: $!\n";
	my @lines = <$pipe>;
	close $pipe or die "@command failed\n";
	return @lines;
}

# Unpacks packages without installing them. Returns a temporary folder, which is removed when the caller lets go of it.
sub unpack_package {
	my ($folder, @packages) = @_;
	my $unpacked = File::Temp->newdir(DIR => $folder);

	print "Downloading @packages.\n";
	output_of('sh', '-c', 'cd "$1" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$2" && dpkg-deb -x ./*.deb . && rm ./*.deb',
		'-', $unpacked, $_) for @packages;
	return $unpacked;
}

# Returns the bodies of C functions. A body is the text between a "{" and a "}" that stand in the first column.
sub function_bodies {
	my ($source) = @_;
	my (@bodies, $body);

	while (my $line = <$source>) {
		if (!defined $body) {
			$body = '' if $line eq "{\n";
		}
		elsif ($line =~ /\A[}]/) {
			push @bodies, $body if length $body >= 100 && length $body <= 20_000;
			undef $body;
		}
		else {
			$body .= $line;
		}
	}
	return \@bodies;
}

# The bodies of the Linux kernel's C functions, shuffled so that any prefix is a fair sample.
sub functions {
	my ($folder) = @_;
	my @packages = sort grep { /\Alinux-source-[\d.]+\z/ } map { s/\n//r } output_of(qw(apt-cache pkgnames linux-source-));
	my ($package) = ((grep { $_ eq 'linux-source-6.1' } @packages), reverse @packages);
	my $unpacked = unpack_package($folder, $package // die "apt knows no linux-source package\n");
	my ($archive) = grep { -f && !-l } map { s/\n//r } output_of('find', $unpacked, '-name', 'linux-source*.tar.*');

	open my $source, '-|', 'tar', '-xOf', $archive, '--wildcards', '*.c' or die "cannot run tar: $!\n";
	my $bodies = function_bodies($source);
	close $source or die "tar failed\n";
	srand 1;
	return [ map { encode('UTF-8', decode('UTF-8', $_)) =~ s/([\\\t\n\r\0])/$ESCAPES{$1}/gr } shuffle @{$bodies} ];
}

# The first ten million words of the functions.
sub tokens {
	my ($folder) = @_;
	my @words;

	open my $file, '<:encoding(UTF-8)', data_file($folder, 'functions') or die "cannot read the functions: $!\n";
	while (@words < $TOKENS && defined(my $line = <$file>)) {
		push @words, map { encode('UTF-8', $_) } $line =~ s/\A\d+\t|\\./ /gr =~ /\w+/g;
	}
	close $file;
	splice @words, $TOKENS if @words > $TOKENS;
	return \@words;
}

my %MAKERS = (functions => \&functions, tokens => \&tokens);
my %PACKAGES = (fashion => ['dataset-fashion-mnist'], sift => [qw(plasma-workspace-wallpapers mate-backgrounds)]);

# Writes NAME.tsv and NAME_queries.tsv. It runs Debian's own Python, because SciPy and OpenCV are installed for that one.
sub write_vectors {
	my ($folder, $name) = @_;
	my $source = $PACKAGES{$name} ? unpack_package($folder, @{ $PACKAGES{$name} }) : data_file($folder, 'functions');

	output_of('/usr/bin/python3', 'bench/vector_data.py', $name, $source, $folder);
	return "$folder/$name.tsv";
}

sub data_file {
	my ($folder, $name) = @_;
	my $path = "$folder/$name.tsv";

	return $path if -e $path;
	make_path($folder);
	return write_vectors($folder, $name) if !$MAKERS{$name};
	my $values = $MAKERS{$name}->($folder);

	open my $file, '>:raw', "$path.part" or die "cannot write $path.part: $!\n";
	print {$file} $_ + 1, "\t$values->[$_]\n" for 0 .. $#{$values};
	close $file or die "cannot write $path.part: $!\n";
	rename "$path.part", $path or die "cannot rename $path.part: $!\n";
	return $path;
}

1;
