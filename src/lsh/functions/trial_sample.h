/*
 * trial_sample.h
 *	  Makes the queries of a trial from a sample of the table's rows.
 */
#ifndef SKETCHES_TRIAL_SAMPLE_H
#define SKETCHES_TRIAL_SAMPLE_H

#include "lsh/functions/trial.h"

typedef struct LshTrialSample LshTrialSample;

/* The sample is in the trial's memory. */
extern LshTrialSample *lsh_trial_sample_begin(LshTrial *trial, int queries);

extern void lsh_trial_sample_offer(LshTrialSample *sample, Datum value);

/*
 * Adds the queries to the trial, but no more than there were rows.  They are of each
 * kind that the type allows, and the same rows give the same queries.
 */
extern void lsh_trial_sample_finish(LshTrialSample *sample);

#endif
