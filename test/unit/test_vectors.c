/*
 * test_vectors.c
 *	  Tests the vector kernels against formulas and each other, and codes against true
 *	  distances.
 */
#include <math.h>
#include <string.h>

#include "core/vectors/short_code.h"
#include "core/vectors/points.h"
#include "core/vectors/distance.h"
#include "core/util/host.h"
#include "core/vectors/rotation.h"
#include "core/vectors/quantize.h"
#include "unit.h"

static float *
random_vector(int count, double scale)
{
	float *vector = host_alloc(count * sizeof(float));

	for (int i = 0; i < count; i++)
		vector[i] = (float) (random_normal() * scale);
	return vector;
}

/* Runs the current set's floating-point kernels on one input, and lists the results. */
static void
run_kernels(const float *a, const float *matrix, const uint8_t *levels, int count,
            double *results)
{
	CodeScale scale = {-2, 0.016F, 0.008F};
	float projections[6];

	kernels->project(matrix, 6, a, count, projections);
	for (int i = 0; i < 6; i++)
		*results++ = projections[i];
	*results++ = kernels->sum_squares(a, matrix, count);
	*results++ = kernels->sum_magnitudes(a, matrix, count);
	*results++ = kernels->sum_products(a, matrix, count);
	*results++ = kernels->code_squares(a, levels, count, scale);
	*results++ = kernels->code_powers(a, levels, count, scale, 1);
	*results++ = kernels->code_powers(a, levels, count, scale, 0.5F);
	*results = kernels->code_powers(a, levels, count, scale, 1.3F);
}

#define RESULTS 13

/* Computes the same results as run_kernels, from their definitions. */
static void
run_formulas(const float *a, const float *matrix, const uint8_t *levels, int count,
             double *results)
{
	memset(results, 0, RESULTS * sizeof(double));
	for (int i = 0; i < count; i++)
	{
		double coded = a[i] + 2 - 0.016 * levels[i];
		double gap = fmax(fabs(coded) - 0.008, 0);

		for (int row = 0; row < 6; row++)
			results[row] += (double) a[i] * matrix[row * count + i];
		results[6] += pow((double) a[i] - matrix[i], 2);
		results[7] += fabs((double) a[i] - matrix[i]);
		results[8] += (double) a[i] * matrix[i];
		results[9] += coded * coded;
		results[10] += gap;
		results[11] += sqrt(gap);
		results[12] += pow(gap, 1.3);
	}
}

static bool
sums_entries_and_bits(int bytes)
{
	uint8_t *tables = random_bytes((size_t) bytes * 32);
	uint8_t *columns = random_bytes((size_t) bytes * 32);
	uint16_t sums[32];
	CodeMatch match;
	int unequal = 0;
	bool right = true;

	kernels->sum_entries(tables, columns, bytes, sums, columns);
	for (int short_code = 0; short_code < 32; short_code++)
	{
		int sum = 0;

		for (int half = 0; half < 2 * bytes; half++)
			sum += tables[16 * half +
			              (columns[half / 2 * 32 + short_code] >> half % 2 * 4 & 15)];
		right &= sums[short_code] == sum;
	}
	for (int bit = 0; bit < bytes * 256; bit++)
		unequal += (tables[bit / 8] ^ columns[bit / 8]) >> bit % 8 & 1;
	return right &&
	       kernels->match_bits(tables, 4 * bytes, columns, 0, 1, unequal - 1, &match) ==
	           0 &&
	       kernels->match_bits(tables, 4 * bytes, columns, 0, 1, unequal, &match) ==
	           1 &&
	       match.score == (float) unequal;
}

