/*
 * normalize.c
 *	  Applies NFKC_Casefold and collapses white space, with a fast path for ASCII.
 *
 * utf8proc maps and composes the characters.  We do not use its function that does
 * everything in one call, because that holds the whole text as code points, and orders
 * combining marks in quadratic time.
 *
 * In Unicode's terms, a "starter" is a character of combining class 0.  We call all
 * other characters marks.
 */
#include "core/text/normalize.h"

#include <utf8proc.h>

#include "core/kernels/kernels.h"
#include "core/util/bytes.h"
#include "core/util/host.h"

#define FOLD_OPTIONS                                                                   \
	(UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD |        \
	 UTF8PROC_IGNORE)

/* Room for what one code point maps to.  The longest mapping, of U+FDFA, has 18. */
#define MAX_EXPANSION 32

/* How many code points are gathered before they are composed and written. */
#define QUEUE_TARGET 256

/* How many bytes are handled between checks for interrupts. */
#define STRIDE 65536

/*
 * This code point composes with nothing, but utf8proc before 2.9 drops it if it
 * follows a Hangul syllable.  We never pass the two to utf8proc together.
 */
#define HANGUL_T_BASE 0x11A7

/*
 * The Greek iota below is the one mark that folds to a starter, the letter iota.  It
 * must be put in order among the marks first, or a text that has it before an accent
 * would differ from the equivalent text that has it after.
 */
#define IOTA_BELOW 0x345
#define IOTA 0x3B9

typedef struct Normalizer
{
	char *output;
	size_t length;
	size_t capacity;
	bool after_space; /* at the start, or the last byte written is a space */

	int32_t *queue; /* code points that are mapped, but not yet ordered or composed */
	size_t queue_count;
	size_t queue_capacity;
} Normalizer;

size_t
normalize_ascii_prefix(const char *text, size_t length)
{
	size_t at = 0;

	while (at + 16 <= length &&
	       ((bytes_load64(text + at) | bytes_load64(text + at + 8)) &
	        UINT64_C(0x8080808080808080)) == 0)
		at += 16;
	while (at < length && (unsigned char) text[at] < 0x80)
		at++;
	return at;
}

/* Unicode's White_Space property. */
static bool
is_white_space(int32_t point)
{
	if (point < 0x80)
		return kernels_is_space((uint8_t) point);
	return point == 0x85 || point == 0xA0 || point == 0x1680 ||
	       (point >= 0x2000 && point <= 0x200A) || point == 0x2028 || point == 0x2029 ||
	       point == 0x202F || point == 0x205F || point == 0x3000;
}

static int
combining_class(int32_t point)
{
	/* The first combining mark is U+0300. */
	return point < 0x300 ? 0 : utf8proc_get_property(point)->combining_class;
}

static void
reserve_output(Normalizer *state, size_t more)
{
	if (state->length + more <= state->capacity)
		return;
	state->capacity = state->length + state->length / 2 + more;
	state->output = host_realloc(state->output, state->capacity);
}

static void
write_point(Normalizer *state, int32_t point)
{
	bool space = is_white_space(point);

	if (!(space && state->after_space))
	{
		reserve_output(state, 4);
		state->length += utf8proc_encode_char(
			space ? ' ' : point, (utf8proc_uint8_t *) state->output + state->length);
	}
	state->after_space = space;
}

/* A stable counting sort of a run of marks by combining class. */
static void
sort_marks(int32_t *marks, size_t count)
{
	size_t next[257] = {0};
	int32_t *sorted = host_alloc(count * sizeof(int32_t));

	for (size_t i = 0; i < count; i++)
		next[combining_class(marks[i]) + 1]++;
	for (int i = 1; i < 256; i++)
		next[i] += next[i - 1];
	for (size_t i = 0; i < count; i++)
	{
		sorted[next[combining_class(marks[i])]++] = marks[i];
		if (i % STRIDE == 0)
			host_check_interrupts();
	}
	memcpy(marks, sorted, count * sizeof(int32_t));
	host_free(sorted);
}

/* Puts each run of marks into Unicode's canonical order. */
static void
order_marks(int32_t *points, size_t count)
{
	size_t start = 0;
	int previous = 0;
	bool ordered = true;

	for (size_t i = 0; i <= count; i++)
	{
		int current = i < count ? combining_class(points[i]) : 0;

		if (current == 0)
		{
			if (!ordered)
				sort_marks(points + start, i - start);
			start = i + 1;
			ordered = true;
		}
		else if (current < previous)
			ordered = false;
		previous = current;
	}
}

/*
 * Composes the queued code points and writes them out.  The next code point must be a
 * starter.  A starter can compose only with a starter directly before it, so with
 * "keep_last" a final starter stays in the queue.
 */
