/*
 * unit.h
 *	  A small harness that prints TAP.  All randomness is seeded.
 */
#ifndef SKETCHES_TEST_UNIT_H
#define SKETCHES_TEST_UNIT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* Reports one test as passed or failed.  "name" is a format for printf. */
extern void check(bool passed, const char *name, ...)
	__attribute__((format(printf, 2, 3)));

extern uint64_t random_bits(void);
extern uint32_t random_below(uint32_t limit);
extern double random_normal(void);

/* Allocates exactly "size" random bytes, so that ASan sees any access past them. */
extern void *random_bytes(size_t size);

/* Frees all that host_alloc has given out, as the end of a query would. */
extern void host_reset(void);

extern void test_banding(void);
extern void test_centroids(void);
extern void test_cluster_kernels(void);
extern void test_counting(void);
extern void test_golden(void);
extern void test_grouping(void);
extern void test_kernels(void);
extern void test_minhash(void);
extern void test_partitions(void);
extern void test_ranges(void);
extern void test_postings(void);
extern void test_signs(void);
extern void test_text(void);
extern void test_probing(void);
extern void test_vector_kernels(void);
extern void test_vectors(void);

#endif
