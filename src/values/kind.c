/*
 * kind.c
 *	  Kinds of value, and the way back from canonical bytes to text.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"
#include "utils/uuid.h"

#include "core/util/bytes.h"
#include "server/compat.h"
#include "values/kind.h"

#define ANY_LENGTH 0

struct PlainKind
{
	const char *name;
	Oid types[4]; /* the first can hold any value of the kind */
	size_t length;
};

static const PlainKind plain_kinds[] = {
	{"text", {TEXTOID, VARCHAROID, BPCHAROID, NAMEOID}, ANY_LENGTH},
	{"integer", {INT8OID, INT4OID, INT2OID}, sizeof(int64)},
	{"float", {FLOAT8OID, FLOAT4OID}, sizeof(double)},
	{"numeric", {NUMERICOID}, ANY_LENGTH},
	{"enum", {ANYENUMOID}, ANY_LENGTH},
	{"bytea", {BYTEAOID}, ANY_LENGTH},
	{"uuid", {UUIDOID}, UUID_LEN},
	{"date", {DATEOID}, sizeof(int64)},
	{"time", {TIMEOID}, sizeof(int64)},
	{"timestamp", {TIMESTAMPOID}, sizeof(int64)},
	{"timestamptz", {TIMESTAMPTZOID}, sizeof(int64)},
};

static const char *
type_name(Oid type)
{
	HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	const char *name;
	Bytes utf8;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for type %u", type);
	name = NameStr(((Form_pg_type) GETSTRUCT(tuple))->typname);
	utf8 = text_to_utf8(name, strlen(name));
	name = pnstrdup(utf8.data, utf8.length);
	ReleaseSysCache(tuple);

	/* A user's type may have the name of a plain kind.  Quotes keep the two apart. */
	return kind_find_plain(name) ? psprintf("\"%s\"", name) : name;
}

const char *
kind_of_type(Oid base_type, const char *member)
{
	if (type_is_enum(base_type))
		base_type = ANYENUMOID;
	for (size_t i = 0; i < lengthof(plain_kinds); i++)
		for (size_t type = 0; type < lengthof(plain_kinds[i].types); type++)
			if (plain_kinds[i].types[type] == base_type)
				return plain_kinds[i].name;
	if (member && strlen(member) < KIND_MAX_LENGTH / 2)
		return psprintf(type_is_array(base_type)   ? "%s[]"
		                : type_is_range(base_type) ? "%s range"
		                                           : "%ss",
		                member);
	return type_is_rowtype(base_type) ? "record" : type_name(base_type);
}

const PlainKind *
kind_find_plain(const char *kind)
{
	for (size_t i = 0; i < lengthof(plain_kinds); i++)
		if (strcmp(plain_kinds[i].name, kind) == 0)
			return &plain_kinds[i];
	return NULL;
}

bool
kind_names_objects(Oid base_type)
{
	static const Oid types[] = {REGCLASSOID,      REGCOLLATIONOID, REGCONFIGOID,
	                            REGDICTIONARYOID, REGNAMESPACEOID, REGOPEROID,
	                            REGOPERATOROID,   REGPROCOID,      REGPROCEDUREOID,
	                            REGROLEOID,       REGTYPEOID};

	for (size_t i = 0; i < lengthof(types); i++)
		if (types[i] == base_type)
			return true;
	return false;
}

void
kind_refuse_own(const char *kind, const char *sketch_type)
{
	if (strcmp(kind, sketch_type) == 0)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("cannot add a %s to a %s as a value", kind, sketch_type),
		        errhint("Merge them with %s_union_agg or ||. To take it as a value, "
		                "cast it to text.",
		                sketch_type));
}

bool
kind_accepts(const PlainKind *kind, Bytes bytes)
{
	int64 number;

	if (kind->length == ANY_LENGTH)
		return kind->types[0] == BYTEAOID || text_is_utf8(bytes);
	if (bytes.length != kind->length)
		return false;
	number = (int64) bytes_load64(bytes.data);
	switch (kind->types[0])
	{
		case DATEOID:
			return IS_VALID_DATE(number) || DATE_NOT_FINITE(number);
		case TIMEOID:
			return number >= 0 && number <= USECS_PER_DAY;
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return IS_VALID_TIMESTAMP(number) || TIMESTAMP_NOT_FINITE(number);
		default:
			return true;
	}
}

static Datum
to_datum(Oid type, Bytes bytes)
{
	uint64 bits;
	double number;

	if (type == BYTEAOID)
		return PointerGetDatum(
			cstring_to_text_with_len(bytes.data, (int) bytes.length));
	if (type == UUIDOID)
		return PointerGetDatum(bytes.data);
	bits = bytes_load64(bytes.data);
	if (type != FLOAT8OID)
		return type == DATEOID ? DateADTGetDatum((DateADT) bits)
		                       : Int64GetDatum((int64) bits);
	memcpy(&number, &bits, sizeof(number));
	return Float8GetDatum(number);
}

static char *
output_of(Oid type, Datum value)
{
	Oid function;
	bool is_varlena;

	getTypeOutputInfo(type, &function, &is_varlena);
	return OidOutputFunctionCall(function, value);
}

char *
kind_to_text(const PlainKind *kind, Bytes bytes)
{
	Oid type = kind ? kind->types[0] : TEXTOID;

	if (type == TEXTOID || type == NUMERICOID || type == ANYENUMOID)
		return text_to_cstring(text_from_utf8(bytes));
	return output_of(type, to_datum(type, bytes));
}
