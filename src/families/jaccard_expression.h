/*
 * jaccard_expression.h
 *	  The origin of signatures, as the expression of their index tells it.
 *
 * Release 1.0 stored no origin.  A signature in a column still has none, but the
 * expression of an index is computed anew for each row that a query reads, and then
 * has one.  A query of another origin must reach those rows, to raise its error.
 */
#ifndef SKETCHES_JACCARD_EXPRESSION_H
#define SKETCHES_JACCARD_EXPRESSION_H

#include "families/query.h"

/* Whether the column is an expression that may make signatures of another origin. */
extern bool jaccard_expression_differs(LshColumn *column, uint16 origin);

#endif
