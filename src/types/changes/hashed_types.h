/*
 * hashed_types.h
 *	  Whether an expression hashes values of a certain type, at any depth.
 */
#ifndef SKETCHES_HASHED_TYPES_H
#define SKETCHES_HASHED_TYPES_H

#include "nodes/nodes.h"

typedef struct HashedType
{
	Oid type;
	Oid extension; /* ours */
} HashedType;

/* Whether a value of type "outer" is one of type "inner", or may hold some. */
extern bool hashed_type_is_within(Oid inner, Oid outer);

/* Runs no part of the expression, which may be another user's. */
extern bool hashed_type_is_in_expression(HashedType hashed, Node *expression);

#endif
