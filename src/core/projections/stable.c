/*
 * stable.c
 *	  The symmetric p-stable distributions.
 */
#include "core/projections/stable.h"

#include <math.h>
#include <stdlib.h>

#include "core/util/hash.h"
#include "core/util/host.h"

#define PI 3.141592653589793
#define LN_2 0.6931471805599453

/*
 * The logarithm of a sample is clamped to this.  For a small p, samples would otherwise
 * overflow a float, alone or in a sum.
 */
#define LARGEST_LOGARITHM 69.0

/* The exponential of this is beyond the range of a double. */
#define ENDLESS_LOGARITHM 1000.0

/*
 * Stored keys and sketches depend on the next three functions, and the C library's
 * versions differ between platforms.  These use only operations whose results IEEE 754
 * fixes exactly.
 */

static double
portable_log(double value)
{
	int exponent;
	double mantissa = frexp(value, &exponent) * 1.4142135623730951;
	double z = (mantissa - 1) / (mantissa + 1);
	double sum = 0;

	for (int odd = 19; odd > 0; odd -= 2)
		sum = sum * z * z + 1.0 / odd;
	return 2 * z * sum + (exponent - 0.5) * LN_2;
}

static double
portable_exp(double value)
{
	double whole = floor(value / LN_2 + 0.5);
	double sum = 1;

	for (int term = 13; term > 0; term--)
		sum = 1 + sum * (value - whole * LN_2) / term;
	return ldexp(sum, (int) whole);
}

/* The angle must lie between 0 and pi. */
static double
portable_sin(double angle)
{
	double sum = 1;

	angle = angle > PI / 2 ? PI - angle : angle;
	for (int term = 20; term > 0; term -= 2)
		sum = 1 - sum * angle * angle / (term * (term + 1));
	return angle * sum;
}

/*
 * Returns the logarithm of a sample's magnitude, by the method of Chambers, Mallows and
 * Stuck.  "turn" and "uniform" are uniform numbers in (0, 1).
 */
static double
log_magnitude(double p, double turn, double uniform)
{
	double angle = turn * PI / 2;
	double exponential = -portable_log(uniform);

	return portable_log(portable_sin(p * angle)) -
	       portable_log(p * portable_sin(PI / 2 - angle)) / p +
	       (1 - p) / p *
	           portable_log(portable_sin(PI / 2 - fabs(1 - p) * angle) / exponential);
}

double
stable_sample(double p, uint64_t bits)
{
	double logarithm = log_magnitude(p, ((double) (bits >> 32) + 0.5) / 0x1p32,
	                                 ((double) (bits >> 1 & INT32_MAX) + 0.5) / 0x1p31);
	double magnitude =
		portable_exp(fmax(fmin(logarithm, LARGEST_LOGARITHM), -LARGEST_LOGARITHM));

	return bits & 1 ? -magnitude : magnitude;
}

void
stable_direction(float *direction, int dimensions, double p, uint64_t seed,
                 uint32_t number)
{
	host_check_interrupts();
	for (int i = 0; i < dimensions; i++)
		direction[i] = (float) stable_sample(
			p, hash_salt(seed, (uint64_t) number << 32 | (uint32_t) i));
}

/*
 * The chance of a collision is the mean of max(0, 1 - |X| / ratio) for a stable X.  By
 * Parseval's theorem, that is 2 / pi times the integral over s of the characteristic
 * function at s / ratio, multiplied by (1 - cos s) / s^2.  We integrate in steps of log
 * s.  From smooth_from on the cosine averages out, and is left out.
 */
static double
integrate_collision(double p, double ratio)
{
	const double step = 0.002;
	const double smooth_from = 20.0 * PI;
	double sum = 0;

	for (int i = -15000; i < 15000; i++)
	{
		double s = smooth_from * exp((i + 0.5) * step);
		double wave = i < 0 ? 2 * pow(sin(s / 2), 2) : 1;

		sum += exp(-pow(s / ratio, p) / p) * wave / s * step;
	}
	return fmin(2 / PI * sum, 1);
}

