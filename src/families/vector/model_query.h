/*
 * model_query.h
 *	  Searches the buckets and short codes of one segment by its model.
 */
#ifndef SKETCHES_MODEL_QUERY_H
#define SKETCHES_MODEL_QUERY_H

#include "families/vector/model.h"

/* These are members of LshModelMethods, which describes them. */
extern void *model_begin_search(const LshQuery *base, const void *stored);
extern LshNext model_next_keys(void *argument, const LshWanted *wanted);
extern int model_match(void *argument, const ShortCodePack *pack, float distance,
                       CodeMatch *matches);

#endif
