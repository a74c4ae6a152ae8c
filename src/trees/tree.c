/*
 * tree.c
 *	  Writes the leaves of the partition trees, and reads and checks all stored forms.
 */
#include "postgres.h"

#include "access/spgist.h"
#include "catalog/pg_type.h"

#include "trees/tree.h"
#include "values/vector_value.h"

static COMPAT_NORETURN void
reject_damage(void)
{
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
	        errmsg("entry of a partition tree is damaged"),
	        errhint("Please REINDEX the index."));
}

static inline void
require_version(int version)
{
	if (unlikely(version != TREE_VERSION))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("partition tree has unknown format version %d", version),
			errdetail("This release reads version %d.", TREE_VERSION),
			errhint("Install the release of sketches that wrote it, or REINDEX it."));
}

int
tree_read_leaf(Datum leaf, float elements[PARTITION_MAX_DIMENSIONS])
{
	const char *stored = DatumGetPointer(leaf);
	size_t size;

	if (VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored))
		reject_damage();
	require_version(*(const uint8 *) VARDATA_ANY(stored));
	size = VARSIZE_ANY_EXHDR(stored) - 1;
	if (size == 0 || size % sizeof(float) != 0 ||
	    size > PARTITION_MAX_DIMENSIONS * sizeof(float))
		reject_damage();
	memcpy(elements, VARDATA_ANY(stored) + 1, size);
	return (int) (size / sizeof(float));
}

const Split *
tree_read_split(Datum prefix)
{
	const Split *split = (const Split *) DatumGetPointer(prefix);

	if (!split || VARATT_IS_EXTENDED(split) || VARSIZE(split) < sizeof(Split))
		reject_damage();
	require_version(split->version);
	if (split->dimensions < 1 || split->dimensions > PARTITION_MAX_DIMENSIONS ||
	    split->axis >= (split->has_point ? 0 : split->dimensions) ||
	    VARSIZE(split) != partition_split_size(split))
		reject_damage();
	return split;
}

int
tree_read_part(const Split *split, Datum label)
{
	int part = DatumGetInt16(label);

	if (part == PARTITION_SAME
	        ? !split->has_point
	        : abs(part) > PARTITION_MAX_SLAB && part != TREE_OTHER_LENGTH)
		reject_damage();
	return part;
}

PG_FUNCTION_INFO_V1(partition_tree_config);
Datum
partition_tree_config(PG_FUNCTION_ARGS)
{
	*(spgConfigOut *) PG_GETARG_POINTER(1) = (spgConfigOut){
		.prefixType = BYTEAOID, .labelType = INT2OID, .leafType = BYTEAOID};
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(partition_tree_compress);
Datum
partition_tree_compress(PG_FUNCTION_ARGS)
{
	Vector vector = vector_from_datum(PG_GETARG_DATUM(0));
	size_t size = vector.dimensions * sizeof(float);
	bytea *leaf;

	if (vector.dimensions > PARTITION_MAX_DIMENSIONS)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("vector of %d dimensions is too long for a partition tree; use an "
		           "lsh index",
		           vector.dimensions),
			errdetail("The limit is %d.", PARTITION_MAX_DIMENSIONS),
			errhint("Write CREATE INDEX ... USING lsh (column), which takes up to %d.",
		            VECTOR_MAX_DIMENSIONS));
	vector_require_finite(vector);
	leaf = palloc(VARHDRSZ + 1 + size);
	SET_VARSIZE(leaf, VARHDRSZ + 1 + size);
	*VARDATA(leaf) = TREE_VERSION;
	memcpy(VARDATA(leaf) + 1, vector.elements, size);
	PG_RETURN_BYTEA_P(leaf);
}
