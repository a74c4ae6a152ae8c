/*
 * topk.h
 *	  The type topk: a summary of the most frequent items.
 */
#ifndef SKETCHES_TOPK_H
#define SKETCHES_TOPK_H

#include "core/counting/frequent.h"
#include "types/sketch/sketch.h"

/* Which of its two bounds a summary gives as an item's count. */
typedef enum TopkMethod
{
	TOPK_SPACE_SAVING,
	TOPK_MISRA_GRIES
} TopkMethod;

typedef struct Topk
{
	Sketch base;
	TopkMethod method;
	Frequent summary;
} Topk;

extern const SketchType topk_type;

/* Largest "above" first, then by their bytes.  "summary" is the Frequent that holds
 * them. */
extern int topk_compare_items(const void *left, const void *right, void *summary);

#endif
