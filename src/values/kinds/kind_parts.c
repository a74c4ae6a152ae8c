/*
 * kind_parts.c
 *	  The parts of a kind, and whether two kinds belong together.
 *
 * Parts stay a text, which is quick to compare and to store.  Nearly always two texts
 * are the same, and only otherwise do we walk through them.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "values/kinds/kind_parts.h"

#define OPENERS "({<"
#define SEPARATOR ", "
#define NEEDS_QUOTES OPENERS ")}>,'"

/* A walk through the items between two brackets.  An item is a word and its parts. */
typedef struct Items
{
	const char *next;
	const char *end;
	Bytes word;
	Bytes parts;
} Items;

typedef struct Join
{
	KindMeeting meeting;
	StringInfoData parts; /* of the result */
	const char *hint;     /* the way out, if the kinds do not fit */
} Join;

static inline bool
is_one_of(char character, const char *characters)
{
	return character != '\0' && strchr(characters, character);
}

const char *
kind_quote(const char *word)
{
	StringInfoData quoted;

	if (word[0] && !strpbrk(word, NEEDS_QUOTES))
		return word;
	initStringInfo(&quoted);
	appendStringInfoChar(&quoted, '\'');
	for (; *word; word++)
		appendBinaryStringInfo(&quoted, *word == '\'' ? "''" : word,
		                       1 + (*word == '\''));
	appendStringInfoChar(&quoted, '\'');
	return quoted.data;
}

/* Returns the end of the word that starts at "at", or NULL if it is malformed. */
static const char *
skip_word(const char *at, const char *end)
{
	const char *start = at;

	while (at < end && !is_one_of(*at, NEEDS_QUOTES))
		at++;
	if (at > start)
		return at;
	while (at < end && *at == '\'')
	{
		at = memchr(at + 1, '\'', end - at - 1);
		if (!at)
			return NULL;
		at++;
	}
	return at > start ? at : NULL;
}

/* The same for parts, which may be empty.  "room" is the depth that they may have. */
static const char *
skip_parts(const char *at, const char *end, int room)
{
	const char *first;
	char closer;

	if (at == end || !is_one_of(*at, OPENERS))
		return at;
	if (room == 0)
		return NULL;
	closer = (char) (*at == '(' ? ')' : *at == '{' ? '}' : '>');
	for (first = ++at; at && at < end && *at != closer;)
	{
		if (at > first)
		{
			if (end - at < 2 || memcmp(at, SEPARATOR, 2) != 0)
				return NULL;
			at += 2;
		}
		at = skip_word(at, end);
		if (at && closer == ')')
			at = skip_parts(at, end, room - 1);
	}
	return at && at < end ? at + 1 : NULL;
}

bool
kind_parts_are_valid(Bytes parts)
{
	const char *end = parts.data + parts.length;

	return text_is_utf8(parts) && skip_parts(parts.data, end, KIND_MAX_DEPTH) == end;
}

static inline Bytes
bytes_of(const char *text)
{
	return (Bytes){text, strlen(text)};
}

static inline bool
are_same(Bytes a, Bytes b)
{
	return a.length == b.length && memcmp(a.data, b.data, a.length) == 0;
}

static Items
items_of(Bytes parts)
{
	return (Items){.next = parts.data + 1, .end = parts.data + parts.length - 1};
}

static bool
next_item(Items *items)
{
	const char *word = items->next;
	const char *parts;

	if (word == items->end)
		return false;
	CHECK_FOR_INTERRUPTS();
	word += *word == ',' ? strlen(SEPARATOR) : 0;
	parts = skip_word(word, items->end);
	items->next = skip_parts(parts, items->end, KIND_MAX_DEPTH);
	items->word = (Bytes){word, parts - word};
	items->parts = (Bytes){parts, items->next - parts};
	return true;
}

static bool
put(Join *join, Bytes bytes)
{
	appendBinaryStringInfo(&join->parts, bytes.data, (int) bytes.length);
	return true;
}

static bool
refuse(Join *join, const char *hint)
{
	join->hint = hint;
	return false;
}

/* Both have their labels in the same order. */
static bool
has_labels(Bytes all, Bytes some)
{
	Items found = items_of(all);

	for (Items wanted = items_of(some); next_item(&wanted);)
		do
			if (!next_item(&found))
				return false;
		while (!are_same(found.word, wanted.word));
	return true;
}

/* Labels may have been added.  If each has one that the other lacks, one was renamed.
 */
