/*
 * statistics.c
 *	  How many of a column's rows match, going by the values that ANALYZE has kept.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "utils/lsyscache.h"

#include "planner/statistics.h"

double
statistics_share_not_null(const VariableStatData *column)
{
	if (!HeapTupleIsValid(column->statsTuple))
		return 1;
	return 1 - ((Form_pg_statistic) GETSTRUCT(column->statsTuple))->stanullfrac;
}

double
statistics_share_passing(const VariableStatData *column, StatisticsTest test,
                         void *argument)
{
	double rest = statistics_share_not_null(column);
	double share = 0;
	AttStatsSlot slot;

	if (!HeapTupleIsValid(column->statsTuple) || !column->acl_ok)
		return 0;
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_MCV, InvalidOid,
	                     ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
	{
		for (int i = 0; i < slot.nvalues; i++)
		{
			share += test(slot.values[i], argument) ? slot.numbers[i] : 0;
			rest -= slot.numbers[i];
		}
		free_attstatsslot(&slot);
	}
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_HISTOGRAM,
	                     InvalidOid, ATTSTATSSLOT_VALUES))
	{
		int passed = 0;

		for (int i = 0; i < slot.nvalues; i++)
			passed += test(slot.values[i], argument);

		/*
		 * The query may be a row of the table that happens to be a bound of the
		 * histogram.  One match therefore says nothing about other rows, and is not
		 * counted.
		 */
		if (passed > 1)
			share += Max(rest, 0) * (passed - 1) / (slot.nvalues - 1);
		free_attstatsslot(&slot);
	}
	return Min(share, 1);
}
