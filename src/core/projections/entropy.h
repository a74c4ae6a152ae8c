/*
 * entropy.h
 *	  Entropy probing (Panigrahy): the buckets of random points near the query.
 *
 * The projections of such a point are the query's plus independent stable samples.  So
 * we draw those samples, and never the point itself.  A draw is passed over if it lands
 * more than one interval away in any hash, or in a bucket that has been taken.
 */
#ifndef SKETCHES_ENTROPY_H
#define SKETCHES_ENTROPY_H

#include "core/projections/grid.h"

typedef struct Scatter Scatter;

/*
 * Prepares to draw points whose projections differ from the query's by stable samples
 * times "spread".  Pass NULL for "scatter" at first, or an earlier result to change its
 * spread.
 */
extern Scatter *entropy_scatter(Scatter *scatter, const Vicinity *vicinity,
                                const StableTail *tail, double spread);

/* Takes buckets until "count" are taken.  Returns false if new ones become too rare. */
extern bool entropy_extend(Scatter *scatter, Vicinity *vicinity, int count);

#endif
