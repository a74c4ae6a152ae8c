/*
 * model_write.c
 *	  Gives a segment whose rows are written a model, and pages of cells.
 *
 * All of it comes from the rows' codes, so a merge tunes its result afresh and
 * never reads the table.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "core/util/hash.h"
#include "lsh/segments/model_write.h"
#include "lsh/write/short_code_sorter.h"

/* A crew encodes in units of about so many pages of cells, of which the last is not
 * full. */
#define UNIT_PAGES 32

typedef struct CellWriter
{
	LshWriter *writer;
	const LshModelMethods *methods;
	const void *model;
	LshCellShape shape;
	LshCellSorter sorter; /* if there are keys */

	PGAlignedBlock page;
	int count; /* of the cells on it */
	uint32 last_key;
} CellWriter;

/* One row from each of "size" equal stretches, less the NULLs, in a random order. */
static uint8 *
take_sample(LshWriter *writer, const LshSegmentHeader *header, int *size)
{
	size_t code_size = header->tuning.code_size;
	uint32 per_page = lsh_rows_per_page(&header->tuning);
	uint32 stretch = header->rows / *size;
	uint8 *codes = palloc(*size * code_size);
	PGAlignedBlock copy;
	int count = 0;

	for (int i = 0; i < *size; i++)
	{
		uint32 row =
			(uint32) ((uint64) i * header->rows / *size + hash_salt(0, i) % stretch);
		LshRows rows = lsh_writer_read_rows(writer, row / per_page, &copy);
		uint64 place = hash_salt(1, i) % (count + 1);

		if (lsh_row_get(&rows, (int) (row % per_page)).flags & LSH_ROW_NULL)
			continue;
		memmove(codes + count++ * code_size, codes + place * code_size, code_size);
		memcpy(codes + place * code_size, lsh_row_code(&rows, (int) (row % per_page)),
		       code_size);
	}
	*size = count;
	return codes;
}

static void
write_page(CellWriter *cells)
{
	size_t size =
		lsh_pages_for(cells->count, KERNELS_CELLS) * lsh_cell_block_size(cells->shape);

	if (cells->count > 0)
		lsh_writer_add_cells(cells->writer, cells->page.data, size, cells->last_key,
		                     cells->count);
	cells->count = 0;
}

static void
add_cell(void *argument, Posting posting, const void *cell)
{
	CellWriter *cells = argument;
	uint32 key = posting_key(posting);
	LshCellBlock *block =
		lsh_cell_block(cells->page.data, cells->shape, cells->count / KERNELS_CELLS);
	int position = cells->count++ % KERNELS_CELLS;

	if (position == 0)
		memset(block, 0, lsh_cell_block_size(cells->shape));
	block->count++;
	cells->last_key = key;
	lsh_cell_block(cells->page.data, cells->shape, 0)
		->last_keys[(cells->count - 1) / KERNELS_CELLS] = key;
	block->rows[position] = posting_row(posting);
	cell_put(lsh_cells_of(block), position, cell, cells->shape.bytes);
	if (cells->count == lsh_cell_blocks_per_page(cells->shape) * KERNELS_CELLS)
		write_page(cells);
}

/* Of the rows on so many pages from "first" on. */
static void
encode_rows(CellWriter *cells, uint32 first, uint32 pages)
{
	const LshSegmentHeader *header = cells->writer->header;
	uint32 per_page = lsh_rows_per_page(&header->tuning);
	uint32 end = Min(first + pages, lsh_pages_for(header->rows, per_page));
	uint32 keys[LSH_MAX_CELL_TABLES];
	PGAlignedBlock copy;
	Cell cell;

	for (uint32 page = first; page < end; page++)
	{
		LshRows rows = lsh_writer_read_rows(cells->writer, page, &copy);

		for (int i = 0; i < rows.count; i++)
		{
			if (lsh_row_get(&rows, i).flags & LSH_ROW_NULL)
				continue;
			cells->methods->encode(cells->model, lsh_row_code(&rows, i), &cell, keys);
			if (cells->shape.has_keys)
				lsh_cell_sorter_add(&cells->sorter, page * per_page + i, keys, &cell);
			else
				add_cell(cells, posting_make(0, page * per_page + i), &cell);
		}
	}
	write_page(cells);
}

