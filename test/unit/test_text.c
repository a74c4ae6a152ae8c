/*
 * test_text.c
 *	  Tests normalisation and shingles.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <utf8proc.h>

#include "core/util/hash.h"
#include "core/util/host.h"
#include "core/text/normalize.h"
#include "core/text/shingle.h"
#include "unit.h"

/* Debian's package unicode-data installs this file. */
#define NORMALIZATION_TEST "/usr/share/unicode/NormalizationTest.txt.bz2"

/* Each of its lines has a text, and that text's NFC, NFD, NFKC and NFKD. */
#define FORMS 5
#define MAX_LINE 1024

static bool
normalizes_to(const char *text, NormalizeMode mode, const char *expected)
{
	char *result;
	size_t length;

	return normalize_text(text, strlen(text), mode, &result, &length) == NORMALIZE_OK &&
	       length == strlen(expected) && memcmp(result, expected, length) == 0;
}

static void
test_examples(void)
{
	static const char *const examples[][3] = {
		{"case and white space", "  Two\t\r\nWORDS ", "two words"},
		{"only white space", " \n\u00a0\u3000", ""},
		{"a decomposed accent", "CAFE\u0301", "caf\u00e9"},
		{"a byte-order mark and a soft hyphen", "\ufeffco\u00adop", "coop"},
		{"sharp s, a ligature and wide letters", "Stra\u00dfe \ufb01n \uff21",
	     "strasse fin a"},
		{"marks out of order", "a\u0301\u0323", "\u1ea1\u0301"},
		{"Hangul from its parts", "\u1112\u1161\u11ab", "\ud55c"},
		{"a vowel that joins no syllable", "\uac00\u11a7", "\uac00\u11a7"},
		{"an iota below before an accent", "\u1fb3\u0342", "\u1fb6\u03b9"},
		{"an iota below after an accent", "\u1fb7", "\u1fb6\u03b9"},
		{"an iota before an accent", "\u0391\u0399\u0342", "\u03b1\u1fd6"},
		{"a joiner after an iota below", "\u1fb3\u200d\u0342", "\u1fb6\u03b9"},
		{"final sigma", "\u039f\u0394\u039f\u03a3 \u03bf\u03c2",
	     "\u03bf\u03b4\u03bf\u03c3 \u03bf\u03c3"},
	};
	static const char *const invalid[] = {"a\xff", "\xc3", "\xc0\x80", "\xed\xa0\x80",
	                                      "\xf4\x90\x80\x80"};
	bool refused = true;
	char *result;
	size_t length;

	for (size_t i = 0; i < LENGTH(examples); i++)
		check(normalizes_to(examples[i][1], NORMALIZE_FOLD, examples[i][2]),
		      "normalises %s", examples[i][0]);
	check(normalizes_to(" Two\u00a0 WORDS\n", NORMALIZE_SPACES, "Two WORDS"),
	      "can leave the letters alone");
	for (size_t i = 0; i < LENGTH(invalid); i++)
		refused &= normalize_text(invalid[i], strlen(invalid[i]), NORMALIZE_FOLD,
		                          &result, &length) == NORMALIZE_INVALID_UTF8;
	check(refused, "refuses invalid UTF-8");
	check(normalize_text("", NORMALIZE_MAX_LENGTH + 1, NORMALIZE_FOLD, &result,
	                     &length) == NORMALIZE_TOO_LONG,
	      "refuses text past the limit without reading it");
}

/*
 * Compares normalize_text with utf8proc's own function.  Some texts are long enough to
 * cross the places where normalize_text cuts its work into parts.
 */
static void
test_against_one_call(void)
{
	static const char *const pieces[] = {
		"A",          "e",      "The-Quick-Brown-Fox",
		"\u0301",     "\u0323", "\u0308",
		"\u00c5",     "\u1112", "\u1161",
		"\u11ab",     "\u4e2d", "\u00df",
		"\u200d",     "\u0b47", "\u0b3e",
		"\U0001d400", "\u1fb3", "\u0345",
	};
	bool same = true;

	for (int round = 0; round < 300; round++)
	{
		size_t count = round < 3 ? 50000 : random_below(1000);
		char *text = host_alloc(20 * count + 1);
		char *end = text;
		utf8proc_uint8_t *decomposed;
		utf8proc_uint8_t *expected;

		*end = '\0';
		for (size_t i = 0; i < count; i++)
			end = stpcpy(end, pieces[round % 2 ? 3 + random_below(LENGTH(pieces) - 3)
			                                   : random_below(LENGTH(pieces))]);
		utf8proc_map((const utf8proc_uint8_t *) text, 0, &decomposed,
		             UTF8PROC_NULLTERM | UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT |
		                 UTF8PROC_IGNORE);
		expected = utf8proc_NFKC_Casefold(decomposed);
		same &= normalizes_to(text, NORMALIZE_FOLD, (const char *) expected);
		free(decomposed);
		free(expected);
		host_reset();
	}
	check(same, "normalising in parts equals normalising at once");
}

static bool
fold_alike(const char *first, const char *second)
{
	char *a;
	char *b;
	size_t a_length;
	size_t b_length;

	return normalize_text(first, strlen(first), NORMALIZE_FOLD, &a, &a_length) ==
	           NORMALIZE_OK &&
	       normalize_text(second, strlen(second), NORMALIZE_FOLD, &b, &b_length) ==
	           NORMALIZE_OK &&
	       a_length == b_length && memcmp(a, b, a_length) == 0;
}

