/*
 * model_write.c
 *	  Gives a segment whose rows are written a model, and pages of short codes.
 *
 * Both are made from the rows' codes alone.  So a merge can learn a new model for its
 * result without reading the table.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "core/util/hash.h"
#include "lsh/segments/model_write.h"
#include "lsh/write/sorter.h"

/*
 * A parallel build encodes rows in units of about this many pages of short codes.  The
 * last page of a unit may be left part full.
 */
#define UNIT_PAGES 32

/* The sorter carries this with a row's keys, less the unused end of the short code. */
typedef struct Payload
{
	uint32 row;
	ShortCode short_code;
} Payload;

typedef struct ShortCodeWriter
{
	LshWriter *writer;
	const LshModelMethods *methods;
	const void *model;
	LshModelShape shape;
	LshSorter *sorter; /* idle if there are no keys */

	PGAlignedBlock page;
	int count; /* of the short codes on that page */
	uint32 last_key;
} ShortCodeWriter;

/* Takes a row from each of "size" equal stretches, and gives their codes shuffled. */
static uint8 *
take_sample(LshWriter *writer, const LshSegmentHeader *header, int size)
{
	size_t code_size = header->encoding.code_size;
	uint32 per_page = lsh_rows_per_page(&header->encoding);
	uint32 stretch = header->rows / size;
	uint8 *codes = palloc(size * code_size);
	PGAlignedBlock copy;

	for (int i = 0; i < size; i++)
	{
		uint32 row =
			(uint32) ((uint64) i * header->rows / size + hash_salt(0, i) % stretch);
		LshRows rows = lsh_writer_read_rows(writer, row / per_page, &copy);
		uint64 place = hash_salt(1, i) % (i + 1);

		memmove(codes + i * code_size, codes + place * code_size, code_size);
		memcpy(codes + place * code_size, lsh_row_code(&rows, (int) (row % per_page)),
		       code_size);
	}
	return codes;
}

static void
write_page(ShortCodeWriter *coder)
{
	size_t size =
		lsh_pages_for(coder->count, KERNELS_PACK_SIZE) * lsh_pack_size(coder->shape);

	if (coder->count > 0)
		lsh_writer_add_packs(coder->writer, coder->page.data, size, coder->last_key,
		                     coder->count);
	coder->count = 0;
}

static void
add_short_code(ShortCodeWriter *coder, uint32 key, const Payload *payload)
{
	LshPack *pack =
		lsh_pack_at(coder->page.data, coder->shape, coder->count / KERNELS_PACK_SIZE);
	int position = coder->count++ % KERNELS_PACK_SIZE;

	if (position == 0)
		memset(pack, 0, lsh_pack_size(coder->shape));
	pack->count++;
	coder->last_key = key;
	lsh_pack_at(coder->page.data, coder->shape, 0)
		->last_keys[(coder->count - 1) / KERNELS_PACK_SIZE] = key;
	pack->rows[position] = payload->row;
	short_code_put(lsh_short_codes_of(pack), position, &payload->short_code,
	               coder->shape.bytes);
	if (coder->count == lsh_packs_per_page(coder->shape) * KERNELS_PACK_SIZE)
		write_page(coder);
}

/*
 * Makes the short codes of the rows on "pages" pages from "first" on.  They go to the
 * sorter if they have keys, and otherwise straight to their pages.
 */
static void
encode_rows(ShortCodeWriter *coder, uint32 first, uint32 pages)
{
	const LshSegmentHeader *header = coder->writer->header;
	uint32 per_page = lsh_rows_per_page(&header->encoding);
	uint32 end = Min(first + pages, lsh_pages_for(header->rows, per_page));
	uint32 keys[LSH_MAX_MODEL_TABLES];
	PGAlignedBlock copy;
	Payload payload;

	for (uint32 page = first; page < end; page++)
	{
		LshRows rows = lsh_writer_read_rows(coder->writer, page, &copy);

		for (int i = 0; i < rows.count; i++)
		{
			payload.row = page * per_page + i;
			coder->methods->encode(coder->model, lsh_row_code(&rows, i),
			                       &payload.short_code, keys);
			if (coder->shape.has_keys)
				lsh_sorter_add(coder->sorter, payload.row, keys, &payload);
			else
				add_short_code(coder, 0, &payload);
		}
	}
	write_page(coder);
}

static void
write_table(ShortCodeWriter *coder, int table)
{
	for (PostingStream *sorted = lsh_sorter_read(coder->sorter, table, 1);
	     posting_stream_ready(sorted); sorted->next++)
		add_short_code(coder, posting_key(*sorted->next),
		               lsh_sorter_payload(coder->sorter, sorted->next));
	write_page(coder);
}

