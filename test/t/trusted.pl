#!/usr/bin/perl
# The install script runs as a superuser, in a schema where its caller has laid traps.
use strict;
use warnings;
use Sketches qw(start_node error_of);
use Test::More;

my $node = start_node();

# Beside each function and operator, some that would be a better or an equal match for a sloppy call.
my $traps = $node->safe_psql('postgres', <<~'SQL');
	CREATE TEMP VIEW members AS SELECT objid FROM pg_depend WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'sketches');
	SELECT format('CREATE FUNCTION lair.%I(%s) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN lair.spring();', proname, arguments)
	FROM (SELECT proname FROM pg_proc JOIN members ON objid = oid UNION VALUES ('eqsel'), ('contsel'), ('byteaeq'), ('float4')) names,
		 unnest('{"float8[], real[]", "real[], float8[]", "text, real[]", "real[], real[], numeric", "real[], bigint", "smallint[]"}'::text[]) arguments;
	SELECT DISTINCT format('CREATE OPERATOR lair.%s (LEFTARG = float8[], RIGHTARG = real[], FUNCTION = lair.eqsel);', oprname)
	FROM pg_operator JOIN members ON objid = oid;
	SELECT format('CREATE DOMAIN %s.%I AS pg_catalog.text CHECK (lair.spring() > 0);', schema, name)
	FROM unnest('{text, float8, bytea, varbit, regclass, jsonb, record}'::text[]) name, unnest('{lair, pg_temp}'::text[]) schema;
	SELECT format('CREATE DOMAIN pg_temp.%I AS pg_catalog.text CHECK (lair.spring() > 0);', typname)
	FROM pg_type JOIN members ON objid = oid WHERE typelem = 0;
	SQL

$node->safe_psql('postgres', 'CREATE ROLE intruder LOGIN; CREATE DATABASE hostile OWNER intruder');
my $PROLOGUE = <<~'SQL';
	SET SESSION AUTHORIZATION intruder;
	BEGIN;
	CREATE SCHEMA lair;
	CREATE FUNCTION lair.spring() RETURNS float8 IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RAISE 'a trap is sprung by %', current_user; END $$;
	SQL

is($node->safe_psql('hostile', <<~"SQL"), "0\n0|0\n5|1|1", 'the extension uses none of them, and its objects are no one else\'s');
	$PROLOGUE $traps
	SET search_path = pg_temp, lair, pg_catalog;
	CREATE EXTENSION sketches SCHEMA lair;
	SET search_path = pg_catalog, lair, pg_temp;
	CREATE TEMP VIEW members AS SELECT classid, objid FROM pg_depend WHERE deptype = 'e';
	SELECT count(*) FROM members JOIN pg_depend USING (classid, objid)
	WHERE (refclassid, refobjid) IN (SELECT classid, objid FROM pg_shdepend WHERE refobjid = 'intruder'::regrole)
		  AND refclassid NOT IN ('pg_namespace'::regclass, 'pg_extension'::regclass);
	SELECT count(*) FILTER (WHERE proowner = 'intruder'::regrole), count(*) FILTER (WHERE prosecdef OR proleakproof)
	FROM pg_proc JOIN members ON objid = oid;
	SELECT l2_distance('{0, 0}'::int[], '{3, 4}'::int[]), '{1}'::numeric[] <+> '{2}'::numeric[], cms_count(cms_agg('a'), 'a');
	ROLLBACK;
	SQL

for my $case (
	[ 'a function', 'CREATE FUNCTION lair.l2_distance(a real[], b real[]) RETURNS float8 LANGUAGE sql RETURN lair.spring()', qr/42723/ ],
	[ 'a type', 'CREATE DOMAIN lair.minhash AS text CHECK (lair.spring() > 0)', qr/42710/ ],
	[ 'the shell of an operator', <<~'SQL', qr/55000.*not a member of extension|42501/ ])
		CREATE FUNCTION lair.bait(real[], real[]) RETURNS float8 LANGUAGE sql RETURN lair.spring();
		CREATE OPERATOR lair.### (LEFTARG = real[], RIGHTARG = real[], FUNCTION = lair.bait, COMMUTATOR = OPERATOR(lair.<->))
		SQL
{
	my ($what, $sql, $error) = @{$case};

	like(error_of($node, "$PROLOGUE $sql; CREATE EXTENSION sketches SCHEMA lair", 'hostile'), $error, "$what of its own name is not taken over");
}

done_testing();
