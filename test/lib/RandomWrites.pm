# Random changes to the table items (id, tag, note, v) of a family, as lines for psql. They draw on Perl's rand.
package RandomWrites;

use strict;
use warnings;
use Exporter qw(import);
use Families qw(family functions_sql);
use List::Util qw(shuffle);

our @EXPORT_OK = qw($WRITE_FUNCTIONS);

our $WRITE_FUNCTIONS = <<~'SQL';
	CREATE EXTENSION dblink;

	-- Runs a statement in another session, which is cancelled after so many milliseconds, unless that is 0.
	CREATE PROCEDURE elsewhere(statement text, milliseconds int DEFAULT 0) LANGUAGE plpgsql AS $$ BEGIN
		PERFORM dblink_exec(format('host=%L port=%s dbname=%s options=''-csearch_path=%s -cstatement_timeout=%s''',
								   current_setting('unix_socket_directories'), current_setting('port'), current_database(),
								   replace(current_setting('search_path'), ' ', ''), milliseconds), statement);
	EXCEPTION WHEN query_canceled THEN
		ASSERT milliseconds > 0;
	END $$;

	CREATE PROCEDURE cancelled(statement text) LANGUAGE plpgsql AS $$ BEGIN
		EXECUTE statement;
		RAISE 'the statement was not cancelled';
	EXCEPTION WHEN query_canceled THEN
	END $$;
	SQL

sub between {
	my ($least, $most) = @_;
	return $least + int rand($most - $least + 1);
}

# $folder is where COPY may put a file.
sub new {
	my ($class, $name, $folder) = @_;
	my $family = family($name);

	return bless { %{$family}, name => $name, file => "$folder/$name.copy", last_id => 0, first_value => between(1, 1_000_000) }, $class;
}

