/*
 * sign_code.c
 *	  The short code of a row in a cluster: one bit for each dimension.
 *
 * Let r be a row's rotated difference from its centroid c, and s its signs.  The factor
 * f = r.r / r.s makes f * (s.v) an estimate of r.v for any vector v, which is exact for
 * v = r.  For a query q, that gives these estimates of the row's square:
 *
 *   L2        |q - c|^2 + term - 2 f (s.q)       term = 2 f (s.r + s.c) - r.r
 *   product   -q.c - w * term - f (s.q)          term = r.c - f (s.c)
 *
 * The error of the second is proportional to |q - w c|, so we choose the weight w that
 * makes this least.
 */
#include "core/clusters/sign_code.h"

#include <math.h>
#include <string.h>

#include "core/util/bytes.h"
#include "core/util/host.h"
#include "core/vectors/rotation.h"
#include "core/vectors/quantize.h"
#include "core/vectors/short_code.h"

/* In fewer dimensions a row's code is hardly longer than its signs would be. */
#define LEAST_DIMENSIONS 12

/*
 * Vectors are padded to LEAST_BITS, which makes the estimates more precise.  A pack of
 * MOST_BITS fills a page, and two of HALF_PAGE_BITS do.  Up to MOST_HALVED_BITS we keep
 * only that many signs, rather than leave much of each page empty.  All of these are
 * part of the stored format.
 */
#define LEAST_BITS 128
#define HALF_PAGE_BITS 928
#define MOST_HALVED_BITS 1280
#define MOST_BITS 1952

/*
 * The mean magnitude of a standard normal variable is 0.8.  It follows that an estimate
 * of r.v has a standard deviation of at most ERROR_PER_FACTOR * f * |v|, whichever
 * share of the signs is kept.
 */
#define ERROR_PER_FACTOR 0.625F

/*
 * The tables' rounding gets this many standard deviations whatever the recall, so that
 * it does not hide a row from a search for its own vector.
 */
#define TABLE_DEVIATIONS 5

/* The signs are used while the tables' error is at most this many times their own. */
#define MOST_TABLE_ERROR 1.5F

/*
 * A row's signs are made from its code, which is rounded.  That changes a square by the
 * error of the code, and by noise in proportion to its margin.  The term is lowered by
 * this many margins times the row's distance from the centroid, which is about three
 * standard deviations for a query as far away as the centroid is.
 */
#define ALLOWED_MARGINS 3.5F

/*
 * A term cannot allow for that in a product, so the query does.  Rounding to a step
 * changes a product by a standard deviation of this many steps times the query's
 * length.  It matters only for rows close to their centroid, whose step is about the
 * centroid's.
 */
#define ERROR_PER_STEP 0.29F

/*
 * An estimate is a sum of floats that may nearly cancel, as for a zero vector in a
 * cluster of others.  It is lowered by this share of the query's square with the
 * centroid.
 */
#define FLOAT_ROUNDING 1e-5F

static inline int
rotated_length(const Geometry *geometry)
{
	return geometry->dimensions > LEAST_BITS ? (geometry->dimensions + 31) / 32 * 32
	                                         : LEAST_BITS;
}

int
sign_code_bytes(const Geometry *geometry)
{
	int bits = rotated_length(geometry);

	if (!geometry_is_euclidean(geometry) || geometry->dimensions < LEAST_DIMENSIONS)
		return 0;
	if (bits > HALF_PAGE_BITS && bits <= MOST_HALVED_BITS)
		bits = HALF_PAGE_BITS;
	return (bits < MOST_BITS ? bits : MOST_BITS) / 8;
}

SignRotation
sign_rotation_create(const Geometry *geometry)
{
	int rotated = rotated_length(geometry);
	float *signs = host_alloc(sizeof(float) * ROTATION_ROUNDS * rotated);

	rotation_signs(signs, rotated, geometry->seed);
	return (SignRotation){geometry->dimensions, rotated, sign_code_bytes(geometry),
	                      signs};
}

/* Pads a vector with zeros, and rotates it in place. */
static void
rotate(const SignRotation *rotation, float *vector)
{
	memset(vector + rotation->dimensions, 0,
	       (rotation->rotated - rotation->dimensions) * sizeof(float));
	rotation_apply(rotation->signs, vector, rotation->rotated);
}

SignCoder
sign_coder_create(const Geometry *geometry)
{
	size_t rotated = rotated_length(geometry);
	float *vectors = host_alloc(3 * sizeof(float) * rotated);

	return (SignCoder){sign_rotation_create(geometry),
	                   geometry->kind == GEOMETRY_PRODUCT, vectors, vectors + rotated,
	                   vectors + 2 * rotated};
}

void
sign_coder_centre(SignCoder *coder, const Centroid *centroid)
{
	int dimensions = coder->rotation.dimensions;

	centroid_restore(centroid, dimensions, coder->centre);
	memcpy(coder->rotated_centre, coder->centre, dimensions * sizeof(float));
	rotate(&coder->rotation, coder->rotated_centre);
}