static void
write_table(CellWriter *cells, int table)
{
	lsh_cell_sorter_read(&cells->sorter, table, add_cell, cells);
	write_page(cells);
}

static CellWriter *
create_cell_writer(LshWriter *writer, Bytes model)
{
	CellWriter *cells = palloc0(sizeof(CellWriter));

	cells->writer = writer;
	cells->methods = writer->space->index->family->model;
	cells->model = model.data;
	if (!cells->methods->get_shape(&writer->header->tuning, model, &cells->shape))
		elog(ERROR, "lsh family has made a model that it cannot read");
	cells->sorter =
		lsh_cell_sorter_make(writer->crew, cells->shape, writer->header->rows);
	return cells;
}

static void
write_alone(CellWriter *cells)
{
	encode_rows(cells, 0, cells->writer->header->rows);
	lsh_cell_sorter_end_input(&cells->sorter);
	for (int table = 0; cells->shape.has_keys && table < cells->shape.tables; table++)
		write_table(cells, table);
	lsh_runs_close(&cells->sorter.runs);
}

static void
write_with_crew(CellWriter *cells, Bytes model)
{
	LshCrew *crew = cells->writer->crew;
	LshSpool *file = lsh_crew_create_file(crew, LSH_FILE_MODEL);

	lsh_spool_append(file, model.data, model.length);
	lsh_spool_close(file);
	lsh_crew_run(crew, LSH_STEP_ENCODE);
	if (cells->shape.has_keys)
		lsh_crew_run(crew, LSH_STEP_CELLS);
}

static Bytes
read_model(const LshWriter *writer)
{
	LshSpool *file = linitial(lsh_crew_open_files(writer->crew, LSH_FILE_MODEL));
	size_t size = lsh_spool_size(file);
	char *model = palloc(size);

	lsh_spool_read(file, 0, model, size);
	lsh_spool_close(file);
	return (Bytes){model, size};
}

void
lsh_write_share_of_cells(LshWriter *writer, LshStep step)
{
	CellWriter *cells = create_cell_writer(writer, read_model(writer));
	uint32 per_page = lsh_rows_per_page(&writer->header->tuning);
	uint32 pages =
		UNIT_PAGES * lsh_cell_blocks_per_page(cells->shape) * KERNELS_CELLS / per_page;
	uint32 units = lsh_pages_for(writer->header->rows, pages * per_page);
	uint32 unit;

	if (step == LSH_STEP_ENCODE)
	{
		while (lsh_writer_take_unit(writer, units, &unit))
			encode_rows(cells, unit * pages, pages);
		lsh_cell_sorter_end_input(&cells->sorter);
		return;
	}
	lsh_runs_collect(&cells->sorter.runs);
	while (lsh_writer_take_unit(writer, cells->shape.tables, &unit))
		write_table(cells, (int) unit);
	lsh_runs_close(&cells->sorter.runs);
}

static Bytes
train(LshWriter *writer, const LshModelMethods *methods, const LshSegmentHeader *header,
      int size)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "lsh training",
	                                              ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	const uint8 *codes = take_sample(writer, header, &size);
	Bytes model = methods->train(&header->tuning, codes, size, header->rows);

	MemoryContextSwitchTo(previous);
	if (model.length > 0)
		model.data = memcpy(palloc(model.length), model.data, model.length);
	MemoryContextDelete(context);
	return model;
}

Bytes
lsh_write_cells(LshWriter *writer)
{
	const LshSegmentHeader *header = writer->header;
	const LshModelMethods *methods = writer->space->index->family->model;
	int size = methods ? methods->sample_size(&header->tuning, header->rows) : 0;
	Bytes model = size > 0 ? train(writer, methods, header, size) : (Bytes){0};
	CellWriter *cells;

	if (model.length == 0)
		return model;
	cells = create_cell_writer(writer, model);

	/* The fences of one segment reach only so far. */
	if ((uint64) header->rows * cells->shape.tables / KERNELS_CELLS /
	        lsh_cell_blocks_per_page(cells->shape) >=
	    LSH_MAX_FENCE_PAGES * LSH_FENCES_PER_PAGE / 10 * 9)
		return (Bytes){0};
	if (writer->crew)
		write_with_crew(cells, model);
	else
		write_alone(cells);
	return model;
}
