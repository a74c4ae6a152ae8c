/*
 * test_cluster_kernels.c
 *	  Tests each set's kernels for clusters against their definitions.
 */
#include <string.h>

#include "core/util/host.h"
#include "samples.h"

static bool
restores_and_adds(int count)
{
	const uint8_t *levels = random_bytes(count);
	const float *source = normal_vector(count, 1);
	float *vector = host_alloc(count * sizeof(float));
	bool right = true;

	kernels->restore_levels(levels, count, (CodeScale){-3, 0.021F, 0}, vector);
	kernels->add_multiple(vector, source, 0.3F, count);
	for (int i = 0; i < count; i++)
		right &= vector[i] == -3 + 0.021F * (float) levels[i] + 0.3F * source[i];
	return right;
}

/*
 * The terms are added in the order of the definition, so the result is the same bits.
 */
static bool
measures_levels(int count)
{
	int rows = 1 + (int) random_below(9);
	size_t offset = sizeof(LevelHeader) + random_below(30);
	size_t stride = offset + count + random_below(50);
	uint8_t *centroids = random_bytes((rows - 1) * stride + offset + count);
	int16_t *vector = random_bytes(count * sizeof(int16_t));
	const float *numbers = normal_vector(4 * rows, 1);
	LevelQuery query = {vector, count, 7, 0.5F, 3, 2, 1.5F, -4, 0.25F};
	float *results = host_alloc(rows * sizeof(float));
	bool right = true;

	for (int i = 0; i < count; i++)
		vector[i] = (int16_t) (vector[i] / (1 + count / 250));
	for (size_t row = 0; row < (size_t) rows; row++)
		memcpy(centroids + row * stride, numbers + 4 * row, sizeof(LevelHeader));
	kernels->measure_levels(centroids, stride, offset, rows, &query, results);
	for (int row = 0; row < rows; row++, numbers += 4)
	{
		float shift = 0.5F - numbers[2];
		int64_t sum = 0;

		for (int i = 0; i < count; i++)
			sum += (int64_t) centroids[row * stride + offset + i] * vector[i];
		right &= results[row] ==
		         (3 + 2 * (shift * shift)) + (1.5F * numbers[3] + -4 * numbers[2]) +
		             0.25F * (numbers[1] * (float) sum - (numbers[2] - numbers[0]) * 7);
	}
	return right;
}

static bool
adds_levels_and_lists_keys(int count)
{
	const uint8_t *levels = random_bytes(count);
	const float *keys = normal_vector(count, 1);
	int *positions = host_alloc(count * sizeof(int));
	LevelTotals totals = kernels->add_levels(levels, count);
	int listed = kernels->keys_up_to(keys, count, keys[0], positions);
	int next = 0;

	for (int i = 0; i < count; i++)
	{
		totals.sum -= levels[i];
		totals.squares -= levels[i] * levels[i];
		if (keys[i] <= keys[0] && (next == listed || positions[next++] != i))
			return false;
	}
	return next == listed && totals.sum == 0 && totals.squares == 0;
}

static bool
takes_signs(int size)
{
	int bytes = 4 * (1 + size % 61);
	size_t length = (size_t) bytes * KERNELS_PACK_SIZE;
	int position = (int) random_below(KERNELS_PACK_SIZE);
	float *vector = normal_vector(8 * bytes, 1);
	const float *other = normal_vector(8 * bytes, 1);
	uint8_t *columns = random_bytes(length);
	uint8_t *expected = memcpy(host_alloc(length), columns, length);
	double own = 0;
	double signed_other = 0;
	SignSums sums;

	vector[3] = 0;
	vector[9] = -0.0F;
	for (int i = 0; i < 8 * bytes; i++)
	{
		uint8_t *byte = &expected[i / 8 * KERNELS_PACK_SIZE + position];

		*byte = (uint8_t) ((*byte & ~(1 << i % 8)) | (vector[i] > 0) << i % 8);
		own += fabsf(vector[i]);
		signed_other += vector[i] > 0 ? other[i] : -other[i];
	}
	sums = kernels->take_signs(vector, other, bytes, columns + position);
	return memcmp(columns, expected, length) == 0 &&
	       fabs(sums.own - own) < 1e-5 * own &&
	       fabs(sums.other - signed_other) < 1e-5 * own;
}