/* A factor is stored as the top half of a float. */
static inline uint16_t
round_factor(double factor)
{
	return (uint16_t) ((bytes_of_float((float) factor) + 0x8000) >> 16);
}

void
sign_coder_put(SignCoder *coder, const uint8_t *code, const float *vector,
               SignPack *pack, int position)
{
	int dimensions = coder->rotation.dimensions;
	float *difference = memcpy(coder->difference, vector, dimensions * sizeof(float));
	double square;
	double along_centre = 0;
	double factor;
	double term;
	SignSums sums;
	CodeHeader header;

	memcpy(&header, code, sizeof(header));
	kernels->add_multiple(difference, coder->centre, -1, dimensions);
	square = kernels->sum_products(difference, difference, dimensions);
	if (coder->is_product)
		along_centre = kernels->sum_products(difference, coder->centre, dimensions);
	rotate(&coder->rotation, difference);
	sums = kernels->take_signs(difference, coder->rotated_centre, coder->rotation.bytes,
	                           pack->columns[0] + position);
	pack->factors[position] = round_factor(sums.own > 0 ? square / sums.own : 0);
	factor = kernels_factor(pack->factors[position]);
	term = coder->is_product ? along_centre - factor * sums.other
	                         : 2 * factor * ((double) sums.own + sums.other) - square -
	                               (double) header.error * header.error -
	                               ALLOWED_MARGINS * header.scale.margin * sqrt(square);

	/* Such a row makes its cluster's greatest gap infinite, so no signs are read. */
	if (!(fabs(term) < GEOMETRY_LARGEST_ELEMENT * GEOMETRY_LARGEST_ELEMENT * 1e7))
		term = pack->factors[position] = 0;
	pack->terms[position] = (float) term;
}

bool
sign_packs_agree(const SignPack *a, const SignPack *b, int position, int bytes)
{
	for (int i = 0; i < bytes; i++)
		if (a->columns[i][position] != b->columns[i][position])
			return false;
	return a->factors[position] == b->factors[position] &&
	       a->terms[position] == b->terms[position];
}

SignQuery
sign_query_create(const SignRotation *rotation, bool is_product, const float *vector,
                  float deviations)
{
	float *rotated = host_alloc(rotation->rotated * sizeof(float));
	float bits = (float) (8 * rotation->bytes);
	SignQuery query = {
		.is_product = is_product,
		.square = (float) kernels->sum_products(vector, vector, rotation->dimensions),
		.deviations = deviations,
	};

	memcpy(rotated, vector, rotation->dimensions * sizeof(float));
	rotate(rotation, rotated);
	short_code_query_prepare(&query.tables, rotated, 8 * rotation->bytes, 1);
	host_free(rotated);

	/* Each of bits / 4 entries is off by up to half a unit, and counts twice. */
	query.table_error = 2 * query.tables.unit * sqrtf(bits / 4 / 12);
	return query;
}

bool
sign_query_meet(const SignQuery *query, float square, float centre_square,
                float greatest, float step, SignCluster *cluster)
{
	float allowance = FLOAT_ROUNDING * fabsf(square);

	if (query->is_product)
	{
		float weight = centre_square > 0 ? square / centre_square : 0;

		allowance += query->deviations * ERROR_PER_STEP * step * sqrtf(query->square);

		/* A query that lies along the centroid is still a rounding error away. */
		*cluster = (SignCluster){
			square, weight,
			sqrtf(fmaxf(query->square - weight * square, 1e-4F * query->square)),
			allowance};
		return isfinite(weight) && greatest < INFINITY &&
		       query->table_error <=
		           MOST_TABLE_ERROR * ERROR_PER_FACTOR * cluster->reach;
	}
	*cluster = (SignCluster){square, 1, sqrtf(square), allowance};
	return greatest < INFINITY &&
	       query->table_error <=
	           MOST_TABLE_ERROR * ERROR_PER_FACTOR * fmaxf(cluster->reach, greatest);
}

/*
 * The estimate is exact for a query that is the row itself, so for L2 its error is also
 * at most in proportion to the row's distance from the query.
 */
SignTest
sign_test_for(const SignQuery *query, SignCluster cluster, float limit)
{
	float times = query->is_product ? 1 : 2;
	float reach =
		query->is_product || limit >= cluster.square ? cluster.reach : sqrtf(limit);
	float own = query->deviations * ERROR_PER_FACTOR * reach;
	float rounding = TABLE_DEVIATIONS * query->table_error;

	/* The tables give a product with levels of -1/2 and 1/2, which is half of s.q. */
	return (SignTest){.offset = cluster.square - cluster.allowance,
	                  .weight = cluster.weight,
	                  .base = times * 2 * query->tables.base,
	                  .unit = times * 2 * query->tables.unit,
	                  .slack = times * sqrtf(own * own + rounding * rounding),
	                  .limit = limit};
}
