/*
 * label.c
 *	  Values as text and back, in a way that no setting changes.
 *
 * Changing a setting and changing it back takes longer than counting many values, and a
 * label is made for each new item.  So we change only those that matter.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "port/pg_bswap.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/bytea.h"
#include "utils/cash.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/pg_locale.h"
#include "utils/xml.h"

#include "server/compat.h"
#include "values/kind.h"
#include "values/kinds/label.h"
#include "values/value.h"

static void
fix_setting(bool differs, const char *name, const char *value)
{
	if (differs)
		(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION,
		                         GUC_ACTION_SAVE, true, 0, false);
}

static int
fix_styles(void)
{
	int level = NewGUCNestLevel();
	long offset;

	fix_setting(DateStyle != USE_ISO_DATES, "datestyle", "ISO");
	fix_setting(IntervalStyle != INTSTYLE_POSTGRES, "intervalstyle", "postgres");
	fix_setting(extra_float_digits < 1, "extra_float_digits", "1");
	fix_setting(bytea_output != BYTEA_OUTPUT_HEX, "bytea_output", "hex");
	fix_setting(!pg_get_timezone_offset(session_timezone, &offset) || offset != 0,
	            "timezone", "GMT");
	return level;
}

static void
fix_currency(void)
{
	fix_setting(strcmp(locale_monetary, "C") != 0, "lc_monetary", "C");
}

/*
 * search_path stays, because a domain's constraints may depend on it.  Labels name the
 * schema of an object, so they do not.
 */
int
label_fix_settings(const char *kind)
{
	int level = fix_styles();

	if (!kind_find_plain(kind))
	{
		fix_currency();
		fix_setting(!Array_nulls, "array_nulls", "on");
		fix_setting(xmloption != XMLOPTION_CONTENT, "xmloption", "content");
	}
	return level;
}

/* If any setting was changed, this visits all of them, so it is not quick. */
void
label_restore_settings(int level)
{
	AtEOXact_GUC(true, level);
}

static bool
is_money(const ValueCodec *codec)
{
	return codec->base_type == MONEYOID;
}

static bool
names_objects(const ValueCodec *codec)
{
	return kind_names_objects(codec->base_type);
}

static int
fix_output(const ValueCodec *codec)
{
	int level = fix_styles();

	if (value_codec_find(codec, is_money))
		fix_currency();
	if (value_codec_find(codec, names_objects))
	{
		fix_setting(true, "search_path", "pg_catalog, pg_temp");
		fix_setting(quote_all_identifiers, "quote_all_identifiers", "off");
	}
	return level;
}

Bytes
label_make(const ValueCodec *codec, Datum value)
{
	Oid type = codec->base_type;
	bool is_steady = type == BOOLOID || type == INETOID || type == CIDROID ||
	                 type == MACADDROID || type == JSONBOID || type == OIDOID ||
	                 type == BITOID || type == VARBITOID;
	int level = is_steady ? 0 : fix_output(codec);
	const char *label;
	Oid function;
	bool is_varlena;

	getTypeOutputInfo(type, &function, &is_varlena);
	label = OidOutputFunctionCall(function, value);
	if (!is_steady)
		label_restore_settings(level);
	return text_to_utf8(label, strlen(label));
}

/* Release 1.0 wrote the label of money in its user's locale, so we go by the bytes. */
char *
label_to_input(Oid base_type, Bytes label, Bytes bytes)
{
	uint64 amount;

	if (base_type != MONEYOID || bytes.length != sizeof(amount))
		return kind_to_text(NULL, label);
	memcpy(&amount, bytes.data, sizeof(amount));
	return DatumGetCString(
		DirectFunctionCall1(cash_out, CashGetDatum((Cash) pg_ntoh64(amount))));
}
