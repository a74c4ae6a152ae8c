/*
 * explicit_tables.h
 *	  The textbook's hash tables for vectors, which a user asks for with options.
 */
#ifndef SKETCHES_EXPLICIT_TABLES_H
#define SKETCHES_EXPLICIT_TABLES_H

#include "families/vector/vector_query.h"

extern void explicit_tables_configure(LshEncoding *encoding, VectorEncoding parameters,
                                      const LshOptions *options);
extern bool explicit_tables_are_valid(const LshEncoding *encoding);
extern void explicit_tables_describe(const LshEncoding *encoding, StringInfo json);
extern void explicit_tables_encode(const LshEncoding *encoding, const float *elements,
                                   bool is_projected, uint32 *keys);

/* Changes "plan" to read buckets, or leaves it alone if that would need too many. */
extern void explicit_tables_plan(const VectorQuery *query, const LshEncoding *encoding,
                                 LshGoal goal, LshPlan *plan);

#endif
