/*
 * builder.c
 *	  Makes a segment of entries that come in any order, in bounded memory.
 *
 * Rows go straight to their pages, and their keys to a sorter.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "lsh/maintain/builder.h"
#include "lsh/write/sorter.h"

struct LshBuilder
{
	LshWriter *writer;
	LshSorter *sorter;
	MemoryContext context;
	uint32 max_rows;
};

static MemoryContext
enter_new_context(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "lsh builder", ALLOCSET_DEFAULT_SIZES));
}

static LshSorter *
begin_sorter(LshWriter *writer)
{
	const LshEncoding *encoding = &writer->header->encoding;

	return lsh_sorter_begin(writer,
	                        (LshSortShape){encoding->tables, encoding->key_bits},
	                        lsh_writer_memory(writer));
}

/* The builder takes over the current memory context, and switches to "previous". */
static LshBuilder *
create_builder(LshWriter *writer, MemoryContext previous)
{
	LshBuilder *builder = palloc0(sizeof(LshBuilder));

	builder->writer = writer;
	builder->sorter = begin_sorter(writer);
	builder->context = MemoryContextSwitchTo(previous);
	builder->max_rows = (uint32) Min(lsh_sorter_max_rows(builder->sorter),
	                                 lsh_segment_max_rows(&writer->header->encoding));
	return builder;
}

LshBuilder *
lsh_builder_begin(LshSpace *space, const LshEncoding *encoding, uint32 pages,
                  LshWorkers *workers)
{
	MemoryContext previous = enter_new_context();

	return create_builder(
		lsh_writer_begin(space, encoding, pages, (LshPause){0}, workers), previous);
}

LshBuilder *
lsh_builder_join(LshWriter *writer)
{
	return create_builder(writer, enter_new_context());
}

bool
lsh_builder_has_room(const LshBuilder *builder, int rows)
{
	return builder->writer->header->rows + rows <= builder->max_rows;
}

bool
lsh_builder_claim(LshBuilder *builder, int rows)
{
	return lsh_writer_claim_rows(builder->writer, rows, builder->max_rows);
}

void
lsh_builder_add(LshBuilder *builder, const LshRows *entries)
{
	MemoryContext previous = MemoryContextSwitchTo(builder->context);

	Assert(lsh_encodings_agree(builder->writer->header->encoding, *entries->encoding));
	lsh_writer_note_origin(builder->writer, entries->encoding);
	for (int i = 0; i < entries->count; i++)
	{
		LshRow row = lsh_row_get(entries, i);
		uint32 number;

		if (row.flags != 0)
			continue;
		number = lsh_writer_add_row(builder->writer, row, lsh_row_code(entries, i));
		if (entries->encoding->tables > 0)
			lsh_sorter_add(builder->sorter, number, lsh_row_keys(entries, i));
	}
	MemoryContextSwitchTo(previous);
}

static void
end_builder(LshBuilder *builder)
{
	lsh_sorter_end(builder->sorter);
	MemoryContextDelete(builder->context);
}

void
lsh_builder_leave(LshBuilder *builder)
{
	lsh_sorter_hand_over(builder->sorter);
	end_builder(builder);
}

void
lsh_builder_merge_tables(LshWriter *writer)
{
	LshSorter *sorter = begin_sorter(writer);
	uint32 table;

	lsh_sorter_take_over(sorter);
	while (lsh_writer_take_unit(writer, writer->header->encoding.tables, &table))
		lsh_writer_add_postings(writer, lsh_sorter_read(sorter, (int) table, 1));
	lsh_sorter_end(sorter);
}

static void
write_postings(LshSorter *sorter, LshWriter *writer)
{
	if (writer->workers)
	{
		lsh_sorter_hand_over(sorter);
		lsh_workers_run(writer->workers, LSH_STEP_POSTINGS);
	}
	else
		lsh_writer_add_postings(
			writer, lsh_sorter_read(sorter, 0, writer->header->encoding.tables));
}

LshSegmentRef
lsh_builder_finish(LshBuilder *builder)
{
	MemoryContext previous = MemoryContextSwitchTo(builder->context);
	LshSegmentRef reference;

	lsh_writer_end_rows(builder->writer);
	if (builder->writer->header->encoding.tables > 0)
		write_postings(builder->sorter, builder->writer);
	reference = lsh_writer_finish(builder->writer);
	MemoryContextSwitchTo(previous);
	end_builder(builder);
	return reference;
}
