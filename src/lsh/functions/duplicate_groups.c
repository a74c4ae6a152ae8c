/*
 * duplicate_groups.c
 *	  lsh_clusters: the connected groups of near-duplicates.
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/memutils.h"

#include "lsh/functions/bucket_join.h"
#include "lsh/functions/inspect.h"
#include "lsh/functions/search_join.h"

static void
join_rows(LshGroups *groups)
{
	if (groups->index->family->join)
		lsh_join_by_buckets(groups);
	else
		lsh_join_by_searches(groups);
}

/*
 * The index's expressions run as the table's owner if the caller has the owner's
 * rights, and otherwise as the caller.  Either way they gain no rights.
 */
static void
join_rows_safely(LshGroups *groups)
{
	Relation table = groups->visible->table;
	LshOwner caller;

	if (!has_privs_of_role(GetUserId(), table->rd_rel->relowner))
	{
		join_rows(groups);
		return;
	}
	caller = lsh_inspect_become_owner(groups->index, table);
	join_rows(groups);
	lsh_inspect_resign(caller);
}

static void
put_groups(LshGroups *groups, ReturnSetInfo *result)
{
	const LshVisibleRows *visible = groups->visible;
	bool *has_company = palloc0(visible->count * sizeof(bool));

	for (uint32 row = 0; row < visible->count; row++)
		if (lsh_group_of(groups, row) != row)
			has_company[row] = has_company[lsh_group_of(groups, row)] = true;
	for (uint32 row = 0; row < visible->count; row++)
	{
		if (has_company[row])
			tuplestore_putvalues(
				result->setResult, result->setDesc,
				(Datum[]){visible->ids[row], visible->ids[lsh_group_of(groups, row)]},
				(bool[]){false, false});
		CHECK_FOR_INTERRUPTS();
	}
}

PG_FUNCTION_INFO_V1(lsh_clusters);
Datum
lsh_clusters(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext context;
	MemoryContext previous;
	LshVisibleRows *visible;

	InitMaterializedSRF(fcinfo, 0);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_NULL();
	context = AllocSetContextCreate(CurrentMemoryContext, "lsh clusters",
	                                ALLOCSET_DEFAULT_SIZES);
	previous = MemoryContextSwitchTo(context);
	visible = lsh_visible_rows_read(PG_GETARG_OID(0), NameStr(*PG_GETARG_NAME(1)),
	                                TupleDescAttr(result->setDesc, 0)->atttypid);
	if (visible->count > 0)
	{
		LshGroups *groups = lsh_groups_create(visible, PG_GETARG_FLOAT8(2));

		join_rows_safely(groups);
		put_groups(groups, result);
	}
	lsh_visible_rows_close(visible);
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(context);
	PG_RETURN_NULL();
}
