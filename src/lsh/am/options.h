/*
 * options.h
 *	  The options of CREATE INDEX ... WITH.
 */
#ifndef SKETCHES_OPTIONS_H
#define SKETCHES_OPTIONS_H

#include "lsh/storage/index.h"

extern void lsh_options_register(void);
extern bytea *lsh_options_parse(Datum options, bool validate);

/* The encoding that an index starts with; an error for an option that does not fit. */
extern LshEncoding lsh_options_configure(LshIndex *index, double rows);

#endif
