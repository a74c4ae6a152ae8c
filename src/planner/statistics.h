/*
 * statistics.h
 *	  How many of a column's rows match, going by the values that ANALYZE has kept.
 */
#ifndef SKETCHES_STATISTICS_H
#define SKETCHES_STATISTICS_H

#include "utils/selfuncs.h"

/* A test runs during planning, and must not raise an error for any value. */
typedef bool (*StatisticsTest)(Datum value, void *argument);

extern double statistics_share_not_null(const VariableStatData *column);

/*
 * Estimates the share of a column's rows that pass a test.  Returns 0 if there are no
 * statistics, or if the user may not read the column.
 */
extern double statistics_share_passing(const VariableStatData *column,
                                       StatisticsTest test, void *argument);

#endif
