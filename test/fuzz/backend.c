/*
 * backend.c
 *	  Imitates as much of a PostgreSQL backend as the input functions need.
 *
 * Each chunk of memory is a separate malloc, so that ASan sees any access past its
 * end, which a real memory context would hide.  The functions for strings come from
 * libpgcommon.
 */
#include "postgres.h"

#include <setjmp.h>

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "backend.h"
#include "server/compat.h"

typedef struct Chunk
{
	void *pointer;
	MemoryContext context;
} Chunk;

MemoryContext CurrentMemoryContext;
volatile sig_atomic_t InterruptPending;

static Chunk chunks[1 << 16];
static size_t chunk_count;
static jmp_buf on_error;
static int error_state;

static Chunk *
chunk_of(const void *pointer)
{
	for (size_t i = chunk_count; i-- > 0;)
		if (chunks[i].pointer == pointer)
			return &chunks[i];
	abort();
}

void *
MemoryContextAllocHuge(MemoryContext context, Size size)
{
	if (chunk_count == lengthof(chunks))
		abort();
	chunks[chunk_count] = (Chunk){malloc(Max(size, 1)), context};
	return chunks[chunk_count++].pointer;
}

void *
palloc(Size size)
{
	return MemoryContextAllocHuge(CurrentMemoryContext, size);
}

void *
palloc0(Size size)
{
	return memset(palloc(size), 0, size);
}

void *
repalloc(void *pointer, Size size)
{
	Chunk *chunk = chunk_of(pointer);

	return chunk->pointer = realloc(pointer, size);
}

void *
repalloc_huge(void *pointer, Size size)
{
	return repalloc(pointer, size);
}

void
pfree(void *pointer)
{
	Chunk *chunk = chunk_of(pointer);

	*chunk = chunks[--chunk_count];
	free(pointer);
}

char *
pnstrdup(const char *in, Size len)
{
	return memcpy(palloc0(strnlen(in, len) + 1), in, strnlen(in, len));
}

char *
MemoryContextStrdup(MemoryContext context, const char *string)
{
	return memcpy(MemoryContextAllocHuge(context, strlen(string) + 1), string,
	              strlen(string) + 1);
}

MemoryContext
AllocSetContextCreateInternal(MemoryContext parent, const char *name,
                              Size minContextSize, Size initBlockSize,
                              Size maxBlockSize)
{
	return MemoryContextAllocHuge(parent, 1);
}

void
MemoryContextDelete(MemoryContext context)
{
	for (size_t i = chunk_count; i-- > 0;)
		if (chunks[i].context == context)
			pfree(chunks[i].pointer);
}

void
backend_reset(void)
{
	while (chunk_count > 0)
		free(chunks[--chunk_count].pointer);
}

bool
errstart_cold(int elevel, const char *domain)
{
	error_state = ERRCODE_INTERNAL_ERROR;
	return true;
}

bool
errstart(int elevel, const char *domain)
{
	return errstart_cold(elevel, domain);
}

int
errcode(int sqlerrcode)
{
	return error_state = sqlerrcode;
}

/* We format the message only so that ASan checks the reading of its arguments. */
#define ERROR_FIELD(name)                                                              \
	int name(const char *fmt, ...)                                                     \
	{                                                                                  \
		char text[256];                                                                \
		va_list arguments;                                                             \
                                                                                       \
		va_start(arguments, fmt);                                                      \
		vsnprintf(text, sizeof(text), fmt, arguments);                                 \
		va_end(arguments);                                                             \
		return 0;                                                                      \
	}

ERROR_FIELD(errmsg)
ERROR_FIELD(errdetail)
ERROR_FIELD(errhint)

void
errfinish(const char *filename, int lineno, const char *funcname)
{
	longjmp(on_error, 1);
}

#if PG_VERSION_NUM >= 160000
bool
errsave_start(struct Node *context, const char *domain)
{
	return errstart(ERROR, domain);
}

void
errsave_finish(struct Node *context, const char *filename, int lineno,
               const char *funcname)
{
	errfinish(filename, lineno, funcname);
}
#endif

int
backend_call(PGFunction function, Datum argument, Datum *result)
{
	LOCAL_FCINFO(call, 2);

	InitFunctionCallInfoData(*call, NULL, 2, InvalidOid, NULL, NULL);
	call->args[0] = call->args[1] = (NullableDatum){argument, false};
	CurrentMemoryContext = NULL;
	if (setjmp(on_error))
		return error_state;
	*result = function(call);
	return 0;
}

int
AggCheckCallContext(FunctionCallInfo fcinfo, MemoryContext *aggcontext)
{
	return 0;
}

/* Nothing is toasted here. */
struct varlena *
pg_detoast_datum(struct varlena *datum)
{
	return datum;
}

struct varlena *
pg_detoast_datum_packed(struct varlena *datum)
{
	return datum;
}

struct varlena *
pg_detoast_datum_copy(struct varlena *datum)
{
	return memcpy(palloc(VARSIZE(datum)), datum, VARSIZE(datum));
}

text *
cstring_to_text_with_len(const char *s, int len)
{
	text *result = palloc(VARHDRSZ + len);

	SET_VARSIZE(result, VARHDRSZ + len);
	memcpy(VARDATA(result), s, len);
	return result;
}

void
pq_begintypsend(StringInfo buf)
{
	initStringInfo(buf);
	appendStringInfoSpaces(buf, VARHDRSZ);
}

bytea *
pq_endtypsend(StringInfo buf)
{
	SET_VARSIZE(buf->data, buf->len);
	return (bytea *) buf->data;
}

const char *
pq_getmsgbytes(StringInfo msg, int datalen)
{
	msg->cursor += datalen;
	return msg->data + msg->cursor - datalen;
}

uint64
hex_encode(const char *src, size_t len, char *dst)
{
	for (size_t i = 0; i < 2 * len; i++)
		dst[i] = "0123456789abcdef"[(uint8) src[i / 2] >> (i % 2 ? 0 : 4) & 15];
	return 2 * len;
}

int
GetDatabaseEncoding(void)
{
	return PG_UTF8;
}

int
pg_mbcliplen(const char *mbstr, int len, int limit)
{
	return Min(len, limit);
}

char *
float8out_internal(float8 num)
{
	return psprintf("%g", num);
}

void
qsort_interruptible(void *base, size_t nel, size_t elsize, qsort_arg_comparator cmp,
                    void *arg)
{
	qsort_arg(base, nel, elsize, cmp, arg);
}
