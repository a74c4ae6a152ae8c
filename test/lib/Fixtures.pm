# Loads the data that release 1.0 wrote (test/fixtures/README.md), and checks the answers that it gives.
package Fixtures;

use strict;
use warnings;
use Exporter qw(import);
use FixtureTables qw(fixture_tables table_sql index_sql insert_sql);
use IO::Uncompress::Bunzip2 qw(bunzip2 $Bunzip2Error);
use Manual qw(project_file);
use PostgreSQL::Test::Utils;
use Sketches qw(has_extension);

our @EXPORT_OK = qw(fixtures_fit_machine usable_tables load_tables load_fixtures load_as_families update_extensions changes_since_release answer_faults value_faults write_sql merge_sql);

my $FOLDER = project_file('test/fixtures/1.0');

# Pages and the disk form of values are in the machine's byte order and alignment.
sub fixtures_fit_machine {
	return pack('L', 1) eq pack('V', 1) && length pack('p', undef) == 8;
}

# The tables of pgvector need it on this server, and on the one in the path, to which it may be upgraded.
sub usable_tables {
	my ($node) = @_;
	my $has_pgvector = has_extension('vector') && $node->safe_psql('postgres', q{SELECT true FROM pg_available_extensions WHERE name = 'vector'});

	return grep { $has_pgvector || !$_->{needs_pgvector} } fixture_tables();
}

sub update_extensions {
	my ($node, $database) = @_;

	return $node->safe_psql($database, <<~'SQL');
		SELECT format('ALTER EXTENSION %I UPDATE', extname) FROM pg_extension WHERE extname LIKE 'sketches%' ORDER BY extname \gexec
		SQL
}

# The stored pages have no checksums, so pg_checksums gives them some where the cluster wants them.
sub replace_files {
	my ($node, %paths) = @_;
	my $has_checksums = $node->safe_psql('postgres', 'SHOW data_checksums') eq 'on';

	$node->stop;
	for my $file (sort keys %paths) {
		my $path = $node->data_dir . "/$paths{$file}";

		bunzip2("$FOLDER/$file.bz2", $path) or die "cannot unpack $file: $Bunzip2Error\n";
	}
	if ($has_checksums) {
		system_or_bail($node->installed_command('pg_checksums'), '--no-sync', $_, '-D', $node->data_dir) for qw(--disable --enable);
	}
	$node->start;
	return;
}

# Creates the tables and their indexes empty, and puts the files of 1.0 in the place of theirs.
sub load_tables {
	my ($node, $database, @tables) = @_;
	my $pgvector = (grep { $_->{needs_pgvector} } @tables) ? q{CREATE EXTENSION vector; CREATE EXTENSION sketches_vector VERSION '1.0';} : '';

	$node->safe_psql($database, join '', $pgvector, (map { table_sql($_) . index_sql($_) } @tables), <<~"SQL");
		CREATE TABLE released_tables (name text, rows bigint, id_sum bigint, info jsonb);
		COPY released_tables FROM '$FOLDER/tables.tsv';
		SQL
	replace_files($node, split /[|\n]/, $node->safe_psql($database, <<~'SQL'));
		SELECT relnamespace::regnamespace || CASE relkind WHEN 'r' THEN '.table' ELSE '.index' END, pg_relation_filepath(oid)
		FROM pg_class WHERE relname IN ('items', 'items_index') AND relnamespace::regnamespace::text IN (SELECT name FROM released_tables)
		SQL
	return;
}

# Loads some tables into the database postgres, so that insert_sql and faults_of of Families.pm work on them.
# It must come before create_family, and restarts the server.
sub load_as_families {
	my ($node, @names) = @_;
	my %tables = map { $_->{name} => $_ } fixture_tables();

	load_tables($node, 'postgres', @tables{@names});
	$node->safe_psql('postgres', join '', map { "ALTER TABLE $_.items ADD note int; ALTER INDEX $_.items_index RENAME TO items_lsh;" } @names);
	return;
}