static void
write_queue(Normalizer *state, bool keep_last)
{
	int32_t *points = state->queue;
	size_t count;

	if (state->queue_count == 0)
		return;
	order_marks(points, state->queue_count);
	for (size_t i = 0; i < state->queue_count; i++)
		points[i] = points[i] == IOTA_BELOW ? IOTA : points[i];
	count = (size_t) utf8proc_normalize_utf32(
		points, (utf8proc_ssize_t) state->queue_count, FOLD_OPTIONS);
	state->queue_count = keep_last && combining_class(points[count - 1]) == 0;
	for (size_t i = 0; i < count - state->queue_count; i++)
		write_point(state, points[i]);
	points[0] = points[count - 1];
}

/* No decomposition has the iota below in another place than its last. */
static bool
ends_in_iota_below(int32_t point)
{
	int32_t parts[MAX_EXPANSION];
	utf8proc_ssize_t count = utf8proc_decompose_char(
		point, parts, MAX_EXPANSION, UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, NULL);

	return count > 0 && count <= MAX_EXPANSION && parts[count - 1] == IOTA_BELOW;
}

static void
fold_point(Normalizer *state, int32_t point)
{
	int32_t mapped[MAX_EXPANSION];
	utf8proc_ssize_t count =
		utf8proc_decompose_char(point, mapped, MAX_EXPANSION, FOLD_OPTIONS, NULL);

	if (point != IOTA && count > 0 && count <= MAX_EXPANSION &&
	    mapped[count - 1] == IOTA && ends_in_iota_below(point))
		mapped[count - 1] = IOTA_BELOW;
	for (utf8proc_ssize_t i = 0; i < count && i < MAX_EXPANSION; i++)
	{
		if (mapped[i] == HANGUL_T_BASE)
			write_queue(state, false);
		else if (state->queue_count >= QUEUE_TARGET && combining_class(mapped[i]) == 0)
			write_queue(state, true);

		if (state->queue_count == state->queue_capacity)
		{
			size_t capacity = 2 * state->queue_capacity + QUEUE_TARGET;
			size_t size = capacity * sizeof(int32_t);

			state->queue =
				state->queue ? host_realloc(state->queue, size) : host_alloc(size);
			state->queue_capacity = capacity;
		}
		state->queue[state->queue_count++] = mapped[i];
	}
}

/* Folds the ASCII at the start of the text, and returns how many bytes it consumed. */
static size_t
fold_ascii_run(Normalizer *state, const char *text, size_t length)
{
	size_t run = normalize_ascii_prefix(text, length < STRIDE ? length : STRIDE);

	/* Leave the last character to the slow path, since a mark may follow it. */
	if (run > 0 && run < length)
		run--;
	if (run > 0)
	{
		write_queue(state, false);
		reserve_output(state, run);
		state->length += kernels->fold_ascii(text, run, state->output + state->length,
		                                     &state->after_space);
	}
	return run;
}

static NormalizeStatus
normalize_into(Normalizer *state, const char *text, size_t length, NormalizeMode mode)
{
	size_t at = 0;
	size_t checked = 0;

	while (at < length)
	{
		int32_t point;
		utf8proc_ssize_t width;

		if (at - checked >= STRIDE)
		{
			host_check_interrupts();
			checked = at;
			if (state->length > NORMALIZE_MAX_LENGTH + 1)
				return NORMALIZE_TOO_LONG;
		}
		if (mode == NORMALIZE_FOLD && (unsigned char) text[at] < 0x80)
			at += fold_ascii_run(state, text + at, length - at);
		if (at == length)
			break;

		width = utf8proc_iterate((const utf8proc_uint8_t *) text + at,
		                         (utf8proc_ssize_t) (length - at), &point);
		if (width < 0)
			return NORMALIZE_INVALID_UTF8;
		at += (size_t) width;
		if (mode == NORMALIZE_FOLD)
			fold_point(state, point);
		else
			write_point(state, point);
	}
	write_queue(state, false);
	if (state->after_space && state->length > 0)
		state->length--;
	return state->length > NORMALIZE_MAX_LENGTH ? NORMALIZE_TOO_LONG : NORMALIZE_OK;
}

NormalizeStatus
normalize_text(const char *text, size_t length, NormalizeMode mode, char **result,
               size_t *result_length)
{
	Normalizer state = {.capacity = length + 4, .after_space = true};
	NormalizeStatus status;

	if (length > NORMALIZE_MAX_LENGTH)
		return NORMALIZE_TOO_LONG;
	state.output = host_alloc(state.capacity);
	status = normalize_into(&state, text, length, mode);
	if (state.queue)
		host_free(state.queue);
	if (status != NORMALIZE_OK)
	{
		host_free(state.output);
		return status;
	}
	*result = state.output;
	*result_length = state.length;
	return NORMALIZE_OK;
}
