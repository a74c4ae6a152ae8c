/*
 * test_golden.c
 *	  Pins each hash and code that is stored, for every set of kernels.
 *
 * Other tests show that these values are right.  This one computes them for fixed
 * input, and compares their digest with the one that the stored format gives.  It fails
 * if a change to the code, or another platform, alters a single bit.
 */
#include <string.h>

#include "core/sets/banding.h"
#include "core/vectors/short_code.h"
#include "core/vectors/points.h"
#include "core/counting/dyadic.h"
#include "core/util/host.h"
#include "core/counting/linear.h"
#include "core/sets/minhash.h"
#include "core/projections/grid.h"
#include "core/vectors/partition.h"
#include "core/postings/postings.h"
#include "core/vectors/rotation.h"
#include "core/vectors/quantize.h"
#include "core/sets/simhash.h"
#include "core/projections/stable_sketch.h"
#include "core/clusters/sign_code.h"
#include "samples.h"

#define DIMENSIONS 96
#define HASHES 200

static const char text[] =
	"sphinx of black quartz, judge my vow: d\xC3\xA9j\xC3\xA0 vu";
static uint64_t digest;

/* Adds bytes to the digest, which is an FNV-1a hash. */
static void
absorb(const void *data, size_t size)
{
	for (size_t i = 0; i < size; i++)
		digest = (digest ^ ((const uint8_t *) data)[i]) * UINT64_C(0x100000001b3);
}

static void
absorb_word(uint64_t word)
{
	absorb(&word, sizeof(word));
}

static const float *
fixed_vector(int number)
{
	float *vector = host_alloc(DIMENSIONS * sizeof(float));

	for (int i = 0; i < DIMENSIONS; i++)
		vector[i] = (float) ((number * 7919 + i * i * 31) % 1009 - 500) / 37;
	return vector;
}

static void
make_keys(void)
{
	char bytes[1100];

	for (size_t length = 0; length < sizeof(bytes); length++)
	{
		absorb_word(hash_mix(hash_key(bytes, length) ^ hash_salt(length, 3)));
		bytes[length] = (char) (length * 37);
	}
}

static void
make_signatures(void)
{
	for (int size = 1; size < 60; size += 4)
	{
		uint8_t code[2 * KERNELS_GROUP_SIZE];
		uint32_t slots[HASHES];
		Shingler shingler;

		shingle_begin(&shingler, text, strlen(text), size, SHINGLE_CHAR);
		minhash_of_shingles(slots, HASHES, size, &shingler);
		banding_code(slots, HASHES, code);
		absorb(slots, sizeof(slots));
		absorb(code, sizeof(code));
		absorb_word(banding_key(slots, size, 3));
		shingle_begin(&shingler, text, strlen(text), size, SHINGLE_CHAR);
		absorb_word(simhash_of_shingles(&shingler));
	}
}

static void
make_counters(void)
{
	for (int is_signed = 0; is_signed < 2; is_signed++)
	{
		Linear sketch = linear_make(is_signed, (uint32_t) linear_width(is_signed, 0.05),
		                            linear_depth(is_signed, 0.001));

		for (int key = 0; key < 3000; key++)
			linear_add(&sketch, key, key - 100);
		for (uint32_t i = 0; i < sketch.counters.length; i++)
			absorb_word(counters_get(&sketch.counters, i));
	}
}

static void
make_projections(void)
{
	for (int tenths = 3; tenths <= 20; tenths++)
	{
		float directions[4][DIMENSIONS];
		float projections[4];

		for (int i = 0; i < 4; i++)
			stable_direction(directions[i], DIMENSIONS, tenths / 10.0, 5, i);
		kernels->project(directions[0], 4, fixed_vector(tenths), DIMENSIONS,
		                 projections);
		absorb(directions, sizeof(directions));
		absorb(projections, sizeof(projections));
		absorb_word(grid_key(&(Grid){1, 4, tenths % 2}, projections, 0));
	}
}

static void
make_codes(void)
{
	for (int number = 0; number < 30; number++)
	{
		uint8_t code[sizeof(CodeHeader) + DIMENSIONS];
		float signs[ROTATION_ROUNDS * DIMENSIONS];
		float vector[DIMENSIONS];
		int bits = 1 << number % 3;
		ShortCode short_code = {0};

		quantize_vector(fixed_vector(number), DIMENSIONS, code);
		quantize_restore(code, DIMENSIONS, vector);
		rotation_signs(signs, DIMENSIONS, number);
		rotation_apply(signs, vector, DIMENSIONS);
		short_code_encode(&short_code, vector, DIMENSIONS, bits);
		absorb(code, sizeof(code));
		absorb(&short_code, short_code_size(DIMENSIONS * bits / 8));
	}
}

static void
make_centroids(void)
{
	size_t size = points_size(30, DIMENSIONS);
	Points points = points_at(host_alloc(size), 30, DIMENSIONS);
	Points first = points;

	for (int number = 0; number < points.count; number++)
		points_set(&points, number, fixed_vector(number));
	absorb(points.units, size);
	first.count = 10;
	for (int number = 0; number < points.count; number++)
		absorb_word(points_nearest(&first, &points, number));
}

static uint8_t *
long_code(int number, int dimensions)
{
	float *vector = host_alloc(dimensions * sizeof(float));
	uint8_t *code = host_alloc(quantize_code_size(dimensions));

	for (int i = 0; i < dimensions; i++)
		vector[i] = (float) ((number * 7919 + i % 997 * i * 31) % 1009 - 500) / 37;
	quantize_vector(vector, dimensions, code);
	return code;
}

