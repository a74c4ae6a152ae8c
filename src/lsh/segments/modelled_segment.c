/*
 * modelled_segment.c
 *	  A segment whose rows are found by a model and short codes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "lsh/segments/model_pages.h"
#include "lsh/segments/model_search.h"
#include "lsh/segments/modelled_segment.h"

static uint64
short_code_fingerprint(const ShortCode *short_code, int bytes, uint32 row)
{
	return XXH3_64bits_withSeed(short_code, short_code_size(bytes), row);
}

/*
 * Checks the order of the packs, and subtracts each short code's fingerprint from *sum.
 */
static bool
check_short_codes(const LshSegment *segment, const LshModel *model, uint64 *sum)
{
	uint32 last_key = 0;

	for (uint32 page = 0; page < segment->header->posting_pages; page++)
	{
		void *content;
		int packs;
		Buffer buffer = lsh_model_lock_packs(segment, model, page, &content, &packs);

		if (!BufferIsValid(buffer))
			return false;
		for (int position = 0; position < packs; position++)
		{
			LshPack *pack = lsh_pack_at(content, model->shape, position);
			uint32 key = lsh_pack_at(content, model->shape, 0)->last_keys[position];
			ShortCode short_code;

			if (key < last_key || pack->count > KERNELS_PACK_SIZE)
				lsh_report_damage(segment->index,
				                  "The short codes in block %u are out of order.",
				                  BufferGetBlockNumber(buffer));
			last_key = key;
			for (int i = 0; i < (int) pack->count; i++)
			{
				short_code_get(lsh_short_codes_of(pack), i, &short_code,
				               model->shape.bytes);
				*sum -= short_code_fingerprint(&short_code, model->shape.bytes,
				                               pack->rows[i]);
			}
		}
		UnlockReleaseBuffer(buffer);
		if (!lsh_segment_check_fence(segment, page, last_key))
			return false;
		CHECK_FOR_INTERRUPTS();
	}
	return true;
}

/*
 * Checks that each table holds, once for each row, the short code that the model gives
 * the row's code.  The fingerprints of the stored and the expected ones must cancel
 * out.
 */
static bool
check_model(const LshSegment *segment, uint32 *key_sums)
{
	uint32 keys[LSH_MAX_MODEL_TABLES];
	uint32 number = 0;
	uint64 sum = 0;
	PGAlignedBlock copy;
	LshModel model;
	ShortCode short_code;

	if (!lsh_model_read(segment, &model) || !check_short_codes(segment, &model, &sum))
		return false;
	for (uint32 page = 0; page < segment->row_pages; page++)
	{
		LshRows rows;

		if (!lsh_segment_copy_rows(segment, page, &copy, &rows))
			return false;
		for (int i = 0; i < rows.count; i++, number++)
		{
			if (lsh_row_get(&rows, i).flags & LSH_ROW_NULL)
				continue;
			segment->index->family->model->encode(model.content, lsh_row_code(&rows, i),
			                                      &short_code, keys);
			sum += model.shape.tables *
			       short_code_fingerprint(&short_code, model.shape.bytes, number);
		}
		CHECK_FOR_INTERRUPTS();
	}
	if (sum != 0)
		lsh_report_damage(segment->index,
		                  "The short codes of segment %llu are not those of its rows.",
		                  (unsigned long long) segment->id);
	return true;
}

static bool
describe_model(const LshSegment *segment, LshSegmentRef *totals, StringInfo json)
{
	LshModel model;

	if (!lsh_model_read(segment, &model))
		return false;
	appendStringInfo(json, "%s{\"rows\": %u, ", json->len ? ", " : "",
	                 segment->header->rows);
	segment->index->family->model->describe(model.content, json);
	appendStringInfoChar(json, '}');
	return true;
}

const LshSegmentMethods lsh_modelled_segment = {
	.search = lsh_search_by_model,
	.check = check_model,
	.describe = describe_model,
};
