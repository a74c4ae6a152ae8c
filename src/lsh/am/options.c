/*
 * options.c
 *	  The options of CREATE INDEX ... WITH.
 *
 * The options are used only when the index is built.  Everything else takes its
 * parameters from the encodings on the index's pages.
 */
#include "postgres.h"

#include <float.h>

#include "access/amapi.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/reloptions.h"
#include "access/table.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "lsh/am/options.h"

/*
 * The default of every numeric option.  It is outside their ranges, so it means unset.
 */
#define NOT_GIVEN (-1)

typedef union StoredOption
{
	int integer; /* also the offset of a string, or 0 */
	double real;
} StoredOption;

typedef struct StoredOptions
{
	int32 varlena_header;
	StoredOption options[LSH_OPTIONS];
} StoredOptions;

static const struct
{
	const char *name;
	relopt_type type;
	double low;
	double high;
	const char *description;
} definitions[LSH_OPTIONS] = {
	[LSH_OPTION_THRESHOLD] = {"threshold", RELOPT_TYPE_REAL, 0, 1,
                              "Similarity from which on no row is missed"},
	[LSH_OPTION_RADIUS] = {"radius", RELOPT_TYPE_REAL, 0, DBL_MAX,
                           "Distance up to which no row is missed"},
	[LSH_OPTION_BANDS] = {"bands", RELOPT_TYPE_INT, 1, INT_MAX, "Number of bands"},
	[LSH_OPTION_ROWS] = {"rows", RELOPT_TYPE_INT, 1, INT_MAX, "Slots in a band"},
	[LSH_OPTION_TABLES] = {"tables", RELOPT_TYPE_INT, 1, INT_MAX,
                           "Number of hash tables"},
	[LSH_OPTION_HASHES] = {"hashes", RELOPT_TYPE_INT, 1, INT_MAX, "Number of hashes"},
	[LSH_OPTION_WIDTH] = {"width", RELOPT_TYPE_REAL, 0, DBL_MAX, "Width of a bucket"},
	[LSH_OPTION_P] = {"p", RELOPT_TYPE_REAL, 0, 2, "Exponent of the distance"},
	[LSH_OPTION_SEED] = {"seed", RELOPT_TYPE_STRING, 0, 0,
                         "Seed of the hash functions"},
};

static relopt_kind option_kind;
static object_access_hook_type next_access_hook;

/* The seed is a string option, because an integer option has only 32 bits. */
static void
validate_seed(const char *seed)
{
	if (seed)
		(void) pg_strtoint64(seed);
}

bytea *
lsh_options_parse(Datum options, bool validate)
{
	relopt_parse_elt table[LSH_OPTIONS];

	for (int i = 0; i < LSH_OPTIONS; i++)
		table[i] = (relopt_parse_elt){
			.optname = definitions[i].name,
			.opttype = definitions[i].type,
			.offset =
				(int) (offsetof(StoredOptions, options) + i * sizeof(StoredOption)),
		};
	return build_reloptions(options, validate, option_kind, sizeof(StoredOptions),
	                        table, LSH_OPTIONS);
}

static LshOptions
unpack_options(const StoredOptions *stored)
{
	LshOptions options = {0};

	for (int i = 0; stored && i < LSH_OPTIONS; i++)
	{
		StoredOption option = stored->options[i];

		if (definitions[i].type == RELOPT_TYPE_STRING)
		{
			options.given[i] = option.integer != 0;
			if (options.given[i])
				options.seed = pg_strtoint64((const char *) stored + option.integer);
			continue;
		}
		options.values[i] =
			definitions[i].type == RELOPT_TYPE_REAL ? option.real : option.integer;
		options.given[i] = options.values[i] != NOT_GIVEN;
	}
	return options;
}

