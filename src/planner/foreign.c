/*
 * foreign.c
 *	  Whether an expression may be computed on another server.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "catalog/pg_class.h"

#include "planner/foreign.h"

static bool
has_foreign_table(const RangeTblEntry *entry)
{
	ListCell *cell;

	check_stack_depth();
	if (entry->rtekind == RTE_SUBQUERY && entry->subquery)
		foreach(cell, entry->subquery->rtable)
			if (has_foreign_table(lfirst(cell)))
				return true;
	if (entry->rtekind != RTE_RELATION)
		return false;

	/* The planner locks partitions later, and only those that it has not pruned. */
	foreach(cell, entry->inh ? find_all_inheritors(entry->relid, NoLock, NULL)
	                         : list_make1_oid(entry->relid))
		if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE)
			return true;
	return false;
}

bool
foreign_is_read(PlannerInfo *root, Node *expression)
{
	const Bitmapset *entries;

	if (!root || !root->parse)
		return false;
	entries = pull_varnos(root, expression);
	for (int i = 1; i <= list_length(root->parse->rtable); i++)
		if (bms_is_member(i, entries) &&
		    has_foreign_table(rt_fetch(i, root->parse->rtable)))
			return true;
	return false;
}
