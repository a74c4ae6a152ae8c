/*
 * entropy.c
 *	  Entropy probing.
 */
#include "core/projections/entropy.h"

#include "core/util/hash.h"
#include "core/util/host.h"

/* We give up once each table has had this many draws without any new bucket. */
#define MOST_VAIN_DRAWS 256

/*
 * The ways in which one hash of a random point can differ from the query's.  We draw a
 * uniform number, and the hash takes the first step whose limit is above that number.
 */
typedef struct Moves
{
	int count;
	int steps[2];
	float limits[2];
	float leaves; /* the chance that it moves at all, by one interval or more */
} Moves;

struct Scatter
{
	uint64_t draws;
	uint64_t *seen; /* an open-addressed set of the buckets' marks; 0 is empty */
	size_t slots;
	Moves moves[]; /* for each hash of each table */
};

Scatter *
entropy_scatter(Scatter *scatter, const Vicinity *vicinity, const StableTail *tail,
                double spread)
{
	size_t size = sizeof(Moves) * vicinity->grid.tables * vicinity->grid.hashes;

	if (!scatter)
		scatter = memset(host_alloc(sizeof(Scatter) + size), 0, sizeof(Scatter));
	memset(scatter->moves, 0, size);
	for (int i = 0; spread > 0 && i < vicinity->grid.tables * vicinity->step_count; i++)
	{
		const Step *step = &vicinity->steps[i];
		Moves *moves =
			&scatter
				 ->moves[i / vicinity->step_count * vicinity->grid.hashes + step->hash];
		double leaves = stable_tail(tail, step->margin / spread);
		double beyond =
			vicinity->grid.by_sign ? 0 : stable_tail(tail, (step->margin + 1) / spread);

		moves->steps[moves->count] = i % vicinity->step_count;
		moves->limits[moves->count] = moves->limits[0] + (float) (leaves - beyond);
		moves->count++;
		moves->leaves += (float) leaves;
	}
	return scatter;
}

/*
 * Draws a random point, and returns the steps that lead to its bucket.  Returns 0,
 * which is the query's own bucket, also if any hash moves by more than one interval.
 */
static uint64_t
draw(const Scatter *scatter, const Vicinity *vicinity, int table, uint64_t seed)
{
	const Moves *moves = scatter->moves + table * vicinity->grid.hashes;
	uint64_t steps = 0;

	for (int hash = 0; hash < vicinity->grid.hashes; hash++, moves++)
	{
		float uniform = (float) (hash_salt(seed, hash) >> 40) / 0x1p24F;

		if (uniform >= moves->leaves)
			continue;
		if (uniform >= moves->limits[moves->count - 1])
			return 0;
		steps |= UINT64_C(1) << moves->steps[uniform >= moves->limits[0]];
	}
	return steps;
}

/* Notes a bucket, and says whether that is the first time. */
static bool
is_new(Scatter *scatter, Bucket bucket)
{
	uint64_t mark = hash_salt(bucket.steps, bucket.table) | 1;
	size_t slot = (mark >> 1) & (scatter->slots - 1);

	while (scatter->seen[slot] != 0 && scatter->seen[slot] != mark)
		slot = (slot + 1) & (scatter->slots - 1);
	if (scatter->seen[slot] == mark)
		return false;
	scatter->seen[slot] = mark;
	return true;
}

static void
make_room(Scatter *scatter, const Vicinity *vicinity)
{
	if (2 * (size_t) vicinity->taken_count < scatter->slots)
		return;
	if (scatter->seen)
		host_free(scatter->seen);
	scatter->slots = (size_t) 4 << bytes_bit_length(vicinity->taken_count);
	scatter->seen = memset(host_alloc(scatter->slots * sizeof(uint64_t)), 0,
	                       scatter->slots * sizeof(uint64_t));
	for (int i = 0; i < vicinity->taken_count; i++)
		is_new(scatter, vicinity->taken[i]);
}

bool
entropy_extend(Scatter *scatter, Vicinity *vicinity, int count)
{
	int vain = 0;

	while (vicinity->taken_count < count &&
	       vain < MOST_VAIN_DRAWS * vicinity->grid.tables)
	{
		Bucket bucket = {.table = (int) (scatter->draws % vicinity->grid.tables)};

		make_room(scatter, vicinity);
		bucket.steps = draw(scatter, vicinity, bucket.table, scatter->draws++);
		vain++;
		if (is_new(scatter, bucket))
		{
			vicinity_take(vicinity, bucket);
			vain = 0;
			host_check_interrupts();
		}
	}
	return vicinity->taken_count >= count;
}
