/*
 * codeless.h
 *	  Collects the rows that have no code into a segment of their own.
 *
 * Among other rows a NULL would take as much room as a code, and every pass over the
 * codes would have to step over it.
 */
#ifndef SKETCHES_CODELESS_H
#define SKETCHES_CODELESS_H

#include "lsh/write/writer.h"

/* Set "space" and "context", and zero the rest. */
typedef struct LshCodeless
{
	LshSpace *space;
	MemoryContext context;
	LshWriter *writer; /* NULL until there is a row */
} LshCodeless;

/* Whether so many more rows are sure to fit. */
extern bool lsh_codeless_has_room(const LshCodeless *codeless, int rows);

/* Adds those of the rows that have no code and are not dead. */
extern void lsh_codeless_add(LshCodeless *codeless, const LshRows *rows);

/* Afterwards it is empty, and can collect rows for another segment. */
extern LshSegmentRef lsh_codeless_finish(LshCodeless *codeless);

/* What a flush or a merge has written.  Either segment may have no rows. */
typedef struct LshWritten
{
	LshSegmentRef coded;
	LshSegmentRef codeless;
} LshWritten;

#endif
