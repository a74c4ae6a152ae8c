/*
 * jaccard_encoding.c
 *	  How a set or a signature becomes a code and a key in each band.
 */
#include "postgres.h"

#include <math.h>

#include "core/sets/banding.h"
#include "families/jaccard_encoding.h"
#include "server/call.h"
#include "values/set.h"
#include "values/signature.h"

#define MAX_BANDS 1024

/*
 * A key has enough bits that few rows share a bucket by accident, even after the table
 * has grown.  That is the logarithm of the rows and some spare bits, within limits.
 */
#define SPARE_KEY_BITS 3.5
#define LEAST_KEY_BITS 22
#define MOST_KEY_BITS 30
#define EMPTY_TABLE_KEY_BITS 24

StaticAssertDecl(JACCARD_MAX_HASHES / KERNELS_GROUP_SLOTS * KERNELS_GROUP_SIZE +
                         MAX_BANDS * sizeof(uint32) <=
                     LSH_MAX_ENTRY_SIZE,
                 "the largest entry fits a page");

static void
complete_encoding(LshEncoding *encoding, int hashes, int64 seed)
{
	Banding banding = banding_of(encoding);

	if (hashes > JACCARD_MAX_HASHES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("cannot index signatures of %d hashes", hashes),
		        errhint("Use at most %d hashes.", JACCARD_MAX_HASHES));
	if (banding.rows == 0)
		banding.rows = banding.bands ? Max(hashes / banding.bands, 1)
		                             : banding_default_rows(banding.threshold, hashes);
	if (banding.bands == 0)
		banding.bands = Max(Min(hashes / banding.rows, MAX_BANDS), 1);
	signature_require_bands(hashes, banding.bands, banding.rows);
	banding.hashes = hashes;
	banding.seed = seed;

	memcpy(encoding->parameters, &banding, sizeof(banding));
	encoding->tables = (uint16) banding.bands;
	encoding->code_size = (uint16) (banding_code_groups(hashes) * KERNELS_GROUP_SIZE);
	encoding->key_bits =
		Min(encoding->key_bits, 32 - bytes_bit_length(banding.bands - 1));
}

void
jaccard_configure_signatures(LshEncoding *encoding, const LshOptions *options,
                             double rows)
{
	Banding banding = {
		.threshold =
			lsh_option_or(options, LSH_OPTION_THRESHOLD, SETTINGS_DEFAULT_THRESHOLD),
		.bands = (int32) lsh_option_or(options, LSH_OPTION_BANDS, 0),
		.rows = (int32) lsh_option_or(options, LSH_OPTION_ROWS, 0),
	};

	if (banding.bands > 0)
		argument_in_range("bands", banding.bands, 1, MAX_BANDS);
	if (banding.rows > 0)
		signature_require_bands(JACCARD_MAX_HASHES, Max(banding.bands, 1),
		                        banding.rows);
	memcpy(encoding->parameters, &banding, sizeof(banding));
	encoding->key_bits =
		rows < 1 ? EMPTY_TABLE_KEY_BITS
				 : (uint8) fmin(fmax(log2(rows) + SPARE_KEY_BITS, LEAST_KEY_BITS),
	                            MOST_KEY_BITS);
}

void
jaccard_configure_arrays(LshEncoding *encoding, const LshOptions *options, double rows)
{
	double needed = lsh_option_or(options, LSH_OPTION_BANDS, 1) *
	                lsh_option_or(options, LSH_OPTION_ROWS, 1);
	Banding banding;

	jaccard_configure_signatures(encoding, options, rows);
	banding = banding_of(encoding);
	banding.unifies = 1;
	memcpy(encoding->parameters, &banding, sizeof(banding));
	complete_encoding(encoding,
	                  (int) lsh_option_or(options, LSH_OPTION_HASHES,
	                                      fmax(needed, SIGNATURE_DEFAULT_HASHES)),
	                  options->seed);
}

void
jaccard_adopt(LshEncoding *encoding, Datum value)
{
	const Signature *signature = signature_from_datum(value);

	complete_encoding(encoding, signature->hashes, signature->seed);
}

bool
jaccard_accepts(const LshEncoding *encoding, Datum value)
{
	Banding banding = banding_of(encoding);

	return signature_fits(signature_from_datum(value), banding.hashes, banding.seed, 0);
}

