/*
 * text.c
 *	  From the database's text to UTF-8, and on to shingles.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "core/text/normalize.h"
#include "server/call.h"
#include "server/compat.h"
#include "values/text.h"

/* Text in a SQL_ASCII database is assumed to be UTF-8, and is refused if it is not. */
Bytes
text_to_utf8(const char *data, size_t length)
{
	const char *converted;

	if (GetDatabaseEncoding() == PG_UTF8 ||
	    normalize_ascii_prefix(data, length) == length)
		return (Bytes){data, length};
	converted = pg_server_to_any(data, (int) length, PG_UTF8);
	return (Bytes){converted, converted == data ? length : strlen(converted)};
}

bool
text_is_utf8(Bytes bytes)
{
	return pg_encoding_verifymbstr(PG_UTF8, bytes.data, (int) bytes.length) ==
	       (int) bytes.length;
}

text *
text_from_utf8(Bytes utf8)
{
	const char *converted = pg_any_to_server(utf8.data, (int) utf8.length, PG_UTF8);

	return converted == utf8.data
	           ? cstring_to_text_with_len(converted, (int) utf8.length)
	           : cstring_to_text(converted);
}

static ShingleUnit
parse_unit(const text *unit)
{
	if (VARSIZE_ANY_EXHDR(unit) == 4)
	{
		if (pg_strncasecmp(VARDATA_ANY(unit), "char", 4) == 0)
			return SHINGLE_CHAR;
		if (pg_strncasecmp(VARDATA_ANY(unit), "word", 4) == 0)
			return SHINGLE_WORD;
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
	        errmsg("unknown shingle unit \"%s\"", text_to_cstring(unit)),
	        errhint("Use 'char' or 'word'."));
}

ShingleSettings
text_check_settings(int size, const text *unit, bool fold)
{
	return (ShingleSettings){argument_in_range("size", size, 1, SHINGLE_MAX_SIZE),
	                         parse_unit(unit), fold};
}

static void
report_too_long(size_t length)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg("document of %zu bytes is too long", length),
		errdetail("The limit is %zu bytes, before and after normalisation.",
	              NORMALIZE_MAX_LENGTH),
		errhint(
			"Cut it into parts, and join their signatures with minhash_union_agg."));
}

static Bytes
normalize(Bytes utf8, NormalizeMode mode)
{
	char *result = NULL;
	size_t length = 0;
	NormalizeStatus status =
		normalize_text(utf8.data, utf8.length, mode, &result, &length);

	if (status == NORMALIZE_TOO_LONG)
		report_too_long(utf8.length);
	if (status == NORMALIZE_INVALID_UTF8)
		ereport(ERROR, errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
		        errmsg("document is not valid UTF-8"),
		        errhint("Convert it from its encoding with convert_from."));
	return (Bytes){result, length};
}

void
text_begin_shingles(Shingler *shingler, Datum document, ShingleSettings settings)
{
	size_t length = toast_raw_datum_size(document) - VARHDRSZ;
	Bytes utf8;

	if (length > NORMALIZE_MAX_LENGTH)
		report_too_long(length);
	document = PointerGetDatum(DatumGetTextPP(document));
	utf8 = text_to_utf8(VARDATA_ANY(DatumGetPointer(document)), length);
	if (settings.fold || settings.unit == SHINGLE_WORD)
		utf8 = normalize(utf8, settings.fold ? NORMALIZE_FOLD : NORMALIZE_SPACES);
	shingle_begin(shingler, utf8.data, utf8.length, settings.size, settings.unit);
}