# The values come from a pool of limited size, so some rows are equal and many are alike.
sub create_table {
	my ($self) = @_;
	my $name = $self->{name};

	return functions_sql($name) . <<~"SQL";
		SET search_path = $name, public;
		CREATE FUNCTION pick(hash bigint) RETURNS $self->{type} IMMUTABLE LANGUAGE plpgsql AS \$\$
		DECLARE
			id int := $self->{first_value} + abs(hash / 1000 % @{[ $self->{rows} / 10 ]});
		BEGIN
			RETURN CASE WHEN hash % 10 = 0 THEN NULL WHEN hash % 100 = 1 THEN @{[ $self->{odd} // 'NULL' ]} ELSE $name.value(id) END;
		END \$\$;
		CREATE TABLE items (id int PRIMARY KEY, tag int, note int, v $self->{type}) WITH (fillfactor = 85);
		CREATE INDEX ON items (tag);
		SQL
}

sub create_index {
	my ($self) = @_;
	return "CREATE INDEX items_index ON items USING $self->{method} $self->{index};";
}

# An expression for a value that is not NULL, and may or may not be in the table. It is the odd value with the chance $odd.
sub query {
	my ($self, $odd) = @_;

	return 'pick(1)' if $self->{odd} && rand() < $odd;
	return 'value(' . ($self->{first_value} + between(0, $self->{rows} / 10)) . ')';
}

sub any_value { return 'pick(hashint8extended(id, ' . between(1, 1e9) . '))' }

sub some_rows {
	my ($one_in) = @_;
	return 'hashint8extended(id, ' . between(1, 1e9) . ") % $one_in = 0";
}

# A query for new rows. Their ids may begin so many before the last one that was given out.
sub new_rows {
	my ($self, $overlap) = @_;
	my $first = $self->{last_id} + 1 - ($overlap // 0);

	$self->{last_id} += between($self->{rows} / 100, $self->{rows} / 50);
	return 'SELECT id, 0, 0, ' . any_value() . " FROM generate_series($first, $self->{last_id}) id";
}

# Each gives a single statement.
my %STATEMENTS = (
	insert        => sub { 'INSERT INTO items ' . $_[0]->new_rows },
	upsert        => sub { 'INSERT INTO items ' . $_[0]->new_rows(100) . ' ON CONFLICT (id) DO UPDATE SET v = excluded.v' },
	insert_if_new => sub { 'INSERT INTO items ' . $_[0]->new_rows(100) . ' ON CONFLICT DO NOTHING' },
	hot_update    => sub { 'UPDATE items SET note = note + 1 WHERE ' . some_rows(10) },
	cold_update   => sub { 'UPDATE items SET tag = tag + 1 WHERE ' . some_rows(10) },
	value_update  => sub { 'UPDATE items SET v = ' . any_value() . ' WHERE ' . some_rows(10) },
	null_update   => sub { 'UPDATE items SET v = NULL WHERE ' . some_rows(30) },
	delete        => sub { 'DELETE FROM items WHERE ' . some_rows(between(4, 10)) });

sub statement {
	my ($self, $kind) = @_;
	my @kinds = sort keys %STATEMENTS;

	return $STATEMENTS{ $kind // $kinds[ rand @kinds ] }->($self);
}

# An insert that lasts until it is cancelled. Its ids are negative, so they meet no row.
sub endless_insert {
	my ($filter) = @_;
	return 'INSERT INTO items SELECT -id, 0, 0, ' . any_value() . " FROM (SELECT generate_series(1, 2000000000)) ids (id) WHERE $filter";
}

# Each gives a list of lines. The line CHECK marks a place within the step at which scans are to be compared.
my %STEPS = (
	writes => sub { map { $_[0]->statement($_) . ';' } shuffle sort keys %STATEMENTS },
	copy   => sub { ('COPY (' . $_[0]->new_rows . ") TO '$_[0]{file}' (FORMAT binary);", "COPY items FROM '$_[0]{file}' (FORMAT binary);") },
	rollback   => sub { ('BEGIN;', (map { $_[0]->statement . ';' } 1, 2), 'CHECK', 'ROLLBACK;') },
	savepoints => sub {
		('BEGIN;', (map { ('SAVEPOINT s;', $_[0]->statement . ';', "$_ s;") } shuffle 'ROLLBACK TO', 'RELEASE', 'ROLLBACK TO'), 'CHECK', 'COMMIT;')
	},
	cancel => sub {
		'CALL cancelled($$' . endless_insert('id <> ' . between(1, $_[0]{rows} / 30) . ' OR pg_cancel_backend(pg_backend_pid())') . '$$);'
	},
	timeouts => sub {
		map { "CALL elsewhere(\$\$$_\$\$, " . between(1, 8) . ');' } shuffle endless_insert('true'), $_[0]->statement, 'VACUUM items', 'REINDEX TABLE items'
	},
	old_snapshot => sub {
		('BEGIN ISOLATION LEVEL REPEATABLE READ;', 'SELECT FROM items LIMIT 0;',
			(map { "CALL elsewhere(\$\$$_\$\$);" } $_[0]->statement('delete'), $_[0]->statement('insert'), 'VACUUM (TRUNCATE off) items'), 'CHECK', 'COMMIT;')
	},

	# Some of the dead rows are still pending, and the last insert takes the TIDs that VACUUM has freed.
	vacuum => sub {
		map { "$_;" } $_[0]->statement('insert'), $_[0]->statement('delete'), 'VACUUM (INDEX_CLEANUP on, ANALYZE) items', $_[0]->statement('insert')
	},
	reindex => sub { 'REINDEX INDEX ' . (rand > 0.5 ? 'CONCURRENTLY' : '') . ' items_index;' });

# Fills the table and creates the index, which is empty at first or has few rows. VACUUM flushes the pending list, and merges
# the new segment with the old unless that is far larger. So the index has made merges, and ends with an old segment, a new one and pending rows.
sub beginning {
	my ($self) = @_;

	return ($self->create_table, (rand > 0.5 ? $self->statement('insert') . ';' : ()), $self->create_index,
		(map { ((map { $self->statement('insert') . ';' } 1 .. 4), 'VACUUM ANALYZE items;') } 1 .. 3),
		'INSERT INTO items ' . $self->new_rows . ' LIMIT 40;', 'VACUUM items;', 'INSERT INTO items ' . $self->new_rows . ' LIMIT 40;');
}

# Every step once, in a random order. Each comes as its name and its lines.
sub round {
	my ($self) = @_;
	return map { [ $_, $STEPS{$_}->($self) ] } shuffle sort keys %STEPS;
}

1;
