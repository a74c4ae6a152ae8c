/*
 * sketch_counters.h
 *	  The stored form of a matrix of counters.
 */
#ifndef SKETCHES_TYPES_SKETCH_COUNTERS_H
#define SKETCHES_TYPES_SKETCH_COUNTERS_H

#include "core/linear.h"
#include "types/sketch.h"

extern void sketch_write_counters(const Linear *linear, StringInfo buffer);

/* Into a matrix of this sketch, which has its shape and its total, and no counts. */
extern void sketch_read_counters(const Sketch *sketch, Linear *linear,
                                 EnvelopeReader *reader);

#endif
