/*
 * merge_choice.h
 *	  Decides which segments to merge.
 */
#ifndef SKETCHES_MERGE_CHOICE_H
#define SKETCHES_MERGE_CHOICE_H

#include "lsh/maintain/job.h"

/* Each of these makes the merges that are due for its kind of maintainer. */
extern void lsh_merge_as_insert(LshMaintenance *maintenance,
                                const LshEncoding *encoding);
extern void lsh_merge_as_build(LshMaintenance *maintenance);

/*
 * For VACUUM.  Segments that are to be drained into clusters are merged only if the
 * list of segments is crowded.
 */
extern void lsh_merge_eagerly(LshMaintenance *maintenance, bool is_crowded);
extern bool lsh_merge_away_waste(LshMaintenance *maintenance);

#endif