static ShortCodeWriter *
create_short_code_writer(LshWriter *writer, Bytes model)
{
	ShortCodeWriter *coder = palloc0(sizeof(ShortCodeWriter));

	coder->writer = writer;
	coder->methods = writer->space->index->family->model;
	coder->model = model.data;
	if (!coder->methods->get_shape(&writer->header->encoding, model, &coder->shape))
		elog(ERROR, "lsh family has made a model that it cannot read");
	coder->sorter =
		lsh_sorter_begin(writer,
	                     (LshSortShape){coder->shape.tables, coder->shape.key_bits,
	                                    offsetof(Payload, short_code) +
	                                        short_code_size(coder->shape.bytes)},
	                     lsh_writer_memory(writer));
	return coder;
}

static void
write_alone(ShortCodeWriter *coder)
{
	encode_rows(coder, 0, coder->writer->header->rows);
	for (int table = 0; coder->shape.has_keys && table < coder->shape.tables; table++)
		write_table(coder, table);
}

static void
write_with_workers(ShortCodeWriter *coder, Bytes model)
{
	LshWorkers *workers = coder->writer->workers;
	LshSpool *file = lsh_workers_create_file(workers, LSH_FILE_MODEL);

	lsh_spool_append(file, model.data, model.length);
	lsh_spool_close(file);
	lsh_workers_run(workers, LSH_STEP_ENCODE);
	if (coder->shape.has_keys)
		lsh_workers_run(workers, LSH_STEP_SHORT_CODES);
}

static Bytes
read_model(const LshWriter *writer)
{
	LshSpool *file = linitial(lsh_workers_open_files(writer->workers, LSH_FILE_MODEL));
	size_t size = lsh_spool_size(file);
	char *model = palloc(size);

	lsh_spool_read(file, 0, model, size);
	lsh_spool_close(file);
	return (Bytes){model, size};
}

void
lsh_write_share_of_short_codes(LshWriter *writer, LshStep step)
{
	ShortCodeWriter *coder = create_short_code_writer(writer, read_model(writer));
	uint32 per_page = lsh_rows_per_page(&writer->header->encoding);
	uint32 pages =
		UNIT_PAGES * lsh_packs_per_page(coder->shape) * KERNELS_PACK_SIZE / per_page;
	uint32 units = lsh_pages_for(writer->header->rows, pages * per_page);
	uint32 unit;

	if (step == LSH_STEP_ENCODE)
	{
		while (lsh_writer_take_unit(writer, units, &unit))
			encode_rows(coder, unit * pages, pages);
		lsh_sorter_hand_over(coder->sorter);
	}
	else
	{
		lsh_sorter_take_over(coder->sorter);
		while (lsh_writer_take_unit(writer, coder->shape.tables, &unit))
			write_table(coder, (int) unit);
	}
	lsh_sorter_end(coder->sorter);
}

static bool
train(LshWriter *writer, const LshModelMethods *methods, Bytes *model)
{
	const LshSegmentHeader *header = writer->header;
	int size = methods->sample_size(&header->encoding, header->rows);
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "lsh training",
	                                              ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	const uint8 *codes = take_sample(writer, header, size);
	bool helps = methods->train(&header->encoding, codes, size, header->rows, model);

	MemoryContextSwitchTo(previous);
	if (helps)
		model->data = memcpy(palloc(model->length), model->data, model->length);
	MemoryContextDelete(context);
	return helps;
}

/*
 * Whether the segment can have a fence for each page of short codes.  A tenth of the
 * fences is kept in reserve for the pages that parallel workers leave part full.
 */
static bool
fits_fences(const ShortCodeWriter *coder)
{
	return (uint64) coder->writer->header->rows * coder->shape.tables /
	           KERNELS_PACK_SIZE / lsh_packs_per_page(coder->shape) <
	       LSH_MAX_FENCE_PAGES * LSH_FENCES_PER_PAGE / 10 * 9;
}

bool
lsh_write_model(LshWriter *writer, LshKeySource keys, LshSegmentRef *written)
{
	const LshModelMethods *methods = writer->space->index->family->model;
	ShortCodeWriter *coder;
	Bytes model;
	bool fits;

	if (!methods ||
	    !methods->is_wanted(&writer->header->encoding, writer->header->rows) ||
	    !train(writer, methods, &model))
		return false;
	coder = create_short_code_writer(writer, model);
	fits = fits_fences(coder);
	if (fits && writer->workers)
		write_with_workers(coder, model);
	else if (fits)
		write_alone(coder);
	lsh_sorter_end(coder->sorter);
	if (fits)
		*written = lsh_writer_finish(writer, model);
	return fits;
}
