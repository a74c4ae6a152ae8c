/*
 * cast.h
 *	  The casts that SQL makes when it is asked to.
 */
#ifndef SKETCHES_CAST_H
#define SKETCHES_CAST_H

extern bool cast_exists(Oid source, Oid target);

/* The result is in the current memory context, and is never NULL. */
extern Datum cast_value(Datum value, Oid source, Oid target);

#endif
