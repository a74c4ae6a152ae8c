/*
 * label.h
 *	  Values as text and back, in a way that no setting changes.
 *
 * A topk shows its items as text.  If their kind is not plain, it stores that text as a
 * "label" beside their canonical bytes.
 */
#ifndef SKETCHES_LABEL_H
#define SKETCHES_LABEL_H

#include "values/codec.h"

/* Returns a value's text in UTF-8.  The codec must have encoded the value already. */
extern Bytes label_make(const ValueCodec *codec, Datum value);

/*
 * Between these two calls, the items of a kind are written by kind_to_text and read by
 * input functions in a fixed way, whatever the user has set for DateStyle and the like.
 */
extern int label_fix_settings(const char *kind);
extern void label_restore_settings(int level);

/* Returns the text from which an item's input function gives back the item. */
extern char *label_to_input(Oid base_type, Bytes label, Bytes bytes);

#endif
