/*
 * multiprobe.c
 *	  Query-directed multi-probe.
 */
#include "core/projections/multiprobe.h"

#include "core/util/bytes.h"
#include "core/util/host.h"

/* The heap starts with room for so many buckets besides the first of each table. */
#define FIRST_ROOM 256

static void
push(Multiprobe *probe, Bucket bucket)
{
	int at = probe->heap_count++;

	if (at == probe->capacity)
	{
		probe->capacity *= 2;
		probe->heap = host_realloc(probe->heap, probe->capacity * sizeof(Bucket));
	}
	for (; at > 0 && probe->heap[(at - 1) / 2].score > bucket.score; at = (at - 1) / 2)
		probe->heap[at] = probe->heap[(at - 1) / 2];
	probe->heap[at] = bucket;
}

static Bucket
pop(Multiprobe *probe)
{
	Bucket *heap = probe->heap;
	Bucket first = heap[0];
	int count = --probe->heap_count;
	Bucket last = heap[count];
	int at = 0;

	for (int child = 1; child < count; at = child, child = 2 * at + 1)
	{
		child += child + 1 < count && heap[child + 1].score < heap[child].score;
		if (!(heap[child].score < last.score))
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	return first;
}

void
multiprobe_begin(Multiprobe *probe, const Vicinity *vicinity)
{
	*probe = (Multiprobe){.capacity = vicinity->grid.tables + FIRST_ROOM};
	probe->heap = host_alloc(probe->capacity * sizeof(Bucket));
	for (int table = 0; vicinity->step_count > 0 && table < vicinity->grid.tables;
	     table++)
	{
		float margin = vicinity->steps[table * vicinity->step_count].margin;

		push(probe, (Bucket){1, margin * margin, table});
	}
}

/* Whether the last step moves a hash that an earlier step has moved the other way. */
static bool
contradicts(const Step *steps, uint64_t earlier, int last)
{
	for (; earlier; earlier &= earlier - 1)
		if (steps[__builtin_ctzll(earlier)].hash == steps[last].hash)
			return true;
	return false;
}

bool
multiprobe_extend(Multiprobe *probe, Vicinity *vicinity, int count)
{
	while (vicinity->taken_count < count && probe->heap_count > 0)
	{
		Bucket bucket = pop(probe);
		const Step *steps = vicinity->steps + bucket.table * vicinity->step_count;
		int last = bytes_bit_length(bucket.steps / 2);
		uint64_t earlier = bucket.steps ^ UINT64_C(1) << last;
		bool valid = !contradicts(steps, earlier, last);

		if (valid)
			vicinity_take(vicinity, bucket);
		if (last + 1 < vicinity->step_count)
		{
			uint64_t next = UINT64_C(2) << last;
			float cost = steps[last + 1].margin * steps[last + 1].margin;

			/*
			 * A bucket has two successors.  One replaces its last step by the next
			 * step, and the other takes both.
			 */
			push(probe, (Bucket){earlier | next,
			                     bucket.score +
			                         (cost - steps[last].margin * steps[last].margin),
			                     bucket.table});
			if (valid)
				push(probe,
				     (Bucket){bucket.steps | next, bucket.score + cost, bucket.table});
		}
	}
	return vicinity->taken_count >= count;
}