/* Returns false if utf8proc's version of Unicode lacks one of the code points. */
static bool
read_forms(char *line, char forms[FORMS][MAX_LINE])
{
	for (int form = 0; form < FORMS; form++, line++)
	{
		char *end = forms[form];

		while (*line != ';')
		{
			int32_t point = (int32_t) strtol(line, &line, 16);

			if (point == 0 || utf8proc_category(point) == UTF8PROC_CATEGORY_CN)
				return false;
			end += utf8proc_encode_char(point, (utf8proc_uint8_t *) end);
		}
		*end = '\0';
	}
	return true;
}

static void
test_equivalent_forms(void)
{
	char line[MAX_LINE];
	char forms[FORMS][MAX_LINE];
	int lines = 0;
	int failed = 0;
	FILE *file;

	if (access(NORMALIZATION_TEST, R_OK) != 0)
	{
		puts("# skipped Unicode's test data: there is no " NORMALIZATION_TEST);
		return;
	}
	file = popen("bzip2 -dc " NORMALIZATION_TEST, "r");
	while (file && fgets(line, sizeof(line), file))
	{
		bool alike = true;

		if (line[0] == '#' || line[0] == '@' || !read_forms(line, forms))
			continue;
		for (int form = 1; form < FORMS; form++)
			alike &= fold_alike(forms[0], forms[form]);
		lines++;
		failed += !alike;
		host_reset();
	}
	check(file && pclose(file) == 0 && lines > 18000 && failed == 0,
	      "equivalent forms are one text in NormalizationTest (%d of %d lines differ)",
	      failed, lines);
}

/*
 * Puts each character between marks, where its place in their order matters.  The text
 * must fold like its NFKD, and like its own result.
 */
static void
test_each_character(void)
{
	int failed = 0;

	for (int32_t point = 1; point < 0x20000; point++)
	{
		char text[MAX_LINE] = "\u03b1\u0345";
		char *end = text + strlen(text);
		utf8proc_uint8_t *decomposed;
		char *result;
		size_t length;

		if (!utf8proc_codepoint_valid(point))
			continue;
		end += utf8proc_encode_char(point, (utf8proc_uint8_t *) end);
		memcpy(end, "\u0323", sizeof("\u0323"));
		decomposed = utf8proc_NFKD((const utf8proc_uint8_t *) text);
		normalize_text(text, strlen(text), NORMALIZE_FOLD, &result, &length);
		memcpy(text, result, length);
		text[length] = '\0';
		failed += !normalizes_to((const char *) decomposed, NORMALIZE_FOLD, text) ||
		          !normalizes_to(text, NORMALIZE_FOLD, text);
		free(decomposed);
		host_reset();
	}
	check(failed == 0, "each character folds like its decomposition (%d do not)",
	      failed);
}

static bool
has_shingles(const char *text, int size, ShingleUnit unit, const char *expected)
{
	char joined[100] = "";
	const char *shingle;
	Shingler shingler;
	size_t length;
	size_t used = 0;

	shingle_begin(&shingler, text, strlen(text), size, unit);
	while (shingle_next(&shingler, &shingle, &length))
	{
		memcpy(joined + used, shingle, length);
		used += length;
		joined[used++] = '|';
	}
	return strcmp(joined, expected) == 0;
}

/* Checks the keys that the fast path for ASCII gives, in batches of random size. */
static bool
keys_are_of_windows(size_t length, size_t size)
{
	char *text = random_bytes(length);
	uint64_t *keys = host_alloc((length + 16) * sizeof(uint64_t));
	size_t width = size < length ? size : length;
	size_t count = 0;
	size_t more;
	Shingler shingler;

	for (size_t i = 0; i < length; i++)
		text[i] &= 0x7F;
	shingle_begin(&shingler, text, length, (int) size, SHINGLE_CHAR);
	while ((more = shingle_next_keys(&shingler, keys + count, 1 + random_below(16))) >
	       0)
		count += more;
	for (size_t i = 0; i < count; i++)
	{
		uint64_t packed = (uint64_t) width << 56;

		for (size_t byte = 0; byte < width && width < 8; byte++)
			packed |= (uint64_t) text[i + byte] << 8 * byte;
		if (keys[i] != (width < 8 ? packed : XXH3_64bits(text + i, width)))
			return false;
	}
	return count == (length ? length - width + 1 : 0);
}

void
test_text(void)
{
	bool holds = true;

	test_examples();
	test_against_one_call();
	test_equivalent_forms();
	test_each_character();
	check(has_shingles("abcd", 3, SHINGLE_CHAR, "abc|bcd|"), "cuts characters");
	check(has_shingles("a\u4e2d\u00e9b", 2, SHINGLE_CHAR,
	                   "a\u4e2d|\u4e2d\u00e9|\u00e9b|"),
	      "never splits a character");
	check(has_shingles("a bb c", 2, SHINGLE_WORD, "a bb|bb c|"), "cuts words");
	check(has_shingles("a b", 5, SHINGLE_WORD, "a b|"), "short text is one shingle");
	check(has_shingles("", 5, SHINGLE_CHAR, ""), "empty text has none");
	for (size_t length = 0; length < 50; length++)
		for (size_t size = 1; size < 12; size++)
			holds &= keys_are_of_windows(length, size);
	check(holds, "keys are those of the windows");
}