# Empty if the rows, and what lsh_info tells of the index, are as 1.0 left them.
sub changes_since_release {
	my ($node, $database, $table) = @_;
	my $name = $table->{name};
	my $info = <<~"SQL";
		SELECT format('lsh_info gives %s, and not %s', to_jsonb(found), info)
		FROM lsh_info('$name.items_index') found JOIN released_tables released ON released.name = '$name' WHERE NOT to_jsonb(found) @> info;
		SQL

	return $node->safe_psql($database, <<~"SQL" . ($table->{method} eq 'lsh' ? $info : ''));
		SELECT format('the table has %s rows', found.rows)
		FROM (SELECT count(*), sum(id) FROM $name.items) found (rows, id_sum) LEFT JOIN released_tables released ON name = '$name'
		WHERE (found.rows, found.id_sum) IS DISTINCT FROM (released.rows, released.id_sum);
		SQL
}

my $BY_SCAN  = 'SET enable_seqscan = on; SET enable_indexscan = off; SET enable_bitmapscan = off;';
my $BY_INDEX = 'SET enable_seqscan = off; SET enable_indexscan = on; SET enable_bitmapscan = on;';

# The queries are the values of old rows, of dead ones, of new ones, and of two ids that no row has.
# A line of the view "answers" is a query with the distance of one of its 10 nearest rows, or with a row that is near it.
sub answers_sql {
	my ($table) = @_;
	my $name = $table->{name};
	my $near = $table->{near} ? "UNION ALL SELECT NULL, id FROM $name.items WHERE $name.near(v, query)" : '';

	return <<~"SQL";
		CREATE TEMP VIEW answers AS SELECT number, found.*
		FROM (SELECT number, $name.value(number) FROM unnest('{1, 3, 7, 14, 22, 31, 40, 59, 402, 428, 444, 1000, 1901, 2010, 100001, 100030, 200001, 200050}'::int[]) number OFFSET 0)
			 queries (number, query),
			 LATERAL ((SELECT $name.distance(v, query), NULL::int FROM $name.items ORDER BY 1 LIMIT 10) $near) found (distance, id);
		$BY_SCAN
		CREATE TEMP TABLE truth AS TABLE answers;
		CREATE TEMP TABLE sample AS SELECT v FROM $name.items WHERE v IS NOT NULL ORDER BY hashint4(id) LIMIT @{[ $table->{history} eq 'jammed' ? 10 : 100 ]};
		SELECT count(*) AS rows FROM $name.items \\gset
		$BY_INDEX
		CREATE FUNCTION pg_temp.plan() RETURNS SETOF text LANGUAGE plpgsql AS 'BEGIN RETURN QUERY EXPLAIN TABLE answers; END';
		SELECT 'a query does not use the index' FROM pg_temp.plan() line HAVING count(*) FILTER (WHERE line ~ 'items_index') < @{[ $near ? 2 : 1 ]};
		SQL
}

# lsh_check does not compare the keys of a model with its rows, and a search that finds nothing by
# its keys may fall back on a pass over all rows. With so few probes, only the right keys find a row.
sub checks_sql {
	my ($table) = @_;
	my $name = $table->{name};

	return ($table->{method} eq 'lsh' ? "SELECT 'lsh_check' WHERE NOT lsh_check('$name.items_index');" : '') . <<~"SQL";
		CREATE TEMP TABLE usual AS TABLE answers;
		SELECT format('the recall is %s of %s', count(*) FILTER (WHERE is_found), count(*))
		FROM (SELECT id IS NULL, true FROM (TABLE truth INTERSECT ALL TABLE usual) found
			  UNION ALL SELECT id IS NULL, false FROM (TABLE truth EXCEPT ALL TABLE usual) missed) lines (is_nearest, is_found)
		GROUP BY is_nearest HAVING avg(is_found::int) < 0.95;
		SELECT format('row %s is no answer to query %s', id, number) FROM (TABLE usual EXCEPT ALL TABLE truth) extra WHERE id IS NOT NULL;

		SET sketches.probes = 8;
		SELECT format('%s rows do not find themselves', count(*)) FROM sample
		WHERE (SELECT $name.distance(items.v, sample.v) FROM $name.items ORDER BY 1 LIMIT 1) <= $name.distance(v, v) IS NOT TRUE HAVING count(*) > 0;
		RESET sketches.probes;

		SET sketches.recall = 1;
		CREATE TEMP TABLE exact AS TABLE answers;
		SELECT format('at recall 1, %s is missed', missed) FROM (TABLE truth EXCEPT ALL TABLE exact) missed;
		SELECT format('at recall 1, %s is false', extra) FROM (TABLE exact EXCEPT ALL TABLE truth) extra;
		SELECT format('%s rows in order, %s distinct, of %s', count(*), count(DISTINCT ctid), :rows)
		FROM (SELECT ctid FROM $name.items ORDER BY $name.distance(v, $name.value(1)) LIMIT 1000000) scan
		HAVING count(*) <> :rows OR count(DISTINCT ctid) <> :rows;
		SQL
}

