/*
 * module.c
 *	  Defines the extension's settings and index options when the library is loaded.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "core/kernels/kernels.h"
#include "lsh/am/options.h"
#include "server/settings.h"

PG_MODULE_MAGIC;

/* The default of sketches.recall.  A higher one misses fewer rows, but reads more. */
#define DEFAULT_RECALL 0.95

/* The most that sketches.probes allows, which bounds a scan's work on buckets. */
#define MAX_PROBES 1000000

double settings_similarity_threshold = SETTINGS_DEFAULT_THRESHOLD;
double settings_recall = DEFAULT_RECALL;
int settings_probes = 0;
int settings_probe_order = PROBE_ORDER_QUERY_DIRECTED;

static const struct config_enum_entry probe_orders[] = {
	{"query_directed", PROBE_ORDER_QUERY_DIRECTED, false},
	{"entropy", PROBE_ORDER_ENTROPY, false},
	{NULL, 0, false},
};

/* The values of sketches.kernels depend on the processor, so we list them at load. */
static struct config_enum_entry kernel_names[KERNELS_MAX_SETS + 1];
static int kernel_choice = 0;

PGDLLEXPORT void _PG_init(void); /* NOLINT: the name is PostgreSQL's */

static void
assign_kernels(int choice, void *extra)
{
	kernels = kernels_available()[choice];
}

static void
define_kernel_setting(void)
{
	const Kernels *const *available = kernels_available();

	for (int i = 0; available[i]; i++)
		kernel_names[i] = (struct config_enum_entry){available[i]->name, i, false};
	DefineCustomEnumVariable(
		"sketches.kernels", "Selects the instruction set for inner loops.",
		"All give the same results. The default is the fastest that this processor "
		"has.",
		&kernel_choice, 0, kernel_names, PGC_USERSET, 0, NULL, assign_kernels, NULL);
}

void
_PG_init(void)
{
	DefineCustomRealVariable(
		"sketches.similarity_threshold",
		"Sets the least Jaccard similarity for which the % operator is true.", NULL,
		&settings_similarity_threshold, SETTINGS_DEFAULT_THRESHOLD, 0, 1, PGC_USERSET,
		GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomRealVariable(
		"sketches.recall",
		"Sets the expected share of the true answer that an lsh scan returns.",
		"At 1, every scan gives what a sequential scan gives.", &settings_recall,
		DEFAULT_RECALL, 0, 1, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"sketches.probes",
		"Sets a fixed number of buckets for an approximate lsh scan to read.",
		"0 leaves that to sketches.recall.", &settings_probes, 0, 0, MAX_PROBES,
		PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomEnumVariable(
		"sketches.probe_order",
		"Selects the order in which an lsh scan reads buckets of vectors.",
		"Both keep sketches.recall. The default needs fewer buckets for that.",
		&settings_probe_order, PROBE_ORDER_QUERY_DIRECTED, probe_orders, PGC_USERSET,
		GUC_EXPLAIN, NULL, NULL, NULL);
	define_kernel_setting();
	MarkGUCPrefixReserved("sketches");

	lsh_options_register();
}