static bool
multiplies_shorts(int rows, int count)
{
	int16_t *matrix = random_bytes(sizeof(int16_t) * rows * count);
	int16_t *vector = random_bytes(sizeof(int16_t) * count);
	int32_t *products = host_alloc(rows * sizeof(int32_t));
	bool right = true;

	for (int i = 0; i < count; i++)
		vector[i] /= 256;
	kernels->multiply_shorts(matrix, rows, vector, count, products);
	for (int row = 0; row < rows; row++)
	{
		int64_t sum = 0;

		for (int i = 0; i < count; i++)
			sum += (int64_t) matrix[row * count + i] * vector[i];
		right &= products[row] == sum;
	}
	return right;
}

void
test_vector_kernels(void)
{
	const Kernels *const *sets = kernels_available();

	for (const Kernels *const *set = sets; *set; set++)
	{
		bool close = true;
		bool same = true;

		for (int count = 1; count < 100; count++)
		{
			float *a = random_vector(count, 1);
			float *matrix = random_vector(6 * count, 1);
			uint8_t *levels = random_bytes(count);
			double results[3][RESULTS];

			run_formulas(a, matrix, levels, count, results[0]);
			kernels = sets[0];
			run_kernels(a, matrix, levels, count, results[1]);
			kernels = *set;
			run_kernels(a, matrix, levels, count, results[2]);
			for (int i = 0; i < RESULTS; i++)
			{
				close &= fabs(results[2][i] - results[0][i]) <
				         1e-4 * (1 + fabs(results[0][i]));
				same &= results[2][i] == results[1][i];
			}
			close &= sums_entries_and_bits(count) &&
			         multiplies_shorts(1 + count % 9, 32 + count % 4 * 32);
		}
		check(close, "%s computes distances, projections and sums of codes",
		      kernels->name);
		check(same, "with the very bits of %s", sets[0]->name);
	}
}

static void
test_lower_bounds(float p)
{
	static const double scales[] = {1e-42, 1e-20, 1, 100, 1e19, 5e37};
	bool below = true;
	double tightness = 0;

	for (int round = 0; round < 600; round++)
	{
		int count = 1 + (int) random_below(round % 5 ? 200 : 3);
		double scale = scales[round % LENGTH(scales)];
		float *vector = random_vector(count, scale);
		float *query = random_vector(count, round % 7 ? scale : scale / 1000);
		uint8_t *code = host_alloc(quantize_code_size(count));
		double distance;

		for (int i = 0; i < count && round % 7 == 0; i++)
			query[i] += vector[i] += scale == 100 ? 1e6F : 0;
		quantize_vector(vector, count, code);
		distance = distance_lp(query, vector, count, p);
		below &=
			quantize_lower_bound(query, code, count, p, false, INFINITY) <= distance &&
			quantize_lower_bound(vector, code, count, p, false, INFINITY) == 0;
		if (scale == 1)
			tightness += quantize_lower_bound(query, code, count, p, false, INFINITY) /
			             distance / 100;
	}
	check(below && tightness > 0.75,
	      "p = %.1f: a code's bound is never above the distance, and mostly close", p);
}

static void
test_rotation(void)
{
	bool holds = true;

	for (int count = 32; count <= 1600; count += 32)
	{
		float *signs = host_alloc(sizeof(float) * ROTATION_ROUNDS * count);
		float *vector = random_vector(count, 0);
		float largest = 0;

		vector[random_below(count)] = 1;
		rotation_signs(signs, count, count);
		rotation_apply(signs, vector, count);
		for (int i = 0; i < count; i++)
			largest = fmaxf(largest, fabsf(vector[i]));
		holds &= fabs(kernels->sum_products(vector, vector, count) - 1) < 1e-5 &&
		         largest < 6 / sqrt(count);
	}
	check(holds, "a rotation keeps a length, and spreads it over all elements");
}

/* Fills a pack as format version 1 did. */
static void
put_short_code(ShortCodePack *pack, int position, const ShortCode *short_code,
               int bytes)
{
	pack->squares[position] = short_code->square;
	pack->factors[position] = short_code->factor;
	pack->spreads[position] = short_code->spread;
	pack->residuals[position] = short_code->residual;
	for (int i = 0; i < bytes; i++)
		pack->columns[i][position] = short_code->bytes[i];
}

