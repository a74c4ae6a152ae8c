/*
 * predicate.h
 *	  How a predicate of three arguments reaches an index.
 *
 * An index condition has the form "column OP operand", so the planner is told
 * that predicate(column, value, limit) means "column OP ROW(value, limit)".
 * The limit is a threshold or a radius.  A parameter of the distance stands before
 * the limit in the predicate, and after it in the row.
 */
#ifndef SKETCHES_PREDICATE_H
#define SKETCHES_PREDICATE_H

#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"

/*
 * Returns the index condition for a call of a predicate, or NIL if there is none.  The
 * predicate must be symmetric in its first two arguments.
 */
extern List *predicate_index_conditions(SupportRequestIndexCondition *request);

extern Expr *predicate_make_operand(List *fields);

/* Splits ROW(value, limit) into its expressions.  Returns false for anything else. */
extern bool predicate_split(Node *operand, Node **value, Node **limit);

/* The value of a limit as far as the planner knows it, or NaN. */
extern double predicate_estimate_limit(PlannerInfo *root, Node *limit);

#endif