/* What a cluster of four rows stores: its centroid with its gaps, and their signs. */
static void
make_cluster(Geometry geometry)
{
	int dimensions = geometry.dimensions;
	size_t size = sign_pack_size(sign_code_bytes(&geometry));
	SignPack *pack = memset(host_alloc(size), 0, size);
	SignCoder coder = sign_coder_create(&geometry);
	Centroid *centroid = host_alloc(centroid_size(dimensions));
	float *vector = host_alloc(dimensions * sizeof(float));

	geometry_restore(&geometry, long_code(9, dimensions), vector);
	centroid_set(centroid, vector, dimensions);
	sign_coder_centre(&coder, centroid);
	for (int row = 0; row < 4; row++)
	{
		const uint8_t *code = long_code(row, dimensions);

		geometry_restore(&geometry, code, vector);
		geometry_cover(&geometry, centroid, code, vector);
		if (size > 0)
			sign_coder_put(&coder, code, vector, pack, 9 * row);
	}
	absorb(centroid, centroid_size(dimensions));
	absorb(pack, size);
}

static void
make_clusters(void)
{
	for (size_t i = 0; i < LENGTH(sample_dimensions); i++)
	{
		make_cluster(geometry_of(GEOMETRY_L2, sample_dimensions[i], 2));
		make_cluster(geometry_of(GEOMETRY_PRODUCT, sample_dimensions[i], 2));
		make_cluster(geometry_of(GEOMETRY_POWERS, sample_dimensions[i], 1));
	}
}

/* The slots of a sketch have a place, and gaps, of their own kind. */
static void
make_places(void)
{
	Geometry geometry = geometry_of(GEOMETRY_SKETCH, DIMENSIONS, 1);
	uint8_t *place = host_alloc(quantize_code_size(DIMENSIONS));
	Centroid *centroid = host_alloc(centroid_size(DIMENSIONS));
	float vector[DIMENSIONS];

	geometry.median = 1;
	for (int p = 1; p <= 2; p++)
	{
		geometry.p = p;
		geometry_make_place(&geometry, (const uint8_t *) fixed_vector(1), place,
		                    vector);
		absorb(place, quantize_code_size(DIMENSIONS));
		quantize_restore(place, DIMENSIONS, vector);
		centroid_set(centroid, vector, DIMENSIONS);
		geometry_cover(&geometry, centroid, (const uint8_t *) fixed_vector(2),
		               fixed_vector(2));
		absorb(centroid, centroid_size(DIMENSIONS));
	}
}

static void
make_postings(void)
{
	PackedPostings *packed = memset(host_alloc(4096), 0, 4096);
	Posting postings[1000];

	for (uint32_t i = 0; i < LENGTH(postings); i++)
		postings[i] = posting_make(1000 + i / 3 * (i / 3), i * 13);
	postings_pack(packed, 4096, postings, LENGTH(postings), 14);
	absorb(packed, postings_size(packed));
}

static void
make_ranges(void)
{
	Dyadic sketch;

	dyadic_begin(&sketch, dyadic_width(0.7));
	for (int i = 0; i < 500; i++)
		dyadic_add(&sketch, hash_mix(i) >> i % 64, i);
	for (int level = 0; level < DYADIC_LEVELS; level++)
		for (uint32_t i = 0; i < sketch.levels[level].counters.length; i++)
			absorb_word(counters_get(&sketch.levels[level].counters, i));
}

static void
make_slots(void)
{
	StableSampler *sampler = host_alloc(sizeof(StableSampler));

	for (int tenths = 1; tenths <= 20; tenths += tenths < 5 ? 4 : 5)
	{
		double slots[50] = {0};

		stable_sampler_prepare(sampler, tenths / 10.0);
		for (int key = 0; key < 100; key++)
			stable_sketch_add(slots, LENGTH(slots), sampler, 3, key, key - 30);
		absorb(sampler, sizeof(*sampler));
		absorb(slots, sizeof(slots));
	}
}

static void
make_splits(void)
{
	for (int i = 0; i < 8; i++)
	{
		const Split *split =
			partition_choose(i % 4, fixed_vector(1), i < 4 ? DIMENSIONS / 4 : 1, 4, 0);

		absorb(split, partition_split_size(split));
		for (int number = 0; number < 40; number++)
			absorb_word(partition_part_of(split, fixed_vector(number) + number));
	}
}

void
test_golden(void)
{
	static const struct
	{
		const char *name;
		void (*make)(void);
		uint64_t digest;
	} pins[] = {
		{"keys", make_keys, UINT64_C(0x58c3a80a3f79e684)},
		{"signatures", make_signatures, UINT64_C(0xc5b2e15a2f9ac5c5)},
		{"counters", make_counters, UINT64_C(0xfcd95f78ca3e00a2)},
		{"projections", make_projections, UINT64_C(0x48752b0b96a2665c)},
		{"codes", make_codes, UINT64_C(0x1235ef7daa2d2d33)},
		{"centroids", make_centroids, UINT64_C(0xea74442ad96b5f6c)},
		{"clusters", make_clusters, UINT64_C(0x346a4cf5a761303b)},
		{"places", make_places, UINT64_C(0x428f74b3a0a47497)},
		{"postings", make_postings, UINT64_C(0xd6aa0a090d9f795e)},
		{"ranges", make_ranges, UINT64_C(0xd37db4d7464ba91e)},
		{"slots", make_slots, UINT64_C(0xa66ad08a4fe5af5a)},
		{"splits", make_splits, UINT64_C(0xf3b5f69c4b128cf9)},
	};

	for (const Kernels *const *set = kernels_available(); *set; set++)
		for (size_t i = 0; i < LENGTH(pins); i++)
		{
			kernels = *set;
			digest = UINT64_C(0xcbf29ce484222325);
			pins[i].make();
			check(digest == pins[i].digest, "%s: the digest of the %s is %016llx",
			      kernels->name, pins[i].name, (unsigned long long) digest);
		}
}
