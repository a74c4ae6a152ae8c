/*
 * hashed_types.h
 *	  Whether an expression hashes values of certain types, at any depth.
 */
#ifndef SKETCHES_HASHED_TYPES_H
#define SKETCHES_HASHED_TYPES_H

#include "nodes/pg_list.h"

typedef struct HashedTypes
{
	List *types;
	Oid extension; /* ours */
	Oid found;     /* the type for which a function below has last returned true */
} HashedTypes;

/* Whether a value of type "outer" is of one of the types, or may hold such values. */
extern bool hashed_type_is_within(HashedTypes *hashed, Oid outer);

/* Runs no part of the expression, which may be another user's. */
extern bool hashed_type_is_in_expression(HashedTypes *hashed, Node *expression);

#endif
