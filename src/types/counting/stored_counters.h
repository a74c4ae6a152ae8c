/*
 * stored_counters.h
 *	  The stored form of a matrix of counters.
 */
#ifndef SKETCHES_STORED_COUNTERS_H
#define SKETCHES_STORED_COUNTERS_H

#include "core/counting/linear.h"
#include "types/sketch/sketch.h"

extern void sketch_write_counters(const Linear *linear, StringInfo buffer);

/* Into a matrix of this sketch, which has its shape and its total, and no counts. */
extern void sketch_read_counters(const Sketch *sketch, Linear *linear,
                                 EnvelopeReader *reader);

#endif
