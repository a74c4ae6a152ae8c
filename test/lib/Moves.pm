# Two tables, and writes that take their indexes through each step of a clustered segment's life.
#
# The index of "one_bit" was written by release 1.0, and is drained. In that of "wide" a row fills a page, and so does a slot.
# A few hundred rows are then enough to divide a region and to lengthen the directory.
package Moves;

use strict;
use warnings;
use Exporter qw(import);
use Families qw(insert_sql);
use FixtureTables qw(table_sql);
use Fixtures qw(load_as_families);

our @EXPORT_OK = qw(prepare_moves moves_sql);

my %WIDE = (
	name => 'wide', type => 'real[]', near => 'l2_within(a, b, 0)', distance => 'a <-> b',
	value => q{ARRAY[hashint8extended(id, 1) % 1000, hashint8extended(id, 2) % 1000, id % 1000]::real[] || array_fill(0::real, '{4093}')});

# Returns the names of the tables' schemas.
sub prepare_moves {
	my ($node) = @_;

	load_as_families($node, 'one_bit');
	$node->safe_psql('postgres', table_sql(\%WIDE) . <<~'SQL');
		ALTER TABLE wide.items ADD note int;
		CREATE INDEX items_lsh ON wide.items USING lsh (v);
		SQL
	return qw(one_bit wide);
}

# Inserts 1,000 rows from the id $first on, and commits one in 50. VACUUM then finds regions that are nearly empty, and joins them in pairs.
# After a few more dead rows it joins those that are left, and shortens the directory.
sub moves_sql {
	my ($name, $first) = @_;
	my $batch = sub { insert_sql($name, $_[0], $_[0]) . 'BEGIN;' . insert_sql($name, $_[0] + 1, $_[0] + 49) . "ROLLBACK;\n" };

	# Without FREEZE, VACUUM would pass over the dead rows of a page that a reader has pinned.
	my $vacuum = "VACUUM (FREEZE, INDEX_CLEANUP on, TRUNCATE off) $name.items;\n";

	return join '', (map { $batch->($first + 50 * $_) } 0 .. 18), $vacuum, $batch->($first + 950), $vacuum;
}

1;
