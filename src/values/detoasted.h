/*
 * detoasted.h
 *	  Keeps the last few values that were detoasted, until the transaction ends.
 *
 * The same value is often detoasted several times.  An ordered scan computes a row's
 * distance, and then the executor computes it again.  A query vector that comes from a
 * table is the same toasted value for every row that it is compared with.
 */
#ifndef SKETCHES_DETOASTED_H
#define SKETCHES_DETOASTED_H

#include "fmgr.h"

#include "server/compat.h"

extern Datum detoasted_find(const struct varlena *value);

/*
 * Returns the value neither compressed nor out of line.  The result stays valid through
 * one more call, which is enough for the two arguments of a distance.
 */
static inline Datum
detoasted(Datum datum)
{
	const struct varlena *value = (const struct varlena *) DatumGetPointer(datum);

	return VARATT_IS_COMPRESSED(value) || VARATT_IS_EXTERNAL_ONDISK(value)
	           ? detoasted_find(value)
	           : datum;
}

#endif
