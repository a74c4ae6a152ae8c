/*
 * trial_sql.c
 *	  Writes the statements that lsh_recall_report runs on the table of an index.
 *
 * They run with the caller's rights and settings, as any query does.  Names are quoted
 * and qualified, and values are passed as parameters.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "lsh/functions/trial_sql.h"

static bool
has_all_our_rights(Oid role)
{
	return role == GetUserId() || superuser_arg(role);
}

static bool
is_untrusted_function(Oid function, void *context)
{
	return !has_all_our_rights(
		GetSysCacheOid1(PROCOID, Anum_pg_proc_proowner, ObjectIdGetDatum(function)));
}

/* The constraints of a domain can call any function. */
static bool
has_untrusted_code(Node *node, void *context)
{
	return node && (IsA(node, CoerceToDomain) ||
	                check_functions_in_node(node, is_untrusted_function, NULL) ||
	                expression_tree_walker(node, has_untrusted_code, NULL));
}

/*
 * Returns the text of an index's first expression or of its predicate, or NULL if it
 * has none.  The caller has not written these and may never have seen them, so they
 * must not call code whose author could gain rights by that.
 */
static char *
stored_expression(Relation index, AttrNumber column)
{
	Oid table = index->rd_index->indrelid;
	bool is_null;
	Datum stored = SysCacheGetAttr(INDEXRELID, index->rd_indextuple, column, &is_null);
	Node *node;

	if (is_null)
		return NULL;
	node = stringToNode(TextDatumGetCString(stored));
	if (IsA(node, List))
		node = linitial((List *) node);
	if (!has_all_our_rights(index->rd_rel->relowner) && has_untrusted_code(node, NULL))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("index \"%s\" would run another role's code with your rights",
		               RelationGetRelationName(index)),
		        errhint("Use SET ROLE to become the owner of the table."));
	return deparse_expression(node, deparse_context_for(get_rel_name(table), table),
	                          false, false);
}

static char *
qualified(Oid schema, const char *name)
{
	return quote_qualified_identifier(get_namespace_name(schema), name);
}

static char *
value_sql(const LshTrial *trial, Relation index)
{
	AttrNumber column = index->rd_index->indkey.values[0];
	Oid collation = index->rd_indcollation[0];

	return psprintf(
		"(%s)::%s%s%s",
		column != 0
			? quote_identifier(get_attname(index->rd_index->indrelid, column, false))
			: stored_expression(index, Anum_pg_index_indexprs),
		format_type_extended(trial->type, -1,
	                         FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY),
		OidIsValid(collation) ? " COLLATE " : "",
		OidIsValid(collation) ? generate_collation_name(collation) : "");
}

static char *
operator_sql(Oid operator_oid)
{
	Oid schema = GetSysCacheOid1(OPEROID, Anum_pg_operator_oprnamespace,
	                             ObjectIdGetDatum(operator_oid));

	return psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(schema)),
	                get_opname(operator_oid));
}

static bool
find_parameters(Node *node, void *argument)
{
	int *highest = argument;

	if (node && IsA(node, ParamRef))
		*highest = Max(*highest, ((ParamRef *) node)->number);
	return node && raw_expression_tree_walker(node, find_parameters, argument);
}

/*
 * Returns the highest parameter of a filter.  Text that parses by itself closes every
 * parenthesis, quote and comment that it opens, and no other.  So it cannot reach out
 * of the parentheses that we put around it.
 */
static int
parse_filter(const char *filter)
{
	List *parsed = raw_parser(filter, RAW_PARSE_PLPGSQL_EXPR);
	int highest = 0;

	find_parameters(linitial_node(RawStmt, parsed)->stmt, &highest);
	return highest;
}

LshTrialSql
lsh_trial_sql(const LshTrial *trial, Oid index_oid, const char *filter)
{
	Relation index = index_open(index_oid, AccessShareLock);
	Oid table = index->rd_index->indrelid;
	const char *predicate = stored_expression(index, Anum_pg_index_indpred);
	LshTrialSql sql = {
		.value = value_sql(trial, index),
		.distance = operator_sql(trial->operator_oid),
		.from = psprintf("FROM %s%s WHERE (%s) AND (%s\n)",
	                     index->rd_rel->relkind == RELKIND_INDEX ? "ONLY " : "",
	                     qualified(get_rel_namespace(table), get_rel_name(table)),
	                     predicate ? predicate : "true", filter ? filter : "true"),
		.parameters = filter ? parse_filter(filter) : 0,
	};

	index_close(index, NoLock);
	return sql;
}
