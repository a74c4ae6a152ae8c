/*
 * test_signs.c
 *	  Tests the estimates that signs give against true squares.
 */
#include <string.h>

#include "core/clusters/sign_code.h"
#include "core/util/host.h"
#include "samples.h"

/* The rows of one clump, as one pack. */
typedef struct Packed
{
	Sample sample;
	Centroid *centroid;
	SignRotation rotation;
	SignPack *pack;
	int count;
} Packed;

static Packed
pack_rows(Geometry geometry, Shape shape, int count)
{
	Sample sample = sample_create(geometry, shape, count * SAMPLE_CLUMPS);
	SignCoder coder = sign_coder_create(&geometry);
	size_t size = sign_pack_size(sign_code_bytes(&geometry));
	Packed packed = {sample, host_alloc(centroid_size(geometry.dimensions)),
	                 coder.rotation, memset(host_alloc(size), 0, size), count};

	for (int row = 0; row < sample.count; row++)
		sample.members[row].group = row % SAMPLE_CLUMPS;
	members_sort(sample.members, sample.count, SAMPLE_CLUMPS);
	sample_centre(&sample, sample.members, count, packed.centroid);
	sign_coder_centre(&coder, packed.centroid);
	for (int i = 0; i < count; i++)
		sign_coder_put(&coder, sample.codes[sample.members[i].row],
		               sample.restored[sample.members[i].row], packed.pack, i);
	return packed;
}

static const float *
row_of(const Packed *packed, int position)
{
	return packed->sample.vectors[packed->sample.members[position].row];
}

/* A query, prepared as a search does it. */
typedef struct Asked
{
	bool uses_signs;
	SignQuery query;
	SignCluster cluster;
	uint16_t sums[KERNELS_PACK_SIZE];
	float estimates[KERNELS_PACK_SIZE];
} Asked;

static Asked
ask(const Packed *packed, const float *vector, float deviations)
{
	const Geometry *geometry = &packed->sample.geometry;
	const float *centre = point_of(packed->centroid, geometry->dimensions);
	CentroidQuery measured = centroid_query_create(geometry->dimensions);
	Asked asked = {.query = sign_query_create(&packed->rotation,
	                                          geometry->kind == GEOMETRY_PRODUCT,
	                                          vector, deviations)};
	float square;

	geometry_set_query(geometry, &measured, vector);
	geometry_measure(geometry, &measured, packed->centroid, 1, &square);
	asked.uses_signs = sign_query_meet(
		&asked.query, square,
		(float) plain_product(centre, centre, geometry->dimensions),
		packed->centroid->greatest, packed->centroid->step, &asked.cluster);
	kernels->sum_entries(asked.query.tables.tables, packed->pack->columns[0],
	                     packed->rotation.bytes, asked.sums, asked.sums);
	return asked;
}

static bool
passes(const Packed *packed, Asked *asked, int position, double limit)
{
	SignTest test = sign_test_for(&asked->query, asked->cluster, (float) limit);
	float lowest[KERNELS_PACK_SIZE] = {0};

	return kernels->test_signs(packed->pack, asked->sums, packed->count, &test,
	                           asked->estimates, lowest) >>
	           position &
	       1;
}

/* The limit for L2 is the least that a search uses.  A product is not exact. */
static bool
finds_own_rows(GeometryKind kind, Shape shape, int dimensions)
{
	Geometry geometry = geometry_of(kind, dimensions, 2);
	Packed packed = pack_rows(geometry, shape, dimensions > 200 ? 3 : 12);
	bool right = true;

	for (int i = 0; i < packed.count; i++)
	{
		const float *row = row_of(&packed, i);
		Asked asked;

		if (!geometry_takes(&geometry, row))
			continue;
		asked = ask(&packed, row, kind == GEOMETRY_L2 ? 0 : 5);
		right &= asked.uses_signs ? passes(&packed, &asked, i,
		                                   plain_square(&geometry, row, row) + 1e-28)
		                          : shape != SHAPE_CLUMPS;
	}
	return right;
}

/*
 * Errors are counted in the standard deviations that the test allows for.  Every other
 * query is a row of the clump with some noise, and the others are far away.  A term of
 * L2 is lowered a little on purpose.
 */
static void
test_errors(GeometryKind kind, int dimensions)
{
	Geometry geometry = geometry_of(kind, dimensions, 2);
	int rows = dimensions > 2000 ? 16 : KERNELS_PACK_SIZE;
	Packed packed = pack_rows(geometry, SHAPE_CLUMPS, rows);
	double sum = 0;
	double squares = 0;
	int missed = 0;
	int count = 0;

	for (int trial = 0; trial < 24; trial++)
	{
		float *query = normal_vector(dimensions, trial % 2 ? 5 : 1);
		Asked asked;

		kernels->add_multiple(query, row_of(&packed, trial % rows), 1, dimensions);
		asked = ask(&packed, query, 1);
		for (int i = 0; asked.uses_signs && i < rows; i++, count++)
		{
			double square = plain_square(&geometry, query, row_of(&packed, i));
			SignTest test = sign_test_for(&asked.query, asked.cluster, (float) square);
			double error;

			missed += !passes(&packed, &asked, i, square);
			error = (asked.estimates[i] + asked.cluster.allowance - square) /
			        (kernels_factor(packed.pack->factors[i]) * test.slack);
			sum += error;
			squares += error * error;
		}
	}
	check(count == 24 * rows && sum / count < 0.15 && sum / count > -0.25 &&
	          squares / count < 1.2 && squares / count > 0.1 && missed < 0.2 * count,
	      "%s in %d dimensions: errors have mean %.2f and size %.2f, and %d of %d are "
	      "over 1",
	      kind == GEOMETRY_L2 ? "L2" : "products", dimensions, sum / count,
	      sqrt(squares / count), missed, count);
	host_reset();
}

static void
test_lengths(void)
{
	static const int bytes[][2] = {{11, 0},     {12, 16},    {128, 16},   {129, 20},
	                               {928, 116},  {929, 116},  {1280, 116}, {1281, 164},
	                               {1952, 244}, {1953, 244}, {7400, 244}};
	Geometry powers = geometry_of(GEOMETRY_POWERS, 100, 1);
	bool right = sign_code_bytes(&powers) == 0;

	for (size_t i = 0; i < LENGTH(bytes); i++)
	{
		Geometry geometry = geometry_of(GEOMETRY_COSINE, bytes[i][0], 2);

		right &= sign_code_bytes(&geometry) == bytes[i][1];
	}
	check(right, "a row has as many bytes of signs as the format says");
}

void
test_signs(void)
{
	static const GeometryKind kinds[] = {GEOMETRY_L2, GEOMETRY_PRODUCT};

	test_lengths();
	for (size_t kind = 0; kind < LENGTH(kinds); kind++)
	{
		for (size_t i = 2; i < LENGTH(sample_dimensions); i++)
			test_errors(kinds[kind], sample_dimensions[i]);
		for (Shape shape = 0; shape < SHAPES; shape++)
		{
			int failed = 0;

			for (size_t i = 2; i < LENGTH(sample_dimensions); i++)
			{
				if (!finds_own_rows(kinds[kind], shape, sample_dimensions[i]))
					failed = sample_dimensions[i];
				host_reset();
			}
			check(
				failed == 0,
				"%s: signs hide no row from its own vector (dimensions that fail: %d)",
				shape_names[shape], failed);
		}
	}
}
