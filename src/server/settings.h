/*
 * settings.h
 *	  The extension's settings, which module.c defines.
 */
#ifndef SKETCHES_SETTINGS_H
#define SKETCHES_SETTINGS_H

/* The default of sketches.similarity_threshold. */
#define SETTINGS_DEFAULT_THRESHOLD 0.8

typedef enum ProbeOrder
{
	PROBE_ORDER_QUERY_DIRECTED,
	PROBE_ORDER_ENTROPY
} ProbeOrder;

extern double settings_similarity_threshold;
extern double settings_recall;
extern int settings_probes;
extern int settings_probe_order;

#endif
