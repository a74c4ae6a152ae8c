# Describes an extension as sorted lines with names in the place of OIDs, so that two installations can be compared.
package Catalog;

use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw(catalog_of interface_of lines_missing);

# The members, and their parts, such as the operators and support functions of an operator family.
my $OBJECTS = <<~'SQL';
	SET search_path = pg_catalog;
	CREATE TEMP TABLE objects AS
	WITH RECURSIVE found (classid, objid) AS (
		SELECT 'pg_extension'::regclass::oid, oid FROM pg_extension WHERE extname = :'extension'
		UNION
		SELECT part.classid, part.objid FROM found JOIN pg_depend part ON (refclassid, refobjid) = (found.classid, found.objid)
		WHERE deptype IN ('e', 'i', 'a'))
	SELECT classid, objid, pg_describe_object(classid, objid, 0) AS name FROM found;
	SQL

# Every column of every catalog row, so that a property which a later PostgreSQL adds is compared too.
# Parse trees hold OIDs and places in the script, so those of functions are taken as SQL instead.
my $CATALOG = <<~'SQL';
	CREATE TEMP TABLE links AS
	SELECT DISTINCT fktable, fkcols[1] AS field, pktable FROM pg_get_catalog_foreign_keys() WHERE pkcols = '{oid}';

	CREATE FUNCTION pg_temp.rows_of(catalog regclass, key text, id oid) RETURNS SETOF jsonb LANGUAGE plpgsql AS $$
	BEGIN
		RETURN QUERY EXECUTE format('SELECT to_jsonb(t) - ''{oid, proargdefaults, prosqlbody}''::text[] FROM %s t WHERE %I = $1', catalog, key) USING id;
	END $$;

	-- A value is an OID or a list of them. One of type regproc comes as a name, which does not tell overloads apart, but the dependencies do.
	CREATE FUNCTION pg_temp.names_of(catalog regclass, value jsonb) RETURNS text LANGUAGE sql RETURN (
		SELECT string_agg(CASE WHEN id ~ '^[1-9]\d*$' THEN pg_describe_object(catalog, id::oid, 0) ELSE id END, ', ')
		FROM jsonb_array_elements_text(CASE jsonb_typeof(value) WHEN 'array' THEN value ELSE jsonb_build_array(value) END) id);

	SELECT format('%s: %s = %s', name, property.key, CASE WHEN pktable IS NULL THEN value::text ELSE pg_temp.names_of(pktable, value) END)
	FROM objects,
		 LATERAL (VALUES (classid, classid::regclass, 'oid'),
						 ('pg_proc'::regclass, 'pg_aggregate', 'aggfnoid'),
						 ('pg_type'::regclass, 'pg_enum', 'enumtypid'),
						 ('pg_type'::regclass, 'pg_range', 'rngtypid'),
						 ('pg_class'::regclass, 'pg_attribute', 'attrelid')) sources (class, catalog, key),
		 pg_temp.rows_of(catalog, sources.key, CASE WHEN class = classid THEN objid END) row,
		 jsonb_each(row) property LEFT JOIN LATERAL (SELECT pktable FROM links WHERE (fktable, field) = (catalog, property.key)) link ON true
	UNION ALL
	SELECT format('%s: arguments (%s), body %s', name, pg_get_function_arguments(objid), to_json(pg_get_function_sqlbody(objid)))
	FROM objects WHERE classid = 'pg_proc'::regclass
	UNION ALL
	SELECT format('%s: comment %s', name, to_json(description)) FROM objects JOIN pg_description ON (classoid, objoid) = (classid, objid)
	UNION ALL
	SELECT format('%s: initial privileges %s', name, initprivs) FROM objects JOIN pg_init_privs ON (classoid, objoid) = (classid, objid)
	UNION ALL
	SELECT format('%s: depends (%s) on %s', name, deptype, pg_describe_object(refclassid, refobjid, refobjsubid))
	FROM objects JOIN pg_depend USING (classid, objid)
	UNION ALL
	SELECT format('%s: depends (%s) on %s', name, deptype, pg_describe_object(refclassid, refobjid, 0))
	FROM objects JOIN pg_shdepend USING (classid, objid) JOIN pg_database ON oid = dbid WHERE datname = current_database();
	SQL

# What a user's SQL may rely on. A later version may add to it, such as a column of a result or a default.
my $INTERFACE = <<~'SQL';
	CREATE TEMP VIEW functions AS
	SELECT oid, prokind, proretset, prorettype, provolatile, proallargtypes, proargtypes, proargnames, proargmodes, oid::regprocedure AS name
	FROM pg_proc JOIN objects ON (classid, objid) = (pg_proc.tableoid, oid);

	SELECT format('%s is of kind %s and returns %s%s', name, prokind, CASE WHEN proretset THEN 'a set of ' END, prorettype::regtype) FROM functions
	UNION ALL
	SELECT format('%s has argument %s: %s %s %s', name, place, coalesce(mode, 'i'), argument, type::regtype)
	FROM functions, unnest(coalesce(proallargtypes, proargtypes::oid[]), proargnames, proargmodes) WITH ORDINALITY a (type, argument, mode, place)
	WHERE argument <> ''
	UNION ALL
	SELECT format('%s has default %s: %s', name, place, value)
	FROM functions, generate_series(1, cardinality(proargtypes)) place, pg_get_function_arg_default(oid, place) value WHERE value IS NOT NULL
	UNION ALL
	SELECT format('%s returns %s', name, oprresult::regtype) FROM objects JOIN pg_operator ON (classid, objid) = (pg_operator.tableoid, oid)
	UNION ALL
	SELECT format('%s is for %s', name, opcintype::regtype) FROM objects JOIN pg_opclass ON (classid, objid) = (pg_opclass.tableoid, oid)
	UNION ALL
	SELECT format('%s is the default', name) FROM objects JOIN pg_opclass ON (classid, objid) = (pg_opclass.tableoid, oid) WHERE opcdefault
	UNION ALL
	SELECT name FROM objects WHERE classid IN ('pg_type'::regclass, 'pg_cast'::regclass, 'pg_am'::regclass, 'pg_amop'::regclass);
	SQL

sub lines_of {
	my ($node, $database, $extension, $sql) = @_;

	return [ sort split /\n/, $node->safe_psql($database, "\\set extension $extension\n$OBJECTS$sql") ];
}

sub catalog_of {
	my (@installation) = @_;
	return lines_of(@installation, $CATALOG);
}

sub interface_of {
	my (@installation) = @_;
	return lines_of(@installation, $INTERFACE);
}

# The lines of the first list that the second lacks, or has fewer times.
sub lines_missing {
	my ($wanted, $found) = @_;
	my %count = map { $_ => 0 } @{$wanted};

	$count{$_}++ for @{$found};
	return grep { $count{$_}-- <= 0 } @{$wanted};
}

1;
