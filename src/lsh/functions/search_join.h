/*
 * search_join.h
 *	  Finds the near pairs by searching the index for each row.
 */
#ifndef SKETCHES_SEARCH_JOIN_H
#define SKETCHES_SEARCH_JOIN_H

#include "lsh/functions/groups.h"

extern void lsh_join_by_searches(LshGroups *groups);

#endif
