/*
 * entropy.h
 *	  Entropy probing (Panigrahy): the buckets of random points near the query.
 *
 * Such a point's projections are the query's plus independent stable samples, so those
 * are drawn, and the point itself never is.  One that lands more than a cell away in
 * any hash is passed over, as is one in a bucket that has been taken.
 */
#ifndef SKETCHES_ENTROPY_H
#define SKETCHES_ENTROPY_H

#include "core/projections/multiprobe.h"

/*
 * From now on multiprobe_extend draws its buckets, with samples times "spread".  Call
 * it before that has been called, and again for another spread.
 */
extern void entropy_scatter(Multiprobe *probe, const StableTail *tail, double spread);

/* False once new buckets have become too rare. */
extern bool entropy_extend(Multiprobe *probe, int count);

#endif