uint16
jaccard_origin_of(Datum value)
{
	return signature_origin(signature_from_datum(value));
}

bool
jaccard_is_valid_for_arrays(const LshEncoding *encoding)
{
	Banding banding = banding_of(encoding);

	return banding.threshold >= 0 && banding.threshold <= 1 &&
	       banding.hashes <= JACCARD_MAX_HASHES && banding.bands >= 1 &&
	       banding.rows >= 1 &&
	       (int64) banding.bands * banding.rows <= banding.hashes &&
	       encoding->tables == banding.bands &&
	       encoding->code_size ==
	           banding_code_groups(banding.hashes) * KERNELS_GROUP_SIZE;
}

bool
jaccard_is_valid_for_signatures(const LshEncoding *encoding)
{
	Banding banding = banding_of(encoding);

	if (lsh_encoding_is_complete(encoding))
		return jaccard_is_valid_for_arrays(encoding);
	return banding.threshold >= 0 && banding.threshold <= 1 && banding.bands >= 0 &&
	       banding.bands <= MAX_BANDS && banding.rows >= 0;
}

void
jaccard_describe(const LshEncoding *encoding, StringInfo json)
{
	Banding banding = banding_of(encoding);
	ShingleSettings settings = signature_settings_of_origin(encoding->origin);

	appendStringInfo(json, "\"threshold\": %.15g", banding.threshold);
	if (banding.bands > 0)
		appendStringInfo(json, ", \"bands\": %d", banding.bands);
	if (banding.rows > 0)
		appendStringInfo(json, ", \"rows\": %d", banding.rows);
	if (lsh_encoding_is_complete(encoding))
		appendStringInfo(json, ", \"hashes\": %d, \"seed\": %lld", banding.hashes,
		                 (long long) banding.seed);
	if (encoding->origin != 0)
		appendStringInfo(json, ", \"size\": %d, \"unit\": \"%s\", \"fold\": %s",
		                 settings.size, text_unit_name(settings.unit),
		                 settings.fold ? "true" : "false");
}

const uint32 *
jaccard_slots_of(LshColumn *column, const LshEncoding *encoding, Datum value)
{
	Banding banding = banding_of(encoding);
	int options = VALUE_LOCAL | (banding.unifies ? VALUE_UNIFIED : 0);
	const ValueCodec *codec = column->cache;
	ArrayType *array;
	uint32 *slots;

	if (column->family->variant == OF_SIGNATURES)
	{
		const Signature *signature = signature_from_datum(value);

		signature_require_fit(
			signature, banding.hashes, banding.seed, 0,
			"An index holds signatures of the same hashes and seed. To change them, "
			"delete the other rows first, or drop the index.");
		return signature->slots;
	}
	array = DatumGetArrayTypeP(value);
	if (!codec || codec->type != ARR_ELEMTYPE(array) || codec->options != options)
		column->cache = value_codec_create(ARR_ELEMTYPE(array), column->collation,
		                                   options, column->context);
	slots = palloc(banding.hashes * sizeof(uint32));
	set_array_signature(column->cache, array, slots, banding.hashes, banding.seed);
	return slots;
}

static bool
is_left_apart(const ValueCodec *codec)
{
	return codec->can_unify && !(codec->options & VALUE_UNIFIED);
}

bool
jaccard_misses_equal_elements(const LshColumn *column)
{
	return value_codec_find(column->cache, is_left_apart) != NULL;
}

void
jaccard_write_keys(const LshEncoding *encoding, const uint32 *slots, int count,
                   uint32 *keys)
{
	int rows = banding_of(encoding).rows;

	for (int band = 0; band < count; band++)
		keys[band] =
			(uint32) band << encoding->key_bits |
			(uint32) (banding_key(slots, band, rows) >> (64 - encoding->key_bits));
}

LshEncoded
jaccard_encode(LshColumn *column, const LshEncoding *encoding, Datum value, uint8 *code,
               uint32 *keys)
{
	Banding banding = banding_of(encoding);
	const uint32 *slots = jaccard_slots_of(column, encoding, value);

	banding_code(slots, banding.hashes, code);
	jaccard_write_keys(encoding, slots, banding.bands, keys);
	return LSH_CODED;
}