# Runs some statements, if any, and then compares the index with sequential scans. Empty if all is well.
sub answer_faults {
	my ($node, $database, $table, $statements) = @_;
	my (undef, $output, $error) = $node->psql($database, ($statements // '') . answers_sql($table) . checks_sql($table));

	return $output . $error;
}

# So few changes that the old segments stay. VACUUM keeps them too, unless it drains them into clusters.
sub write_sql {
	my ($table) = @_;
	my $name = $table->{name};

	return insert_sql($table, 100_001, 100_008) . <<~"SQL";
		UPDATE $name.items SET v = $name.value(id + 100029) WHERE id IN (1, 50);
		DELETE FROM $name.items WHERE id IN (14, 444, 100002);
		SQL
}

# So many new rows that VACUUM merges them with all old segments.
sub merge_sql {
	my ($table) = @_;
	my $name = $table->{name};

	return insert_sql($table, 100_101, 100_100 + $table->{rows} / 4)
	  . "INSERT INTO $name.items SELECT NULL, NULL FROM generate_series(1, $table->{nulls} / 4); VACUUM $name.items;";
}

# Loads each value in each of its forms, into a table of its type with the name stored_<type>.
# A file of binary COPY does not name its types, so one of bytea can be read as any of them.
sub load_values {
	my ($node, $database) = @_;
	my $file = $node->basedir . '/binary';

	$node->safe_psql($database, slurp_file(project_file('test/fixtures/values.sql')) . <<~"SQL");
		CREATE TABLE released_values (name text, disk bytea, text text, sent bytea, answer text, merged_answer text);
		CREATE TABLE released_calls (call text, result text);
		COPY released_values FROM '$FOLDER/values.tsv';
		COPY released_calls FROM '$FOLDER/calls.tsv';
		SQL
	$node->safe_psql($database, <<~"SQL") for qw(minhash cms count_sketch topk cms_range lp_sketch);
		CREATE TABLE stored_$_ (name text, form text, value $_);
		CREATE TEMP VIEW of_$_ AS SELECT * FROM released_values JOIN recipes USING (name) WHERE type = '$_'::regtype;
		INSERT INTO stored_$_ SELECT name, 'disk', ${_}_from_disk(disk) FROM of_$_ UNION ALL SELECT name, 'text', text::$_ FROM of_$_;
		COPY (SELECT name, 'binary', sent FROM of_$_) TO '$file' (FORMAT binary);
		COPY stored_$_ FROM '$file' (FORMAT binary);
		SQL
	return;
}

# Makes a database as 1.0 left it: with the extensions at that version, the values and these tables. It restarts the server.
sub load_fixtures {
	my ($node, $database, @tables) = @_;

	$node->safe_psql('postgres', "CREATE DATABASE $database");
	$node->safe_psql($database, q{CREATE EXTENSION sketches VERSION '1.0'});
	load_values($node, $database);
	load_tables($node, $database, @tables);
	return;
}

# Empty if each value gives the answers that 1.0 gave, alone and merged with a new one, and so does each call.
sub value_faults {
	my ($node, $database) = @_;
	my (undef, $output, $error) = $node->psql($database, <<~'SQL');
		SELECT format('%s from its %s form gives %s, and not %s', name, form, found, (answer, merged_answer))
		FROM recipes LEFT JOIN released_values USING (name), unnest('{disk, text, binary}'::text[]) form,
			 format('SELECT value FROM stored_%s WHERE name = %L AND form = %L', type, name, form) stored,
			 LATERAL (SELECT answer(name, stored), merged_answer(name, stored) OFFSET 0) found (alone, merged)
		WHERE (alone = answer AND merged = merged_answer) IS NOT TRUE;
		SELECT format('%s gives %s, and not %s', call, found, result)
		FROM calls LEFT JOIN released_calls USING (call), evaluate(call) found (found) WHERE found = result IS NOT TRUE;
		SQL

	return $output . $error;
}

1;
