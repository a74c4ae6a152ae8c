/*
 * entropy.c
 *	  Entropy probing.
 */
#include "core/projections/entropy.h"

#include "core/util/hash.h"
#include "core/util/host.h"

/* In a row, for each table. */
#define MOST_VAIN_DRAWS 256

/* A hash takes the first of its steps whose limit is above a uniform number. */
typedef struct Moves
{
	int count;
	int steps[2];
	float limits[2];
	float leaves; /* the chance of any move, also a longer one */
} Moves;

struct Scatter
{
	uint64_t draws;
	uint64_t *seen; /* a hash table of the buckets' marks, or 0 */
	size_t slots;
	Moves moves[]; /* for each hash of each table */
};

void
entropy_scatter(Multiprobe *probe, const StableTail *tail, double spread)
{
	size_t size = sizeof(Moves) * probe->grid.tables * probe->grid.hashes;

	if (!probe->scatter)
		probe->scatter = memset(host_alloc(sizeof(Scatter) + size), 0, sizeof(Scatter));
	memset(probe->scatter->moves, 0, size);
	for (int i = 0; spread > 0 && i < probe->grid.tables * probe->step_count; i++)
	{
		const Step *step = &probe->steps[i];
		Moves *moves =
			&probe->scatter
				 ->moves[i / probe->step_count * probe->grid.hashes + step->hash];
		double leaves = stable_tail(tail, step->margin / spread);
		double beyond =
			probe->grid.by_sign ? 0 : stable_tail(tail, (step->margin + 1) / spread);

		moves->steps[moves->count] = i % probe->step_count;
		moves->limits[moves->count] = moves->limits[0] + (float) (leaves - beyond);
		moves->count++;
		moves->leaves += (float) leaves;
	}
}

/* The steps to the bucket of a random point; 0 for the query's own, or a far one. */
static uint64_t
draw(const Multiprobe *probe, int table, uint64_t seed)
{
	const Moves *moves = probe->scatter->moves + table * probe->grid.hashes;
	uint64_t steps = 0;

	for (int hash = 0; hash < probe->grid.hashes; hash++, moves++)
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
make_room(Multiprobe *probe)
{
	Scatter *scatter = probe->scatter;

	if (2 * (size_t) probe->taken_count < scatter->slots)
		return;
	if (scatter->seen)
		host_free(scatter->seen);
	scatter->slots = (size_t) 4 << bytes_bit_length(probe->taken_count);
	scatter->seen = memset(host_alloc(scatter->slots * sizeof(uint64_t)), 0,
	                       scatter->slots * sizeof(uint64_t));
	for (int i = 0; i < probe->taken_count; i++)
		is_new(scatter, probe->taken[i]);
}

bool
entropy_extend(Multiprobe *probe, int count)
{
	Scatter *scatter = probe->scatter;
	int vain = 0;

	while (probe->taken_count < count && vain < MOST_VAIN_DRAWS * probe->grid.tables)
	{
		Bucket bucket = {.table = (int) (scatter->draws % probe->grid.tables)};

		make_room(probe);
		bucket.steps = draw(probe, bucket.table, scatter->draws++);
		vain++;
		if (is_new(scatter, bucket))
		{
			multiprobe_take(probe, bucket);
			vain = 0;
			host_check_interrupts();
		}
	}
	return probe->taken_count >= count;
}
