/*
 * stored_counters.h
 *	  Writes and reads the stored form of a Linear's counters.
 */
#ifndef SKETCHES_STORED_COUNTERS_H
#define SKETCHES_STORED_COUNTERS_H

#include "core/counting/linear.h"
#include "types/sketch/sketch.h"

extern void sketch_write_counters(const Linear *linear, StringInfo buffer);

/*
 * Reads counters into "linear", which belongs to "sketch".  It must already have its
 * width, depth and total, and all its counters must be zero.  Raises an error if the
 * counters are malformed or contradict the total.
 */
extern void sketch_read_counters(const Sketch *sketch, Linear *linear,
                                 EnvelopeReader *reader);

#endif
