/*
 * cell_writer.c
 *	  Gives a segment whose rows are written a model, and pages of cells.
 *
 * All of it comes from the rows' codes, so a merge tunes its result afresh and
 * never reads the table.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "core/hash.h"
#include "lsh/cell_writer.h"

typedef struct CellWriter
{
	LshWriter *writer;
	const LshModelMethods *methods;
	const LshSegmentHeader *header;
	const void *model;
	LshCellShape shape;

	PGAlignedBlock page;
	int count; /* of the cells on it */
	uint32 last_key;

	Tuplesortstate
		*sort; /* of key and row in one number, and the cell; NULL without keys */
	TupleTableSlot *slot;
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

	lsh_writer_add_cells(cells->writer, cells->page.data, size, cells->last_key,
	                     cells->count);
	cells->count = 0;
}

static void
add_cell(CellWriter *cells, uint32 key, uint32 row, const Cell *cell)
{
	LshCellBlock *block =
		lsh_cell_block(cells->page.data, cells->shape, cells->count / KERNELS_CELLS);
	int position = cells->count++ % KERNELS_CELLS;

	if (position == 0)
		memset(block, 0, lsh_cell_block_size(cells->shape));
	block->count++;
	cells->last_key = key;
	lsh_cell_block(cells->page.data, cells->shape, 0)
		->last_keys[(cells->count - 1) / KERNELS_CELLS] = key;
	block->rows[position] = row;
	cell_put(lsh_cells_of(block), position, cell, cells->shape.bytes);
	if (cells->count == lsh_cell_blocks_per_page(cells->shape) * KERNELS_CELLS)
		write_page(cells);
}

static void
begin_sort(CellWriter *cells)
{
	TupleDesc shape = CreateTemplateTupleDesc(2);

	TupleDescInitEntry(shape, 1, NULL, INT8OID, -1, 0);
	TupleDescInitEntry(shape, 2, NULL, BYTEAOID, -1, 0);
	cells->slot = MakeSingleTupleTableSlot(shape, &TTSOpsMinimalTuple);
	cells->sort = tuplesort_begin_heap(
		shape, 1, &(AttrNumber){1}, &(Oid){Int8LessOperator}, &(Oid){InvalidOid},
		&(bool){false}, maintenance_work_mem, NULL, TUPLESORT_NONE);
}

static void
encode_row(CellWriter *cells, uint32 row, const uint8 *code)
{
	uint32 keys[LSH_MAX_CELL_TABLES];
	struct
	{
		int32 varlena_header;
		Cell cell;
	} value;

	cells->methods->encode(cells->model, code, &value.cell, keys);
	if (!cells->sort)
	{
		add_cell(cells, 0, row, &value.cell);
		return;
	}
	SET_VARSIZE(&value, VARHDRSZ + cell_size(cells->shape.bytes));
	for (int table = 0; table < cells->shape.tables; table++)
	{
		TupleTableSlot *slot = ExecClearTuple(cells->slot);

		slot->tts_values[0] = Int64GetDatum((int64) posting_make(keys[table], row));
		slot->tts_values[1] = PointerGetDatum(&value);
		slot->tts_isnull[0] = slot->tts_isnull[1] = false;
		tuplesort_puttupleslot(cells->sort, ExecStoreVirtualTuple(slot));
	}
}

static void
write_sorted(CellWriter *cells)
{
	tuplesort_performsort(cells->sort);
	while (tuplesort_gettupleslot(cells->sort, true, false, cells->slot, NULL))
	{
		Posting posting;
		Cell cell;

		slot_getallattrs(cells->slot);
		posting = DatumGetInt64(cells->slot->tts_values[0]);
		memcpy(&cell, VARDATA_ANY(DatumGetPointer(cells->slot->tts_values[1])),
		       cell_size(cells->shape.bytes));
		add_cell(cells, posting_key(posting), posting_row(posting), &cell);
	}
	ExecDropSingleTupleTableSlot(cells->slot);
	tuplesort_end(cells->sort);
}

static void
write_all(CellWriter *cells)
{
	uint32 per_page = lsh_rows_per_page(&cells->header->tuning);
	PGAlignedBlock copy;

	if (cells->shape.has_keys)
		begin_sort(cells);
	for (uint32 first = 0; first < cells->header->rows; first += per_page)
	{
		LshRows rows = lsh_writer_read_rows(cells->writer, first / per_page, &copy);

		for (int i = 0; i < rows.count; i++)
			if (!(lsh_row_get(&rows, i).flags & LSH_ROW_NULL))
				encode_row(cells, first + i, lsh_row_code(&rows, i));
	}
	if (cells->sort)
		write_sorted(cells);
	if (cells->count > 0)
		write_page(cells);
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
lsh_write_cells(LshWriter *writer, LshIndex *index, const LshSegmentHeader *header)
{
	const LshModelMethods *methods = index->family->model;
	int size = methods ? methods->sample_size(&header->tuning, header->rows) : 0;
	Bytes model = size > 0 ? train(writer, methods, header, size) : (Bytes){0};
	CellWriter *cells;

	if (model.length == 0)
		return model;
	cells = palloc0(sizeof(CellWriter));
	cells->writer = writer;
	cells->methods = methods;
	cells->header = header;
	cells->model = model.data;
	if (!methods->get_shape(&header->tuning, model, &cells->shape))
		elog(ERROR, "lsh family has made a model that it cannot read");

	/* The fences of one segment reach only so far. */
	if ((uint64) header->rows * cells->shape.tables / KERNELS_CELLS /
	        lsh_cell_blocks_per_page(cells->shape) >=
	    LSH_MAX_FENCE_PAGES * LSH_FENCES_PER_PAGE)
		return (Bytes){0};
	write_all(cells);
	return model;
}
