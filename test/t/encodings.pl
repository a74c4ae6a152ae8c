#!/usr/bin/perl
# A signature depends on the characters alone.
use strict;
use warnings;
use Encode qw(encode);
use Sketches qw(start_node error_of);
use Test::More;
use Unicode::Normalize qw(NFC);
use Unicode::UCD qw(prop_invmap);

my $node = start_node();

for my $encoding (qw(UTF8 LATIN1 EUC_JP SQL_ASCII)) {
	$node->safe_psql('postgres', "CREATE DATABASE \"$encoding\" ENCODING '$encoding' TEMPLATE template0");
	$node->safe_psql($encoding, 'CREATE EXTENSION sketches');
}

sub signatures {
	my ($database, $client, $text) = @_;
	my $literal = encode($client, $text);

	return $node->safe_psql($database, <<~"SQL");
		SET client_encoding = '$client';
		SELECT minhash_sig('$literal'), minhash_sig('$literal', fold => false), minhash_sig(shingles('$literal')),
			   minhash_agg('$literal'::text), cms_agg('$literal'::text), topk_agg(ARRAY['$literal']),
			   (SELECT item = '$literal' FROM topk_items(topk_add(topk_empty(), '$literal'))), minhash_agg('"$literal"'::json),
			   minhash_agg('{"\@\@\@\@\@\@\@\@\@\@\@\@\@\@": 1, "$literal": 2}'::jsonb)
		SQL
}

my $french   = "Un CAF\x{C9} cr\x{E8}me";
my $japanese = "\x{4ECA}\x{65E5}\x{306F}\x{6674}\x{308C}\x{3067}";

is(signatures(@{$_}, $french), signatures('UTF8', 'UTF8', $french), "French in $_->[0], from a client in $_->[1]")
  for [qw(LATIN1 LATIN1)], [qw(LATIN1 UTF8)], [qw(UTF8 LATIN1)], [qw(SQL_ASCII UTF8)];
is(signatures('EUC_JP', 'EUC_JP', $japanese), signatures('UTF8', 'UTF8', $japanese), 'Japanese in EUC_JP');
like(error_of($node, q{SELECT minhash_sig(E'caf\xE9')}, 'SQL_ASCII'), qr/22021.*"UTF8"/,
	'SQL_ASCII that is not UTF-8 is refused');

# Each character of Unicode 13 between two letters, against Perl's own tables.
sub folded_characters {
	my ($starts, $maps) = prop_invmap('NFKC_Casefold');
	my $lines = '';

	for my $range (0 .. $#{$starts} - 1) {
		my $map = $maps->[$range];

		for my $point (grep { $_ > 0 } $starts->[$range] .. $starts->[ $range + 1 ] - 1) {
			next if chr($point) !~ /\p{Present_In=13.0}/ || chr($point) =~ /[\p{Cs}\p{Co}\p{Cn}]/;
			my @mapped = ref $map ? @{$map} : $map eq '' ? () : $map ? $map + $point - $starts->[$range] : $point;
			my $expected = NFC(join '', 'a', (map { chr } @mapped), 'b') =~ s/\p{White_Space}+/ /gr;

			$lines .= "$point\t" . unpack('H*', encode('UTF-8', $expected)) . "\n";
		}
	}
	return $lines;
}

is($node->safe_psql('postgres', <<~"SQL"), 't|', 'every character is folded as Unicode says');
	CREATE TABLE folds (point int, expected text);
	COPY folds FROM stdin;
	@{[ folded_characters() ]}\\.
	SELECT count(*) > 140000, string_agg(to_hex(point), ' ') FILTER (
		WHERE shingles('a' || chr(point) || 'b', 100) <> ARRAY[convert_from(decode(expected, 'hex'), 'UTF8')])
	FROM folds
	SQL

SKIP: {
	skip 'the server has no ICU', 1
	  if error_of($node, q{CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)});
	like(error_of($node, q{SELECT minhash_sig(ARRAY['a' COLLATE loose])}), qr/0A000.*nondeterministic collation "loose"/,
		'a collation that hides differences is refused');
}

done_testing();
