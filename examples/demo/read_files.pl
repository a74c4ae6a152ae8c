#!/usr/bin/perl
# Prints the text files under a folder, for COPY. Each line is a file's name, a tab and its text, in UTF-8.
# Names each file that it skips, and each whose encoding it had to guess.
use strict;
use warnings;
use Encode qw(decode encode find_encoding FB_CROAK LEAVE_SRC);

my $LARGEST = 64 * 1024 * 1024;

# Byte-order marks. The mark of UTF-32LE starts with the mark of UTF-16LE, so it is tried first.
my @MARKS = (
	[ "\xEF\xBB\xBF", 'UTF-8' ],
	[ "\xFF\xFE\0\0", 'UTF-32LE' ],
	[ "\0\0\xFE\xFF", 'UTF-32BE' ],
	[ "\xFF\xFE",     'UTF-16LE' ],
	[ "\xFE\xFF",     'UTF-16BE' ]);

# Maps uchardet's name of an encoding to Encode's, or to the superset that such files usually have.
my %ALIASES = (
	'GB18030'           => 'cp936',
	'SHIFT_JIS'         => 'cp932',
	'ISO-8859-1'        => 'cp1252',
	'MAC-CYRILLIC'      => 'MacCyrillic',
	'MAC-CENTRALEUROPE' => 'MacCentralEurRoman');

my %ESCAPES = ("\\" => "\\\\", "\t" => '\t', "\n" => '\n', "\r" => '\r');
my $documents = 0;

# Returns the decoded text, or nothing if the bytes are not text in this encoding.
sub text_in {
	my ($encoding, $bytes) = @_;
	my $codec = find_encoding($encoding) or return;
	my $text = eval { $codec->decode($bytes, FB_CROAK | LEAVE_SRC) } // return;

	$text =~ s/\x1A\z//;
	return if $text =~ /\0/ || 20 * ($text =~ tr/\x01-\x08\x0E-\x1A\x1C-\x1F//) > length $text;
	return $text;
}

# Recognises UTF-16 and UTF-32 without a byte-order mark. Nearly every text has some ASCII, such as spaces and
# line ends, and that reads as ASCII only with the right width and byte order.
sub wide_encoding {
	my ($bytes) = @_;
	my $start = substr $bytes, 0, 4096;

	for my $form ([ 'UTF-32LE', 'V*' ], [ 'UTF-32BE', 'N*' ], [ 'UTF-16LE', 'v*' ], [ 'UTF-16BE', 'n*' ]) {
		my @units = unpack $form->[1], $start;
		my $plain = grep { $_ == ord "\n" || ($_ >= ord ' ' && $_ <= ord '~') } @units;

		return $form->[0] if $plain > 0 && 50 * $plain >= @units && defined text_in($form->[0], $bytes);
	}
	return;
}

sub guess_encoding {
	my ($path) = @_;

	open my $guesser, '-|', 'uchardet', $path or die "cannot run uchardet: $!\n";
	my ($guess) = split ' ', <$guesser> // '';
	close $guesser;
	return $ALIASES{ uc($guess // '') } // $guess;
}

# Returns the text, and also the name of the encoding if that had to be guessed.
sub decode_file {
	my ($path, $bytes) = @_;

	for my $mark (@MARKS) {
		next if substr($bytes, 0, length $mark->[0]) ne $mark->[0];
		return text_in($mark->[1], substr $bytes, length $mark->[0])
		  // die "it is marked as $mark->[1], but is not valid in that encoding\n";
	}
	if ($bytes =~ /\0/) {
		return text_in(wide_encoding($bytes) // die("it is not text\n"), $bytes);
	}
	for my $encoding ($bytes =~ /\e[\$][\@B]/ ? 'iso-2022-jp' : (), 'UTF-8') {
		my $text = text_in($encoding, $bytes);
		return $text if defined $text;
	}
	my $mended = decode('UTF-8', $bytes);
	my $strays = $mended =~ tr/\x{FFFD}//;
	return ($mended, 'UTF-8 with stray bytes') if ($mended =~ tr/\0-\x7F//c) > 3 * $strays;

	for my $encoding (guess_encoding($path) // (), 'cp1252') {
		my $text = text_in($encoding, $bytes);
		return ($text, $encoding) if defined $text;
	}
	die "it is not text in any known encoding\n";
}

sub read_document {
	my ($path) = @_;

	die "it is a link to a folder\n" if -d $path;
	die "it is not a regular file\n" if !-f $path;
	die "it is larger than 64 MB\n"  if -s $path > $LARGEST;
	open my $file, '<:raw', $path or die "it cannot be read: $!\n";
	my $bytes = do { local $/ = undef; <$file> } // '';
	close $file;

	die "it is a PDF; save it as plain text\n"           if $bytes =~ /\A%PDF-/;
	die "it is rich text (RTF); save it as plain text\n" if $bytes =~ /\A[{]\\rtf/;
	my ($text, $guess) = decode_file($path, $bytes);
	die "it is empty\n" if $text !~ /\S/;
	return ($text, $guess);
}

sub printable {
	my ($name) = @_;

	return (text_in('UTF-8', $name) // decode('cp1252', $name)) =~ s/[[:cntrl:]]/?/gr;
}

sub note {
	my ($message) = @_;

	print {*STDERR} encode('UTF-8', $message);
	return;
}

sub print_file {
	my ($path, $name) = @_;
	my ($text, $guess) = eval { read_document($path) };

	return note("Skipped $name: $@") if !defined $text;
	note("Read $name as $guess, which is a guess; save it as UTF-8 if that is wrong.\n") if $guess;
	print encode('UTF-8', join("\t", map { s/([\\\t\n\r])/$ESCAPES{$1}/gr } $name, $text) . "\n");
	$documents++;
	return;
}

sub print_folder {
	my ($folder, $prefix) = @_;

	opendir my $handle, $folder or return note("Skipped $prefix: it cannot be read: $!\n");
	my @entries = sort grep { !/\A[.][.]?\z/ } readdir $handle;
	closedir $handle;

	for my $entry (@entries) {
		my ($path, $name) = ("$folder/$entry", $prefix . printable($entry));

		if    (-l $path || !-d $path) { print_file($path, $name) }
		elsif ($entry =~ /\A[.]/)     { note("Skipped $name: it is a hidden folder\n") }
		else                          { print_folder($path, "$name/") }
	}
	return;
}

binmode STDOUT;
print_folder($ARGV[0] =~ s{\A(?!/)}{./}r, '');
die "error: there is no text file under $ARGV[0]\n" if $documents == 0;
