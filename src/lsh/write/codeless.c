/*
 * codeless.c
 *	  Collects the rows that have no code into a segment of their own.
 */
#include "postgres.h"

#include "lsh/write/codeless.h"

bool
lsh_codeless_has_room(const LshCodeless *codeless, int rows)
{
	return !codeless->writer || codeless->writer->header->rows + rows <=
	                                lsh_segment_max_rows(&lsh_codeless_encoding);
}

static void
add_row(LshCodeless *codeless, LshRow row, const uint8 *code)
{
	if (!codeless->writer)
	{
		MemoryContext previous = MemoryContextSwitchTo(codeless->context);

		codeless->writer = lsh_writer_begin(codeless->space, &lsh_codeless_encoding, 0,
		                                    (LshPause){0}, NULL);
		MemoryContextSwitchTo(previous);
	}
	lsh_writer_add_row(codeless->writer, row, code);
	codeless->writer->header->uncoded_rows += !(row.flags & LSH_ROW_NULL);
}

void
lsh_codeless_add(LshCodeless *codeless, const LshRows *rows)
{
	for (int i = 0; i < rows->count; i++)
	{
		LshRow row = lsh_row_get(rows, i);

		if (!(row.flags & LSH_ROW_DEAD) && lsh_row_is_codeless(rows, row))
			add_row(codeless, row, lsh_row_code(rows, i));
	}
}

LshSegmentRef
lsh_codeless_finish(LshCodeless *codeless)
{
	LshWriter *writer = codeless->writer;

	if (!writer)
		return (LshSegmentRef){0};
	codeless->writer = NULL;
	lsh_writer_end_rows(writer);
	return lsh_writer_finish(writer);
}
