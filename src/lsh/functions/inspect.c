/*
 * inspect.c
 *	  Opens an index that a user has named to a SQL function.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "lsh/am/method.h"
#include "lsh/functions/inspect.h"

typedef enum Rights
{
	RIGHTS_CHECKED,
	RIGHTS_SOME_ROWS,
	RIGHTS_ALL_ROWS
} Rights;

static void
reject_relation(Oid oid)
{
	const char *name = get_rel_name(oid);

	if (!name)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("index with OID %u does not exist", oid));
	ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
	        errmsg("\"%s\" is not an lsh index", name),
	        errhint("Name an index that was created with USING lsh."));
}

static void
check_rights(Oid table, Rights rights)
{
	AclResult result = pg_class_aclcheck(table, GetUserId(), ACL_SELECT);

	if (result != ACLCHECK_OK)
		aclcheck_error(result, OBJECT_TABLE, get_rel_name(table));
	if (rights == RIGHTS_ALL_ROWS &&
	    check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("permission denied to inspect an index of table \"%s\"",
		               get_rel_name(table)),
		        errdetail("Row-level security hides some of the rows that it holds."),
		        errhint("Use a role that bypasses row-level security on this table."));
}

static void
inspect_leaf(Relation relation, Relation heap, LshInspector inspector, void *argument)
{
	const char *name = RelationGetRelationName(relation);
	LshIndex index;

	if (RELATION_IS_OTHER_TEMP(relation))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"cannot read index \"%s\", which is a temporary one of another session",
				name));
	if (relation->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED &&
	    RecoveryInProgress())
		ereport(ERROR, errcode(ERRCODE_READ_ONLY_SQL_TRANSACTION),
		        errmsg("cannot read unlogged index \"%s\" during recovery", name));
	if (!relation->rd_index->indisvalid)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("index \"%s\" is not valid", name),
		        errhint("Wait for its build to end, or REINDEX it."));
	lsh_index_open(&index, relation);
	inspector(&index, heap, argument);
}

/* Rights on a partitioned table hold for its partitions, as in a query. */
static void
inspect_tree(Oid index_oid, Rights rights, LshInspector inspector, void *argument)
{
	Oid table = IndexGetRelation(index_oid, true);
	Relation heap;
	Relation relation;
	ListCell *cell;

	check_stack_depth();
	if (!OidIsValid(table))
		reject_relation(index_oid);
	if (rights != RIGHTS_CHECKED)
		check_rights(table, rights);

	/* Lock the table before the index, as everyone else does, to avoid deadlocks. */
	heap = table_open(table, AccessShareLock);
	relation = index_open(index_oid, AccessShareLock);
	if (relation->rd_index->indrelid != table ||
	    GetIndexAmRoutineByAmId(relation->rd_rel->relam, false)->ambuild != lsh_build)
		reject_relation(index_oid);

	if (relation->rd_rel->relkind == RELKIND_INDEX)
		inspect_leaf(relation, heap, inspector, argument);
	else
	{
		List *partitions = find_inheritance_children(index_oid, NoLock);

		foreach(cell, partitions)
			inspect_tree(lfirst_oid(cell), RIGHTS_CHECKED, inspector, argument);
	}
	index_close(relation, AccessShareLock);
	table_close(heap, AccessShareLock);
}

void
lsh_inspect(Oid index_oid, LshInspector inspector, void *argument)
{
	inspect_tree(index_oid, RIGHTS_ALL_ROWS, inspector, argument);
}

void
lsh_inspect_filtered(Oid index_oid, LshInspector inspector, void *argument)
{
	inspect_tree(index_oid, RIGHTS_SOME_ROWS, inspector, argument);
}

/*
 * The index's expressions run as the table's owner, but under the caller's settings, by
 * which a caller could influence them.  So if the index has expressions or a predicate,
 * the caller must already have the owner's rights.
 */
LshOwner
lsh_inspect_become_owner(const LshIndex *index, Relation heap)
{
	Relation relation = index->relation;
	LshOwner previous;

	if ((!heap_attisnull(relation->rd_indextuple, Anum_pg_index_indexprs, NULL) ||
	     !heap_attisnull(relation->rd_indextuple, Anum_pg_index_indpred, NULL)) &&
	    !has_privs_of_role(GetUserId(), heap->rd_rel->relowner))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("must be owner of table %s", RelationGetRelationName(heap)),
		        errdetail("Checking index \"%s\" runs its expressions.",
		                  RelationGetRelationName(relation)));
	GetUserIdAndSecContext(&previous.user, &previous.security);
	SetUserIdAndSecContext(heap->rd_rel->relowner,
	                       previous.security | SECURITY_RESTRICTED_OPERATION);
	previous.settings_level = NewGUCNestLevel();
	compat_restrict_search_path();
	return previous;
}

void
lsh_inspect_resign(LshOwner previous)
{
	AtEOXact_GUC(false, previous.settings_level);
	SetUserIdAndSecContext(previous.user, previous.security);
}

/*
 * A transaction's first snapshot is older than any index that the transaction builds,
 * although it sees that index.
 */
static bool
was_built_before(Relation relation, Snapshot snapshot)
{
	HeapTupleHeader row = relation->rd_indextuple->t_data;

	if (!TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(row)))
		return !XidInMVCCSnapshot(HeapTupleHeaderGetXmin(row), snapshot);
	return !IsolationUsesXactSnapshot() &&
	       HeapTupleHeaderGetCmin(row) < snapshot->curcid;
}

/*
 * A build indexes only the last version of a HOT chain.  It sets indcheckxmin if an
 * earlier snapshot could see another version, which may have another value.
 */
void
lsh_inspect_require_usable(const LshIndex *index)
{
	if (index->relation->rd_index->indcheckxmin &&
	    !was_built_before(index->relation, GetActiveSnapshot()))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
		        errmsg("index \"%s\" is newer than this transaction's snapshot",
		               RelationGetRelationName(index->relation)),
		        errhint("Try again in a new transaction."));
}

void
lsh_inspect_table(const LshIndex *index, Relation heap, IndexBuildCallback callback,
                  void *argument)
{
	Snapshot snapshot = RegisterSnapshot(GetActiveSnapshot());
	IndexInfo *info = BuildIndexInfo(index->relation);

	lsh_inspect_require_usable(index);
	info->ii_Concurrent = true;
	table_index_build_scan(heap, index->relation, info, true, false, callback, argument,
	                       table_beginscan_strat(heap, snapshot, 0, NULL, true, false));
	UnregisterSnapshot(snapshot);
}
