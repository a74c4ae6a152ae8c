/*
 * trial.h
 *	  The queries by which recall is measured, and their true answers.
 */
#ifndef SKETCHES_TRIAL_H
#define SKETCHES_TRIAL_H

#include "access/skey.h"

#include "lsh/storage/index.h"

#define LSH_MAX_TRIAL_QUERIES 10000

/* The kinds from LSH_TRY_BLEND on exist only for vectors. */
typedef enum LshTrialKind
{
	LSH_TRY_GIVEN,      /* by the user */
	LSH_TRY_ROW,        /* a row of the table */
	LSH_TRY_ISOLATED,   /* a row that is unusually far from all others */
	LSH_TRY_BLEND,      /* the mean of two rows */
	LSH_TRY_DIFFERENCE, /* one row less another */
	LSH_TRY_FAR,        /* a point far from all rows */
	LSH_TRIAL_KINDS
} LshTrialKind;

typedef struct LshTrialQuery
{
	LshTrialKind kind;
	Datum operand; /* for the right side of the distance operator */
	int wanted;    /* how many rows it asks for */
	double *truth; /* the least distances so far, ascending */
	int true_rows;
	int found_rows;
	double milliseconds;
} LshTrialQuery;

typedef struct LshTrial
{
	const LshIndex *index;
	LshEncoding encoding;
	int k;
	Oid type; /* of a query's value */
	Oid operator_oid;
	ScanKeyData ordering;
	MemoryContext context; /* holds all of the trial, which ends when it is deleted */
	MemoryContext row_context;
	List *queries;
} LshTrial;

typedef struct LshTrialScore
{
	int queries;        /* those that have a true row; the next two need one */
	double recall;      /* their mean */
	double worst_tenth; /* the mean of the tenth that have the lowest recall */
	double milliseconds;
} LshTrialScore;

/* These raise an error unless a SQL function's argument is in range. */
extern int lsh_trial_check_samples(int samples);
extern int lsh_trial_check_k(int k);

extern LshTrial *lsh_trial_begin(LshIndex *index, int k);

/* Returns a detoasted copy of an indexed value, in the current memory context. */
extern Datum lsh_trial_copy(const LshTrial *trial, Datum value);

/* The value must be detoasted, and last as long as the trial. */
extern void lsh_trial_add(LshTrial *trial, LshTrialKind kind, Datum value);

extern double lsh_trial_distance(const LshTrial *trial, Datum value, Datum operand);
extern Datum lsh_trial_operand(const LshTrial *trial, Datum value);

/* Brute force: offers a row's value to each of these queries as a true row. */
extern void lsh_trial_compare(const LshTrial *trial, const List *queries, Datum value);

/* Afterwards, notes the distance of a row that the query's search has returned. */
extern void lsh_trial_note_found(LshTrialQuery *query, double distance);

extern LshTrialScore lsh_trial_score(const List *queries);

#endif
