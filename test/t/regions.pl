#!/usr/bin/perl
# Inserts into clusters, in states that only an interruption or damage leaves behind.
use strict;
use warnings;
use IndexFile;
use Sketches qw(start_node error_of);
use Test::More;

my $UPPER     = 14;
my $JOB_LIMIT = $IndexFile::CONTENT + 92;

my $node = start_node('autovacuum = off');

# Four rows fill a page, and about 1,400 a region.
$node->safe_psql('postgres', <<~'SQL');
	CREATE TABLE items (v real[]);
	ALTER TABLE items ALTER v SET STORAGE PLAIN;
	CREATE PROCEDURE fill(count int) LANGUAGE sql AS $$
		INSERT INTO items SELECT ARRAY[random(), random(), random()]::real[] || array_fill(0::real, ARRAY[1897])
		FROM generate_series(1, count) $$;
	CALL fill(401);
	CREATE INDEX items_lsh ON items USING lsh (v l2_ops);
	SQL
my $file = IndexFile->new($node, 'items_lsh');

sub flip {
	my (@flips) = @_;

	$node->stop;
	$file->write_flipped(@flips);
	$node->start;
	return;
}

# A region grows faster than the limit rises, so its size must not be what the limit is compared with.
flip(0, $JOB_LIMIT, pack 'L', 4);
is(IndexFile->new($node, 'items_lsh')->metapage->{job_limit}, 4, 'the job limit is as a cancelled flush leaves it');
$node->safe_psql('postgres', 'CALL fill(1400)');
cmp_ok($node->safe_psql('postgres', q{SELECT parameters->'tuned_segments'->0->'regions' FROM lsh_info('items_lsh')}),
	'>', 1, 'a full region is divided all the same');
is($node->safe_psql('postgres', q{SELECT lsh_check('items_lsh')}), 't', 'and the index is sound');

# PostgreSQL accepts such a page, but would crash if we filled it past pd_upper.
$node->safe_psql('postgres', 'TRUNCATE items; CALL fill(5); REINDEX INDEX items_lsh');
$file = IndexFile->new($node, 'items_lsh');
my $last = (grep { ($file->stamp($_)->{kind} // '') eq 'rows' } $file->blocks)[-1];
flip($last, $UPPER, pack 'S', $IndexFile::PAGE ^ 2048);
like(error_of($node, 'CALL fill(50)'), qr/XX002: index "items_lsh" is damaged/, 'a page whose free space ends early takes no row');

done_testing();
