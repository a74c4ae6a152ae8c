/*
 * entry.h
 *	  Encodes a row, and keeps the index's encoding fit for the rows that come.
 */
#ifndef SKETCHES_ENTRY_H
#define SKETCHES_ENTRY_H

#include "lsh/storage/index.h"

/* A row of the table, with its value converted to the family's type and detoasted. */
typedef struct LshInput
{
	ItemPointerData tid;
	Datum value;
	bool is_null;
} LshInput;

extern LshInput lsh_input(const LshIndex *index, ItemPointer tid, Datum value,
                          bool is_null);

/* Is 0 if the row does not tell. */
extern uint16 lsh_input_origin(const LshIndex *index, const LshInput *row);

/* Whether an encoding can take this row without an error. */
extern bool lsh_encoding_accepts(const LshIndex *index, const LshEncoding *encoding,
                                 const LshInput *row);

/*
 * Gives the encoding of new rows this row's shape and origin, where it has none yet. If
 * another backend was quicker, *encoding gets what that one has set.
 */
extern void lsh_encoding_learn(LshIndex *index, LshEncoding *encoding,
                               const LshInput *row);

/*
 * Writes a row as an entry of the pending list.  "entry" needs lsh_entry_size bytes.
 * The result is that one entry, with the given encoding or with the codeless one.
 */
extern LshRows lsh_encode_entry(LshIndex *index, const LshEncoding *encoding,
                                const LshInput *row, uint8 *entry);

/*
 * The same for a row that is to be stored.  The encoding first learns from it, and a
 * row of another origin than the encoding's gets no code.
 */
extern LshRows lsh_encode_new_entry(LshIndex *index, LshEncoding *encoding,
                                    const LshInput *row, uint8 *entry);

/* The same for a build, which also meets rows that are dead. */
extern LshRows lsh_encode_built_entry(LshIndex *index, LshEncoding *encoding,
                                      const LshInput *row, bool is_alive, uint8 *entry);

#endif