/*
 * The rows lie exactly at the distance asked for, where they are likeliest to be
 * missed.  With 1.645 standard deviations, 95% of them should be found.
 */
static void
test_short_codes(int count, int bits)
{
	int bytes = count * bits / 8;
	int found[2] = {0};
	int trials = 100;

	for (int trial = 0; trial < trials; trial++)
	{
		ShortCodePack *pack = host_alloc(short_code_pack_size(bytes));
		float *center = random_vector(count, 1);
		ShortCodeQuery query = {.deviations = 1.645F};
		CodeMatch matches[KERNELS_PACK_SIZE];
		float distance = 0.7F * sqrtf((float) count);

		for (int position = 0; position < KERNELS_PACK_SIZE; position++)
		{
			float *row = random_vector(count, 1);
			double scale = distance / sqrt(kernels->sum_products(row, row, count));
			ShortCode short_code = {0};

			for (int i = 0; i < count; i++)
				row[i] = (float) (center[i] + row[i] * scale);
			short_code_encode(&short_code, row, count, bits);
			put_short_code(pack, position, &short_code, bytes);
		}
		short_code_query_prepare(&query, center, count, bits);
		found[0] += short_code_match_pack(&query, pack, distance, matches);
		found[1] += short_code_match_pack(&query, pack, distance / 2, matches);
		host_reset();
	}
	check(found[0] >= 0.94 * trials * KERNELS_PACK_SIZE &&
	          found[1] < 0.01 * trials * KERNELS_PACK_SIZE,
	      "short codes of %d x %d bits find %d of %d rows at the distance, and %d at "
	      "twice "
	      "that",
	      count, bits, found[0], trials * KERNELS_PACK_SIZE, found[1]);
}

static Points
allocate_points(int count, int dimensions)
{
	return points_at(host_alloc(points_size(count, dimensions)), count, dimensions);
}

/* The sample is four tight clusters that lie far apart. */
static void
test_points(void)
{
	Points sample = allocate_points(400, 64);
	Points first = sample;
	const float *middles = random_vector(4 * 64, 10);
	const float *rows[400];
	float squares[400];
	bool close = true;
	bool found = true;

	for (int row = 0; row < sample.count; row++)
	{
		float *vector = random_vector(64, 0.1);

		for (int i = 0; i < 64; i++)
			vector[i] += middles[row % 4 * 64 + i];
		points_set(&sample, row, vector);
		rows[row] = vector;
	}
	points_measure(&sample, &sample, 0, squares);
	for (int row = 1; row < sample.count; row++)
		close &= fabs(sqrt(squares[row]) - distance_lp(rows[0], rows[row], 64, 2)) <
		         80 * POINTS_ROUNDING;
	check(close, "distances in 16 bits are those of the vectors");

	first.count = 4;
	for (int row = 0; row < sample.count; row++)
		found &= points_nearest(&first, &sample, row) == row % 4;
	check(found, "the nearest point is that of a row's own group");
}

/* The true product is negative, but a sum in floats overflows at its first term. */
static void
test_overflowing_product(void)
{
	static const float vector[] = {-5e28F, 7e27F, 7e27F};
	static const float query[] = {-1e10F, -5e10F, -4e10F};
	uint8_t *code = host_alloc(quantize_code_size(3));
	double length = distance_lp(query, (const float[3]){0}, 3, 2);

	quantize_vector(vector, 3, code);
	check(quantize_product_range(query, length, code, 3, false).greatest == INFINITY,
	      "a product that can overflow a float has no bound");
}

void
test_vectors(void)
{
	static const float exponents[] = {0.2F, 0.5F, 1, 1.5F, 2};

	for (size_t i = 0; i < LENGTH(exponents); i++)
		test_lower_bounds(exponents[i]);
	test_overflowing_product();
	test_rotation();
	test_points();
	test_short_codes(384, 1);
	test_short_codes(128, 2);
	test_short_codes(32, 4);
}
