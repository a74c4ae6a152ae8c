/*
 * entry.c
 *	  Encodes a row, and keeps the index's encoding fit for the rows that come.
 */
#include "postgres.h"

#include "lsh/storage/entry.h"

LshInput
lsh_input(const LshIndex *index, ItemPointer tid, Datum value, bool is_null)
{
	if (tid->ip_posid & LSH_ROW_FLAGS)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("index \"%s\" cannot hold a row with offset number %u",
		               RelationGetRelationName(index->relation), tid->ip_posid));
	if (is_null)
		return (LshInput){*tid, 0, true};
	if (lsh_column_is_varlena(index))
		value = PointerGetDatum(PG_DETOAST_DATUM(value));
	return (LshInput){*tid, lsh_family_value(index, value), false};
}

bool
lsh_encoding_accepts(const LshIndex *index, const LshEncoding *encoding,
                     const LshInput *row)
{
	return row->is_null ||
	       (lsh_encoding_is_complete(encoding) &&
	        (!index->family->accepts || index->family->accepts(encoding, row->value)));
}

/*
 * Makes "wanted" the encoding of new rows, if that is still "current".  Returns the
 * encoding that the index has afterwards.
 */
static LshEncoding
replace_encoding(LshIndex *index, const LshEncoding *current, const LshEncoding *wanted)
{
	LshMetaChange change = lsh_meta_begin_change(index);
	LshEncoding found = change.meta->encoding;

	if (!lsh_encoding_equal(&found, current))
	{
		lsh_meta_drop_change(&change);
		return found;
	}
	change.meta->encoding = *wanted;
	lsh_meta_commit_change(&change);
	return *wanted;
}

uint16
lsh_input_origin(const LshIndex *index, const LshInput *row)
{
	return index->family->origin_of && !row->is_null
	           ? index->family->origin_of(row->value)
	           : 0;
}

void
lsh_encoding_learn(LshIndex *index, LshEncoding *encoding, const LshInput *row)
{
	while (!row->is_null)
	{
		LshEncoding wanted = *encoding;

		if (!lsh_encoding_is_complete(&wanted))
			index->family->adopt(&wanted, row->value);
		if (wanted.origin == 0 && lsh_encoding_accepts(index, &wanted, row))
			wanted.origin = lsh_input_origin(index, row);
		if (lsh_encoding_equal(&wanted, encoding))
			return;
		*encoding = replace_encoding(index, encoding, &wanted);
	}
}

static LshRows
make_entry(const LshEncoding *encoding, const LshInput *row, uint16 flags, uint8 *entry)
{
	lsh_row_put(entry, encoding, (LshRow){row->tid, flags});
	return (LshRows){encoding, entry, lsh_entry_size(encoding), 1};
}

LshRows
lsh_encode_entry(LshIndex *index, const LshEncoding *encoding, const LshInput *row,
                 uint8 *entry)
{
	uint32 keys[LSH_MAX_ENTRY_SIZE / sizeof(uint32)];
	LshEncoded result = row->is_null ? LSH_NO_DISTANCE
	                                 : index->family->encode(&index->column, encoding,
	                                                         row->value, entry, keys);

	if (result != LSH_CODED)
		return make_entry(&lsh_codeless_encoding, row,
		                  result == LSH_NO_DISTANCE ? LSH_ROW_NULL : 0, entry);
	memcpy(entry + lsh_row_size(encoding), keys, encoding->tables * sizeof(uint32));
	return make_entry(encoding, row, 0, entry);
}

LshRows
lsh_encode_new_entry(LshIndex *index, LshEncoding *encoding, const LshInput *row,
                     uint8 *entry)
{
	uint16 origin = lsh_input_origin(index, row);

	lsh_encoding_learn(index, encoding, row);
	if (origin != 0 && origin != encoding->origin &&
	    lsh_encoding_accepts(index, encoding, row))
		return make_entry(&lsh_codeless_encoding, row, 0, entry);
	return lsh_encode_entry(index, encoding, row, entry);
}

/*
 * A table whose values have just been replaced still has the old ones, which may have
 * another shape or origin.  They must not fail the build or decide its encoding, but an
 * old snapshot may yet look for them.  So they are kept without a code.
 */
LshRows
lsh_encode_built_entry(LshIndex *index, LshEncoding *encoding, const LshInput *row,
                       bool is_alive, uint8 *entry)
{
	uint16 origin = is_alive ? 0 : lsh_input_origin(index, row);

	if ((origin != 0 && origin != encoding->origin) ||
	    (!is_alive && !lsh_encoding_accepts(index, encoding, row)))
		return make_entry(&lsh_codeless_encoding, row, 0, entry);
	return lsh_encode_new_entry(index, encoding, row, entry);
}
