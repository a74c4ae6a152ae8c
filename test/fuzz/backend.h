/*
 * backend.h
 *	  As much of a PostgreSQL backend as the input functions need.
 */
#ifndef SKETCHES_TEST_FUZZ_BACKEND_H
#define SKETCHES_TEST_FUZZ_BACKEND_H

#include "fmgr.h"

/* Calls a function with the value as both of its arguments; returns a SQLSTATE, or 0.
 */
extern int backend_call(PGFunction function, Datum argument, Datum *result);

/* Frees all memory, as the end of a query would. */
extern void backend_reset(void);

#endif
