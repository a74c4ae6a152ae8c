/*
 * jaccard_encoding.h
 *	  How a set or a signature becomes a code and a key in each band.
 */
#ifndef SKETCHES_JACCARD_ENCODING_H
#define SKETCHES_JACCARD_ENCODING_H

#include "families/family.h"

#define JACCARD_MAX_HASHES 4096

typedef enum JaccardVariant
{
	OF_SIGNATURES,
	OF_ARRAYS
} JaccardVariant;

/*
 * This is stored in LshEncoding.parameters.  Until "hashes" is known, a 0 in "bands" or
 * "rows" means that the number is still to be chosen.
 */
typedef struct Banding
{
	double threshold;
	int64 seed;
	int32 hashes;
	int32 bands;
	int32 rows;
	int32 unifies; /* 1 if elements are hashed with VALUE_UNIFIED, which 1.0 lacked */
} Banding;

StaticAssertDecl(sizeof(Banding) == sizeof(((LshEncoding *) NULL)->parameters),
                 "the parameters have no padding");

static inline Banding
banding_of(const LshEncoding *encoding)
{
	Banding banding;

	memcpy(&banding, encoding->parameters, sizeof(banding));
	return banding;
}

/* Callbacks of LshFamily. */
extern void jaccard_configure_signatures(LshEncoding *encoding,
                                         const LshOptions *options, double rows);
extern void jaccard_configure_arrays(LshEncoding *encoding, const LshOptions *options,
                                     double rows);
extern void jaccard_adopt(LshEncoding *encoding, Datum value);
extern bool jaccard_accepts(const LshEncoding *encoding, Datum value);
extern uint16 jaccard_origin_of(Datum value);
extern bool jaccard_is_valid_for_arrays(const LshEncoding *encoding);
extern bool jaccard_is_valid_for_signatures(const LshEncoding *encoding);
extern void jaccard_describe(const LshEncoding *encoding, StringInfo json);
extern LshEncoded jaccard_encode(LshColumn *column, const LshEncoding *encoding,
                                 Datum value, uint8 *code, uint32 *keys);

/* The signature of a value, which for an array is made here. */
extern const uint32 *jaccard_slots_of(LshColumn *column, const LshEncoding *encoding,
                                      Datum value);

/* After that call for an array: whether equal elements may have been hashed apart. */
extern bool jaccard_misses_equal_elements(const LshColumn *column);

/* Writes the keys of the first "count" bands. */
extern void jaccard_write_keys(const LshEncoding *encoding, const uint32 *slots,
                               int count, uint32 *keys);

#endif
