/*
 * statistics.h
 *	  How many of a column's rows match, going by the values that ANALYZE has kept.
 */
#ifndef SKETCHES_STATISTICS_H
#define SKETCHES_STATISTICS_H

#include "utils/selfuncs.h"

/* It must raise no error, whatever the value is. */
typedef bool (*StatisticsTest)(Datum value, void *argument);

extern double statistics_share_not_null(const VariableStatData *column);

/* 0 without statistics, or without the right to read the column. */
extern double statistics_share_passing(const VariableStatData *column,
                                       StatisticsTest test, void *argument);

#endif
