/*
 * lenient.h
 *	  Lets the other conditions of a query exclude a row that cannot be compared.
 */
#ifndef SKETCHES_LENIENT_H
#define SKETCHES_LENIENT_H

#include "nodes/pathnodes.h"

/* Does nothing if the scan has no conditions but those of its index. */
extern void lenient_rewrite_path(IndexPath *path);

#endif