static bool
join_labels(Join *join, Bytes a, Bytes b)
{
	if (has_labels(a, b))
		return put(join, a);
	if (has_labels(b, a))
		return put(join, b);
	return refuse(join, "These are two enum types, or a label was renamed. Convert the "
	                    "values to an enum that has the labels of the sketch.");
}

static bool join_parts(Join *join, Bytes a, Bytes b);

static bool
join_field(Join *join, const Items *a, const Items *b)
{
	if (are_same(a->word, bytes_of(KIND_ANY_FIELD)))
		return put(join, b->word) && put(join, b->parts);
	if (are_same(b->word, bytes_of(KIND_ANY_FIELD)))
		return put(join, a->word) && put(join, a->parts);
	if (!are_same(a->word, b->word))
		return refuse(join, "Cast the fields to the same types. A quoted literal in "
		                    "ROW(...) is text.");
	return put(join, a->word) && join_parts(join, a->parts, b->parts);
}

/* Moves to the next field.  If there is none, "may_grow" says whether more may come. */
static bool
next_field(Items *items, bool *may_grow)
{
	if (!next_item(items))
		return false;
	*may_grow =
		items->next == items->end && are_same(items->word, bytes_of(KIND_MORE_FIELDS));
	return !*may_grow;
}

static bool
join_fields(Join *join, Bytes first, Bytes second)
{
	Items a = items_of(first);
	Items b = items_of(second);
	bool a_may_grow = false;
	bool b_may_grow = false;
	const Items *rest;

	put(join, bytes_of("("));
	for (const char *separator = "";; separator = SEPARATOR)
	{
		bool in_a = next_field(&a, &a_may_grow);
		bool in_b = next_field(&b, &b_may_grow);

		if (!in_a && !in_b && !a_may_grow && !b_may_grow)
			return put(join, bytes_of(")"));
		put(join, bytes_of(separator));
		if (in_a && in_b)
		{
			if (!join_field(join, &a, &b))
				return false;
			continue;
		}
		if (in_a ? !b_may_grow || join->meeting != KIND_IN_MERGE
		         : in_b && (!a_may_grow || join->meeting == KIND_IN_COMPARISON))
			return refuse(join, "Their numbers of fields differ. Use ROW(...) with the "
			                    "fields that the sketch has, or compute it anew.");
		rest = in_a || (!in_b && a_may_grow) ? &a : &b;
		return put(join, (Bytes){rest->word.data, rest->end + 1 - rest->word.data});
	}
}

static bool
join_parts(Join *join, Bytes a, Bytes b)
{
	if (a.length == 0 || b.length == 0 || are_same(a, b))
		return put(join, a.length > 0 ? a : b);
	if (a.data[0] == '(' && b.data[0] == '(')
		return join_fields(join, a, b);
	if (a.data[0] == '{' && b.data[0] == '{')
		return join_labels(join, a, b);
	return refuse(join, "These are OIDs of two databases. For a sketch that leaves its "
	                    "database, cast the values to text.");
}

/* Returns the way out if the kinds do not fit, and otherwise NULL. */
static const char *
try_join(Kind first, Kind second, KindMeeting meeting, Kind *result)
{
	Join join = {.meeting = meeting};

	*result = first;
	if (!second.name[0])
		return NULL;
	if (first.name[0] && strcmp(first.name, second.name) != 0)
		return strcmp(second.name, "text") == 0
		           ? "Cast the value. A quoted literal is text, and so is an item of "
		             "topk_items without its third argument."
		           : "Cast the values to one type.";
	if (!first.parts[0])
		*result = second;
	else if (second.parts[0] && strcmp(first.parts, second.parts) != 0)
	{
		initStringInfo(&join.parts);
		join_parts(&join, bytes_of(first.parts), bytes_of(second.parts));
		result->parts = join.parts.data;
	}
	return join.hint;
}

bool
kind_fits(Kind first, Kind second, KindMeeting meeting)
{
	Kind result;

	return !try_join(first, second, meeting, &result);
}

static char *
readable(Kind kind)
{
	return text_to_cstring(
		text_from_utf8(bytes_of(psprintf("%s%s", kind.name, kind.parts))));
}

Kind
kind_join(Kind first, Kind second, KindMeeting meeting, const char *holder)
{
	Kind result;
	const char *hint = try_join(first, second, meeting, &result);

	if (hint)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("this %s holds values of kind %s, not %s", holder,
		               readable(first), readable(second)),
		        errhint("%s", hint));
	return result;
}