double
stable_collision_probability(double p, double ratio)
{
	if (ratio > 1e100)
		return 1;
	if (ratio < 1e-100)
		return 0;
	if (p == 1)
		return 2 * atan(ratio) / PI - log1p(ratio * ratio) / (PI * ratio);
	if (p == 2)
		return erf(ratio / sqrt(2)) +
		       2 * expm1(-ratio * ratio / 2) / (ratio * sqrt(2 * PI));
	return integrate_collision(p, ratio);
}

static int
compare_floats(const void *left, const void *right)
{
	return (*(const float *) left > *(const float *) right) -
	       (*(const float *) left < *(const float *) right);
}

/*
 * A lattice fills the unit square more evenly than random points do.  The stride is
 * odd, so the second coordinate takes each of its values once.
 */
#define LATTICE_POINTS 4096
#define LATTICE_STRIDE 1557

/* Returns the logarithm of the magnitude at each point of the lattice, sorted. */
static float *
sorted_logarithms(double p)
{
	float *samples = host_alloc(LATTICE_POINTS * sizeof(float));

	for (int i = 0; i < LATTICE_POINTS; i++)
		samples[i] = (float) log_magnitude(p, (i + 0.5) / LATTICE_POINTS,
		                                   (i * LATTICE_STRIDE % LATTICE_POINTS + 0.5) /
		                                       LATTICE_POINTS);
	qsort(samples, LATTICE_POINTS, sizeof(float), compare_floats);
	return samples;
}

static double
unbounded_exp(double logarithm)
{
	return portable_exp(fmax(fmin(logarithm, ENDLESS_LOGARITHM), -ENDLESS_LOGARITHM));
}

void
stable_sampler_prepare(StableSampler *sampler, double p)
{
	float *samples = sorted_logarithms(p);

	sampler->p = p;
	sampler->median = unbounded_exp(
		((double) samples[LATTICE_POINTS / 2 - 1] + samples[LATTICE_POINTS / 2]) / 2);
	host_free(samples);
	for (int i = 0; i < STABLE_FACTORS; i++)
	{
		double middle = ldexp(1 + (i % 64 + 0.5) / 64, i / 64 - 32);

		sampler->by_angle[i] =
			unbounded_exp(log_magnitude(p, 1 - middle, portable_exp(-1)));
		sampler->by_exponential[i] =
			unbounded_exp((p - 1) / p * portable_log(-portable_log(1 - middle)));
	}
}

void
stable_tail_prepare(StableTail *tail, double p)
{
	const int each = LATTICE_POINTS / STABLE_TAIL_POINTS;
	float *samples;

	tail->p = p;
	if (p == 1 || p == 2)
		return;
	samples = sorted_logarithms(p);
	for (int i = 0; i < STABLE_TAIL_POINTS; i++)
		tail->logarithms[i] = samples[i * each + each / 2];
	host_free(samples);
}

double
stable_tail(const StableTail *tail, double x)
{
	double logarithm;
	int below = 0;

	if (tail->p == 2)
		return erfc(x / sqrt(2)) / 2;
	if (tail->p == 1)
		return atan2(1, x) / PI;
	logarithm = log(x);
	for (int half = STABLE_TAIL_POINTS / 2; half > 0; half /= 2)
		below += tail->logarithms[below + half - 1] < logarithm ? half : 0;
	below += tail->logarithms[below] < logarithm;
	return 0.5 - 0.5 * below / STABLE_TAIL_POINTS;
}

float
stable_normal_deviations(double risk)
{
	static const StableTail normal_tail = {.p = 2};
	double low = 0;
	double high = 6;

	for (int step = 0; step < 10; step++)
		*(stable_tail(&normal_tail, (low + high) / 2) > risk ? &low : &high) =
			(low + high) / 2;
	return (float) high;
}
