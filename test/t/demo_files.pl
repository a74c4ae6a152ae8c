#!/usr/bin/perl
# The demo reads text however it was saved, and names what it skips.
use strict;
use warnings;
use Encode qw(encode);
use FindBin;
use IPC::Run qw(run);
use PostgreSQL::Test::Utils;
use Test::More;

my $folder = PostgreSQL::Test::Utils::tempdir();
my $french = "Le caf\x{E9} o\x{F9} nous avons d\x{E9}jeun\x{E9} \x{E9}tait tr\x{E8}s agr\x{E9}able, pr\x{E8}s de la for\x{EA}t. " x 3;
my $russian = "\x{42D}\x{442}\x{43E} \x{43F}\x{440}\x{43E}\x{441}\x{442}\x{43E}\x{439} \x{442}\x{435}\x{43A}\x{441}\x{442} "
  . "\x{43D}\x{430} \x{440}\x{443}\x{441}\x{441}\x{43A}\x{43E}\x{43C} \x{44F}\x{437}\x{44B}\x{43A}\x{435}. ";

my %texts = (
	(map { ($_ => [ $french, encode($_, $french) ]) } qw(UTF-8 UTF-16LE UTF-16BE UTF-32LE cp1252)),
	(map { ("marked $_" => [ $french, encode($_, "\x{FEFF}$french") ]) } qw(UTF-8 UTF-16LE UTF-16BE UTF-32LE UTF-32BE)),
	(map { ("russian $_" => [ $russian x 5, encode($_, $russian x 5) ]) } qw(cp1251 koi8-r UTF-16LE)),
	stray => [ "$french\x{FFFD}.", encode('UTF-8', $french) . "\xE9." ],
	q{sub/it's; "odd"} => [ 'a\tb\\\\.\r\n', "a\tb\\.\r\n" ]);
my %others = (
	'picture.png' => [ "\x89PNG\r\n\x1A\n\0\0\0\rIHDR\0\0\0\1\0\0\0\1\x08\x02\0\0\0", 'not text' ],
	'blank.txt'   => [ " \n",             'empty' ],
	'cut.txt'     => [ "\xEF\xBB\xBFa\xE9", 'marked as UTF-8' ],
	'paper.pdf'   => [ '%PDF-1.4',        'a PDF' ]);

mkdir "$folder/sub";
append_to_file("$folder/$_", $texts{$_}[1])  for keys %texts;
append_to_file("$folder/$_", $others{$_}[0]) for keys %others;

my @reader = ($^X, "$FindBin::Bin/../../examples/demo/read_files.pl");
ok(run([ @reader, $folder ], '>', \my $output, '2>', \my $notes), 'the folder is read');
my %read = map { split /\t/ } split /\n/, $output;

is(delete $read{$_}, encode('UTF-8', $texts{$_}[0]), "reads $_") for sort keys %texts;
like($notes, qr/^Skipped \Q$_\E: it is \Q$others{$_}[1]/m, "names $_") for sort keys %others;
is_deeply(\%read, {}, 'and reads nothing else');
like($notes, qr/^Read russian koi8-r as KOI8-R, which is a guess/m, 'a guess is called one');

mkdir "$folder/none";
ok(!run([ @reader, "$folder/none" ], '>', \$output, '2>', \$notes) && $notes =~ /no text file/, 'an empty folder is an error');

done_testing();
