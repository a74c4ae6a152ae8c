#!/usr/bin/perl
# Inserts are cancelled again and again, in their flushes and merges too. The index goes on taking writes, and VACUUM gets through.
use strict;
use warnings;
use Sketches qw(start_node report);
use Test::More;

# An index lists at most 255 segments, and a flush of 8 pages makes one. A row here fills a page.
my $ROWS = $ENV{LONG} ? 30_000 : 3000;

my $node = start_node('autovacuum_naptime = 1s', 'autovacuum_vacuum_cost_delay = 0', 'log_min_messages = fatal', 'log_min_error_statement = fatal');

# Each insert would go on forever. Its timeout follows the speed of the machine, so that it gets through about four rows: it has time
# for a flush now and then, but not for a large merge. A sequence counts the rows, because it is not rolled back.
$node->safe_psql('postgres', <<~'SQL');
	CREATE EXTENSION dblink;
	CREATE SEQUENCE tried;
	CREATE FUNCTION cancel_inserts(rows int, OUT cancels int) LANGUAGE plpgsql AS $$
	DECLARE
		milliseconds float8 := 1;
		before bigint := setval('tried', 1);
		after bigint;
	BEGIN
		PERFORM dblink_connect(format('host=%L port=%s dbname=postgres', current_setting('unix_socket_directories'), current_setting('port')));
		cancels := 0;
		WHILE before < rows LOOP
			BEGIN
				PERFORM dblink_exec(format('SET statement_timeout = %s;', round(milliseconds))
					|| 'INSERT INTO items SELECT -1, value(nextval(''tried'')) FROM (SELECT generate_series(1, 2000000000)) endless');
			EXCEPTION WHEN query_canceled THEN
				cancels := cancels + 1;
			END;
			after := (SELECT last_value FROM tried);
			milliseconds := greatest(milliseconds * CASE WHEN after - before < 4 THEN 1.2 ELSE 0.7 END, 1);
			before := after;
		END LOOP;
	END $$;
	SQL

sub answer {
	my ($sql) = @_;
	return $node->safe_psql('postgres', "SET enable_seqscan = off; $sql");
}

sub test_cancels {
	my ($title, $autovacuum, $type, $value, $options, $near) = @_;

	answer(<<~"SQL");
		CREATE FUNCTION value(id bigint) RETURNS $type IMMUTABLE LANGUAGE sql RETURN $value;
		CREATE UNLOGGED TABLE items (id int, v $type)
		WITH (autovacuum_enabled = $autovacuum, autovacuum_vacuum_threshold = 0, autovacuum_vacuum_scale_factor = 0,
			  autovacuum_freeze_min_age = 0, autovacuum_freeze_table_age = 0, vacuum_index_cleanup = on);
		CREATE INDEX items_lsh ON items USING lsh (v) $options WHERE id IS NOT NULL;
		INSERT INTO items SELECT id, value(-id) FROM generate_series(1, 20) id;
		SQL
	my $cancels = answer("SELECT cancel_inserts($ROWS)");
	my $segments = answer(q{SELECT segments FROM lsh_info('items_lsh')});
	my $found = "SELECT count(*), lsh_check('items_lsh') FROM generate_series(1, 60, 3) n, LATERAL (SELECT FROM items WHERE $near AND id = n OFFSET 0) near";

	report("$title: $cancels cancels left $segments segments");
	is(answer("INSERT INTO items SELECT id, value(-id) FROM generate_series(21, 60) id; $found"), '20|t', "$title: writes go on, and their rows are found");

	my $next_xid = answer('SELECT pg_current_xact_id()::xid');
	my $frozen   = "SELECT age(relfrozenxid) < age('$next_xid'::xid) FROM pg_class WHERE relname = 'items';";

	# Each poll leaves a dead row, which is not in the index, to call autovacuum back.
	if ($autovacuum eq 'on') {
		$node->poll_query_until('postgres', "WITH old AS (DELETE FROM items WHERE id IS NULL), new AS (INSERT INTO items DEFAULT VALUES) $frozen");
	}
	else {
		answer('VACUUM FREEZE items');
	}
	is(answer(<<~"SQL"), "t\n60|0|t\n20|t", "$title: the table is frozen, and the index is rid of the cancelled rows");
		$frozen
		SELECT rows, buffered_rows, segments < 10 FROM lsh_info('items_lsh');
		$found
		SQL
	answer('DROP TABLE items; DROP FUNCTION value');
	return;
}

my @BITS    = ('varbit', q{id::bit(64) || hashint8extended(id, 0)::bit(64) || 0::bit(31872)}, 'WITH (tables = 32)', 'hamming_within(v, value(-n), 0)');
my @VECTORS = ('real[]', q{ARRAY[id, hashint8(id) % 1000]::real[] || array_fill(0::real, '{4094}')}, '', 'l2_within(v, value(-n), 0)');

test_cancels('bit strings',                  'off', @BITS);
test_cancels('vectors',                      'off', @VECTORS);
test_cancels('bit strings, with autovacuum', 'on',  @BITS);

done_testing();