static void
reject_option(const LshIndex *index, LshOption option)
{
	StringInfo fitting = makeStringInfo();

	for (int i = 0; i < LSH_OPTIONS; i++)
		if (index->family->options & 1 << i)
			appendStringInfo(fitting, "%s%s", fitting->len ? ", " : "",
			                 definitions[i].name);
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
	        errmsg("option \"%s\" does not fit operator class %s_ops",
	               definitions[option].name, index->family->name),
	        errhint("Leave it out. The options that fit are: %s.", fitting->data));
}

static LshEncoding
configure(const LshIndex *index, const bytea *stored, double rows)
{
	LshOptions options = unpack_options((const StoredOptions *) stored);
	LshEncoding encoding = {0};

	for (int i = 0; i < LSH_OPTIONS; i++)
		if (options.given[i] && !(index->family->options & 1 << i))
			reject_option(index, i);
	index->family->configure(&encoding, &options, rows);
	return encoding;
}

LshEncoding
lsh_options_configure(LshIndex *index, double rows)
{
	return configure(index, index->relation->rd_options, rows);
}

static Datum
options_in(HeapTuple row, Relation classes)
{
	bool is_null;
	Datum options = heap_getattr(row, Anum_pg_class_reloptions,
	                             RelationGetDescr(classes), &is_null);

	return is_null ? (Datum) 0 : PointerGetDatum(PG_DETOAST_DATUM_COPY(options));
}

/*
 * Raises an error if ALTER INDEX has set options that do not fit the operator class.
 * The system caches still have the old row of pg_class, so we scan for the new one.
 */
static void
check_new_options(Oid oid, HeapTuple old_row)
{
	Relation classes = table_open(RelationRelationId, AccessShareLock);
	Datum old = options_in(old_row, classes);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;
	Datum options;
	LshIndex index;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(oid));
	scan = systable_beginscan(classes, ClassOidIndexId, true, SnapshotSelf, 1, &key);
	row = systable_getnext(scan);
	options = row ? options_in(row, classes) : old;
	systable_endscan(scan);
	table_close(classes, AccessShareLock);
	if (old && options ? datumIsEqual(old, options, false, -1) : old == options)
		return;

	lsh_index_open(&index, index_open(oid, AccessShareLock));
	configure(&index, lsh_options_parse(options, false), 0);
	index_close(index.relation, AccessShareLock);
}

/*
 * PostgreSQL does not tell lsh_options_parse the operator class, so ALTER INDEX could
 * set options that do not fit it, and a dump would then fail to restore.  This hook
 * checks the options after every change to an lsh index.
 */
static void
after_access(ObjectAccessType access, Oid class, Oid oid, int column, void *argument)
{
	HeapTuple row;
	Form_pg_class form;

	if (next_access_hook)
		next_access_hook(access, class, oid, column, argument);
	if (access != OAT_POST_ALTER || class != RelationRelationId ||
	    !HeapTupleIsValid(row = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(oid))))
		return;
	form = (Form_pg_class) GETSTRUCT(row);
	if (form->relkind == RELKIND_INDEX &&
	    GetIndexAmRoutineByAmId(form->relam, false)->amoptions == lsh_options_parse)
		check_new_options(oid, row);
	heap_freetuple(row);
}

void
lsh_options_register(void)
{
	option_kind = add_reloption_kind();
	for (int i = 0; i < LSH_OPTIONS; i++)
	{
		const char *name = definitions[i].name;
		const char *description = definitions[i].description;

		if (definitions[i].type == RELOPT_TYPE_REAL)
			add_real_reloption(option_kind, name, description, NOT_GIVEN,
			                   definitions[i].low, definitions[i].high,
			                   AccessExclusiveLock);
		else if (definitions[i].type == RELOPT_TYPE_INT)
			add_int_reloption(option_kind, name, description, NOT_GIVEN,
			                  (int) definitions[i].low, (int) definitions[i].high,
			                  AccessExclusiveLock);
		else
			add_string_reloption(option_kind, name, description, NULL, validate_seed,
			                     AccessExclusiveLock);
	}
	next_access_hook = object_access_hook;
	object_access_hook = after_access;
}
