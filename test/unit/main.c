/*
 * main.c
 *	  Runs all tests of src/core, or the one suite that is named.
 */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/kernels/kernels.h"
#include "unit.h"

static int checks;
static int failures;

void
check(bool passed, const char *name, ...)
{
	va_list arguments;

	printf("%s %d - ", passed ? "ok" : "not ok", ++checks);
	va_start(arguments, name);
	vprintf(name, arguments);
	va_end(arguments);
	printf("\n");
	fflush(stdout);
	failures += !passed;
}

int
main(int count, char **arguments)
{
	static const struct
	{
		const char *name;
		void (*run)(void);
	} suites[] = {
		{"kernels", test_kernels},
#ifndef WITHOUT_TEXT
		{"text", test_text},
#endif

		{"minhash", test_minhash},
		{"banding", test_banding},
		{"postings", test_postings},
		{"counting", test_counting},
		{"kernels", test_vector_kernels},
		{"vectors", test_vectors},
		{"probing", test_probing},
		{"partitions", test_partitions},
		{"ranges", test_ranges},
		{"kernels", test_cluster_kernels},
		{"centroids", test_centroids},
		{"signs", test_signs},
		{"grouping", test_grouping},
		{"golden", test_golden},
	};

	for (size_t i = 0; i < LENGTH(suites); i++)
	{
		if (count > 1 && strcmp(arguments[1], suites[i].name) != 0)
			continue;
		kernels = kernels_available()[0];
		suites[i].run();
		host_reset();
	}
	printf("1..%d\n", checks);
	return failures > 0 || checks == 0;
}
