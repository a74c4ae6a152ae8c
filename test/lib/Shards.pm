# The rows and the questions of the tests on several servers.
package Shards;

use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw($FILL topk_faults);

# Each text has two near-duplicates, on both shards.
our $FILL = <<~'SQL';
	INSERT INTO docs
	SELECT 1 + id % 2, id, 'tag' || 20000 / id + id % 3000 / 2000 * id,
		   minhash_sig(CASE WHEN id < 5 THEN 'a quick brown fox' ELSE repeat(md5((id / 3)::text), 2) || md5((-id / 3)::text) || id % 3 END),
		   ARRAY[hashint8extended(id, 1) % 1000, hashint8extended(id, 2) % 1000, hashint8extended(id, 3) % 1000]
	FROM generate_series(1, 20000) id;
	SQL

# Returns the lines of topk_items whose bounds exclude the true count. $single is a server that has all rows.
sub topk_faults {
	my ($single, $items) = @_;
	my %truth = split /[|\n]/, $single->safe_psql('postgres', 'SELECT tag, count(*) FROM docs GROUP BY 1');
	my @lines = split /\n/, $items;

	return 'no items' if !@lines;
	return join ' ', grep { my ($item, undef, $low, $high) = split /[|]/; $truth{$item} < $low || $truth{$item} > $high } @lines;
}

1;
