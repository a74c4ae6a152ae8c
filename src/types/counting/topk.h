/*
 * topk.h
 *	  The type topk: a summary of the most frequent items.
 */
#ifndef SKETCHES_TOPK_H
#define SKETCHES_TOPK_H

#include "core/counting/frequent.h"
#include "types/sketch/sketch.h"

/*
 * Which count a summary reports for an item: SpaceSaving gives the upper bound, and
 * Misra-Gries the lower.  These numbers are part of the stored format.
 */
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

/*
 * Orders FrequentItems by falling "above", and then by their bytes.  This is the order
 * in which they are stored.  "summary" is the Frequent that holds them.
 */
extern int topk_compare_items(const void *left, const void *right, void *summary);

#endif
