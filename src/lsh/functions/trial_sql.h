/*
 * trial_sql.h
 *	  Writes the statements that lsh_recall_report runs on the table of an index.
 */
#ifndef SKETCHES_TRIAL_SQL_H
#define SKETCHES_TRIAL_SQL_H

#include "lsh/functions/trial.h"

typedef struct LshTrialSql
{
	const char *value;    /* the indexed value, of the trial's type */
	const char *distance; /* the name of the operator, as SQL writes it */
	const char *from; /* FROM and WHERE, for the indexed rows that pass the filter */
	int parameters;   /* the highest n of any $n in the filter */
} LshTrialSql;

/*
 * The index is the trial's own, or one of which that is a partition.  The filter may be
 * NULL.  Raises an error unless it is one expression, or if the caller should not run
 * the index's expressions.
 */
extern LshTrialSql lsh_trial_sql(const LshTrial *trial, Oid index_oid,
                                 const char *filter);

#endif