/* All numbers here are small multiples of a quarter, so nothing is rounded. */
static bool
tests_signs(int size)
{
	static const SignTest test = {7, 0.5F, -20, 0.5F, 3, 10};
	int count = size % (KERNELS_PACK_SIZE + 1);
	SignPack *pack = host_alloc(sizeof(SignPack));
	uint16_t sums[KERNELS_PACK_SIZE];
	float estimates[KERNELS_PACK_SIZE];
	float lowest[KERNELS_PACK_SIZE];
	uint32_t passed;
	bool right = true;

	for (int i = 0; i < KERNELS_PACK_SIZE; i++)
	{
		pack->terms[i] = (float) random_below(100) - 50;
		pack->factors[i] = (uint16_t) (bytes_of_float((float) (i % 4) / 2) >> 16);
		sums[i] = (uint16_t) random_below(i == 5 ? 65536 : 80);
		lowest[i] = 5;
	}
	passed = kernels->test_signs(pack, sums, count, &test, estimates, lowest);
	for (int i = 0; i < KERNELS_PACK_SIZE; i++)
	{
		double factor = i % 4 / 2.0;
		double estimate = 7 + pack->terms[i] / 2 - factor * (sums[i] / 2.0 - 20);

		right &= (passed >> i & 1) == (i < count && estimate - 3 * factor <= 10) &&
		         lowest[i] == (i < count ? fmin(estimate, 5) : 5) &&
		         (i >= count || estimates[i] == estimate);
	}
	return right;
}

static float *
uniform_vector(int count, float least, float width)
{
	float *vector = host_alloc(count * sizeof(float));

	for (int i = 0; i < count; i++)
		vector[i] = least + width * (float) random_below(1000) / 1000;
	return vector;
}

/* Tries many radii, and applies the law of cosines to each. */
static double
least_cosine(const AngleGroups *groups, int i, AngleTest test)
{
	double least = INFINITY;

	if (test.is_product)
		return (groups->squares[i] - test.aim) / groups->gaps[i] / groups->greatest[i];
	for (int step = 0; step <= 40; step++)
	{
		double radius =
			groups->least[i] + (groups->greatest[i] - groups->least[i]) * step / 40.0;
		double cosine = (groups->squares[i] + radius * radius - test.aim) /
		                (2 * groups->gaps[i] * radius);

		/* GCC 12 for ARM crashes if this is written with fmin. */
		least = cosine < least ? cosine : least;
	}
	return least;
}

static bool
finds_keys(int size)
{
	int count = 1 + size % 20;
	AngleTest test = {.is_product = size % 3 == 0,
	                  .limit = 4,
	                  .aim = 4,
	                  .slack = 1,
	                  .usual_spread = 1};
	AngleGroups groups = {.squares = uniform_vector(count, 0, 0),
	                      .gaps = uniform_vector(count, 0.1F, 7),
	                      .least = uniform_vector(count, 2, 1),
	                      .greatest = uniform_vector(count, 3, 1),
	                      .spreads = uniform_vector(count, 0.1F, 0.8F),
	                      .closed = uniform_vector(count, 0, 0)};
	float *keys = host_alloc(count * sizeof(float));
	bool right = true;

	for (int i = 0; i < count; i++)
		groups.squares[i] = groups.gaps[i] * groups.gaps[i];
	groups.closed[0] = INFINITY;
	kernels->angle_keys(&groups, count, test, keys);
	for (int i = 1; i < count; i++)
	{
		double cosine = least_cosine(&groups, i, test);

		if (fabs(cosine - 1) > 1e-3)
			right &= (keys[i] == INFINITY) == (cosine > 1);
		if (fabs(cosine) < 0.95)
			right &= fabs(keys[i] - 1 / tan(acos(cosine))) < 1e-2;
	}
	return right && keys[0] == INFINITY;
}

void
test_cluster_kernels(void)
{
	static const struct
	{
		const char *name;
		bool (*holds)(int size);
	} properties[] = {
		{"restores levels and adds a multiple", restores_and_adds},
		{"measures centroids by their levels", measures_levels},
		{"adds up levels and lists keys", adds_levels_and_lists_keys},
		{"takes signs", takes_signs},
		{"tests signs", tests_signs},
		{"finds the cotangent that a wanted row needs", finds_keys},
	};

	for (const Kernels *const *set = kernels_available(); *set; set++)
		for (size_t i = 0; i < LENGTH(properties); i++)
		{
			bool holds = true;

			kernels = *set;
			for (int size = 1; size < 70; size++)
				holds &= properties[i].holds(size);
			for (size_t j = 0; j < LENGTH(sample_dimensions); j++)
				holds &= properties[i].holds(sample_dimensions[j]);
			check(holds, "%s %s", kernels->name, properties[i].name);
			host_reset();
		}
}
