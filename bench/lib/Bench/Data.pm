# Prepares the data sets from Debian's packages, and keeps them. A set of texts is a file for COPY, in which each line
# is an id, a tab and a value. A set of vectors is a pair of NumPy's files, for its rows and its queries.
package Bench::Data;

use strict;
use warnings;
use Bench::Python qw(python output_of);
use Cwd qw(abs_path);
use Encode qw(decode encode);
use Exporter qw(import);
use File::Path qw(make_path remove_tree);
use File::Temp;
use List::Util qw(shuffle);

our @EXPORT_OK = qw(data_file vector_file derived_folder);

my $TOKENS  = 10_000_000;
my %ESCAPES = ("\\" => "\\\\", "\t" => '\t', "\n" => '\n', "\r" => '\r', "\0" => '');

# Returns the first package whose name is the prefix, a version and the suffix.
sub versioned_package {
	my ($prefix, $suffix) = @_;
	my @names = sort grep { /\A$prefix[\d.]+$suffix\z/ } map { s/\n//r } output_of(qw(apt-cache pkgnames), $prefix);

	return $names[0] // die "apt knows no package $prefix*$suffix\n";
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

sub unpack_manuals {
	my ($folder) = @_;

	return unpack_package($folder, qw(debian-policy debian-reference-en developers-reference git-doc python-django-doc),
		map { versioned_package(@{$_}) } [ 'linux-doc-', '' ], [ 'postgresql-doc-', '' ], [ 'python3', '-doc' ]);
}

# Returns a temporary folder with the file Translation-en, which has the long descriptions of all packages. Many systems
# tell apt to do without it, so it comes with package lists of our own.
sub fetch_descriptions {
	my ($folder) = @_;
	my $lists = File::Temp->newdir(DIR => abs_path($folder));

	print "Downloading the descriptions of packages.\n";
	output_of('sh', '-ec', <<~'SHELL', '-', $lists);
		cd "$1" && mkdir partial
		set -- -o Dir::State::Lists="$1" -o Dir::Cache="$1" -o Acquire::Languages=en -o APT::Sandbox::User="$(id -un)"
		apt-get -qq "$@" update
		/usr/lib/apt/apt-helper cat-file ./*_Translation-en* >Translation-en
		SHELL
	return $lists;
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

sub data_file {
	my ($folder, $name) = @_;
	my $path = "$folder/$name.tsv";

	return $path if -e $path;
	make_path($folder);
	my $values = $MAKERS{$name}->($folder);

	open my $file, '>:raw', "$path.part" or die "cannot write $path.part: $!\n";
	print {$file} $_ + 1, "\t$values->[$_]\n" for 0 .. $#{$values};
	close $file or die "cannot write $path.part: $!\n";
	rename "$path.part", $path or die "cannot rename $path.part: $!\n";
	return $path;
}

# For each file that bench/make_set.py writes, a function that takes the data's folder and returns the file's source.
my %SOURCES = (
	'fashion.npy'        => sub { unpack_package(@_, 'dataset-fashion-mnist') },
	'sift.npy'           => sub { unpack_package(@_, qw(plasma-workspace-wallpapers mate-backgrounds)) },
	'topics.npy'         => sub { data_file(@_, 'functions') },
	'windows.npy'        => sub { data_file(@_, 'functions') },
	'documentation.json' => \&unpack_manuals,
	'descriptions.json'  => \&fetch_descriptions,
	'sentences.npy'      => sub { made_by_python(@_, 'documentation.json') },
	'answers.npy'        => sub { made_by_python(@_, 'descriptions.json') },
	'wide.npy'           => sub { made_by_python(@_, 'documentation.json') },
	'wide1536.npy'       => sub { made_by_python(@_, 'wide.npy') },
	'wide3072.npy'       => sub { made_by_python(@_, 'wide.npy') });

# The folder for what is computed from a set of vectors and kept: the true neighbours, and the indexes of peers.
sub derived_folder {
	my ($folder, $name) = @_;

	return "$folder/derived/$name";
}

sub made_by_python {
	my ($folder, $file) = @_;
	my $path = "$folder/$file";

	return $path if -e $path;
	make_path($folder);
	remove_tree(derived_folder($folder, $file =~ s/[.]\w+\z//r));
	my $source = $SOURCES{$file}->($folder);

	print "Preparing $path.\n";
	output_of(python('make_set'), $source, $path);
	return $path;
}

# Returns the path of a set's rows. Its queries are beside them, in NAME_queries.npy.
sub vector_file {
	my ($folder, $name) = @_;

	return made_by_python($folder, "$name.npy");
}

1;
