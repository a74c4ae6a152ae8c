/*
 * bucket_join.h
 *	  Finds the near pairs by sorting all rows into buckets.
 */
#ifndef SKETCHES_BUCKET_JOIN_H
#define SKETCHES_BUCKET_JOIN_H

#include "lsh/functions/groups.h"

/* For a family that has LshJoinMethods. */
extern void lsh_join_by_buckets(LshGroups *groups);

#endif
