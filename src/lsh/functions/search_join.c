/*
 * search_join.c
 *	  Finds the near pairs by searching the index for each row.
 *
 * This is for the families that have no join of their own, because only a segment's
 * model knows where the neighbours of a vector are.  A pair needs to be found from one
 * side only, so a row is searched for in its own part and in the earlier ones.
 */
#include "postgres.h"

#include "lsh/functions/inspect.h"
#include "lsh/functions/search_join.h"
#include "lsh/search/tids.h"

typedef struct Join
{
	LshGroups *groups;
	bool *is_original;
} Join;

static void
note_original(void *argument)
{
	Join *join = argument;

	join->is_original[join->groups->row] = true;
}

/* The index's expressions may run any code, so hits are compared after the search. */
static void
search_part(Join *join, int part, LshSearcher *searcher)
{
	LshGroups *groups = join->groups;
	LshIndex *index = &((LshPart *) list_nth(groups->visible->parts, part))->index;
	LshQuery *query = index->family->begin_query(&index->column, LSH_STRATEGY_WITHIN,
	                                             groups->operand);
	uint32 row = groups->row;
	bool is_own = part == lsh_visible_rows_part(groups->visible, row);
	ItemPointerData tid;
	LshTids hits;

	if (!query)
		return;
	lsh_tids_begin(&hits);
	lsh_search(searcher, query, LSH_SEARCH_PLAN, LSH_CHEAP_GOAL, &hits.sink);
	while (lsh_tids_next(&hits, &tid))
	{
		uint32 other = lsh_visible_rows_find(groups->visible, part, tid);

		if (other != LSH_NO_ROW && join->is_original[other] &&
		    (other < row || !is_own) &&
		    lsh_group_of(groups, other) != lsh_group_of(groups, row))
			lsh_groups_try_pair(groups, row, other);
	}
	lsh_tids_end(&hits);
}

void
lsh_join_by_searches(LshGroups *groups)
{
	LshVisibleRows *visible = groups->visible;
	LshSearcher **searchers =
		palloc(list_length(visible->parts) * sizeof(LshSearcher *));
	Join join = {groups, palloc0(visible->count * sizeof(bool))};
	ListCell *cell;

	foreach(cell, visible->parts)
	{
		LshIndex *index = &((LshPart *) lfirst(cell))->index;

		lsh_inspect_require_usable(index);
		searchers[foreach_current_index(cell)] = lsh_searcher_create(index);
	}
	lsh_groups_read_originals(groups, note_original, &join);
	lsh_visible_rows_prepare_finding(visible);
	for (uint32 row = 0; row < visible->count; row++)
	{
		MemoryContext previous;

		if (!join.is_original[row] || !lsh_groups_take_row(groups, row))
			continue;
		previous = MemoryContextSwitchTo(groups->row_context);
		for (int part = lsh_visible_rows_part(visible, row); part >= 0; part--)
			search_part(&join, part, searchers[part]);
		MemoryContextSwitchTo(previous);
	}
}
