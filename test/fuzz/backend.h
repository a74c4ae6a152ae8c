/*
 * backend.h
 *	  Imitates as much of a PostgreSQL backend as the input functions need.
 */
#ifndef SKETCHES_TEST_FUZZ_BACKEND_H
#define SKETCHES_TEST_FUZZ_BACKEND_H

#include "fmgr.h"

/*
 * Calls a function with "argument" as both its first and its second argument.  Returns
 * the SQLSTATE of the error that it raises, or 0 if it succeeds.
 */
extern int backend_call(PGFunction function, Datum argument, Datum *result);

/* Frees all memory, as the end of a query would. */
extern void backend_reset(void);

#endif
