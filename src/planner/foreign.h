/*
 * foreign.h
 *	  Whether an expression may be computed on another server.
 */
#ifndef SKETCHES_FOREIGN_H
#define SKETCHES_FOREIGN_H

#include "nodes/pathnodes.h"

/*
 * Is true if any column in the expression may come from a foreign table, be it through
 * a partitioned table or a subquery.  "root" may be NULL.
 */
extern bool foreign_is_read(PlannerInfo *root, Node *expression);

#endif
