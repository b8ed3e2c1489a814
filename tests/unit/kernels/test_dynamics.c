#include "dsp/dynamics/curve.h"
#include "dsp/dynamics/detector.h"
#include "dsp/dynamics/region_kernels.h"
#include "dsp/dynamics/true_peak.h"
#include "tests/unit/kernels/blocks.h"

#define AVERAGING 0.125F

static void check_detector(struct shape *shape)
{
    const struct ek_detector_kernels *kernels =
        EK_PICK_KERNELS(ek_detector_kernels, &shape->format);
    const struct ek_planes planes = ek_planes_of(&shape->format);
    struct noise noise;
    const struct ek_block block = noise_fill(&noise, shape);
    float power[EK_MAX_CHANNELS] = {0.25F, 0.5F, 0.75F};
    double plain_power[EK_MAX_CHANNELS] = {0.25, 0.5, 0.75};
    float squares[EK_BLOCK_GRAINS];
    float averaged[EK_BLOCK_GRAINS];
    float unaveraged[EK_BLOCK_GRAINS];
    kernels->peaks(&planes, &block, squares);
    kernels->powers(&planes, &block, AVERAGING, power, averaged, unaveraged);
    for (size_t g = 0; g < shape->grains; g++) {
        double square = 0;
        double highest = 0;
        double highest_now = 0;
        for (size_t c = 0; c < planes.channels; c++) {
            double now = 0;
            for (size_t i = g * shape->grain; i < (g + 1) * shape->grain; i++) {
                const double x = block.channel[c][i];
                square = fmax(square, x * x);
                now += 2 * x * x / (double)shape->grain;
            }
            plain_power[c] += AVERAGING * (now - plain_power[c]);
            highest = fmax(highest, plain_power[c]);
            highest_now = fmax(highest_now, now);
        }
        assert_near(squares[g], square, 1e-7);
        assert_near(averaged[g], highest, 1e-6);
        assert_near(unaveraged[g], highest_now, 1e-6);
    }
    for (size_t c = 0; c < planes.channels; c++) {
        assert_near(power[c], plain_power[c], 1e-6);
    }
}

static void test_detectors_match_plain_c(void **state)
{
    for_each_shape(state, check_detector);
}

#define GATE_DB (-60.0F)
#define EXPANDER_DB (-40.0F)
#define COMPRESSOR_DB (-20.0F)
#define RANGE_DB 30.0F

static float plain_follow(struct ek_regions *r, float level_db)
{
    const bool shut = level_db < GATE_DB - (r->shut[EK_REGION_GATE] ? 0 : r->hysteresis_db);
    const float wanted_db[] = {shut ? -RANGE_DB : 0,
                               ek_curve_expand(level_db, EXPANDER_DB, 5, r->knee_db),
                               -ek_curve_compress(level_db, COMPRESSOR_DB, 4, r->knee_db)};
    float gain_db = r->makeup_db;
    r->shut[EK_REGION_GATE] = shut;
    for (enum ek_region_kind k = EK_REGION_GATE; k < EK_REGION_COUNT; k++) {
        const float distance_db = wanted_db[k] - r->part_db[k];
        if (distance_db > -EK_ARRIVED_DB) {
            r->part_db[k] += distance_db * (distance_db < EK_ARRIVED_DB ? 1 : r->attack[k]);
            r->hold_left[k] = r->hold_grains[k];
        } else if (r->hold_left[k] > 0) {
            r->hold_left[k]--;
        } else {
            r->part_db[k] += distance_db * r->release[k];
        }
        gain_db += r->part_db[k] * r->weight[k];
    }
    return gain_db;
}

static void test_regions_match_plain_c(void **state)
{
    const struct ek_format *format = *state;
    uint32_t seed = 1;
    for (int knee_db = 0; knee_db <= 24; knee_db += 12) {
        struct ek_regions regions = {
            .side = {-1, -1, 1},
            .threshold_db = {GATE_DB, EXPANDER_DB, COMPRESSOR_DB},
            .slope = {0, -4, 0.75F},
            .shut_db = {-RANGE_DB},
            .weight = {1, 0.5F, -1},
            .attack = {0.5F, 0.3F, 0.2F},
            .release = {0.2F, 0.1F, 0.05F},
            .hold_grains = {1, 0, 3},
            .knee_db = (float)knee_db,
            .hysteresis_db = 8,
            .makeup_db = 3,
        };
        struct ek_regions plain = regions;
        for (size_t grains = 0; grains < EK_BLOCK_GRAINS; grains++) {
            float levels_db[EK_BLOCK_GRAINS];
            float gains_db[EK_BLOCK_GRAINS];
            const double middle_db = -45 + 40 * random_uniform(&seed);
            for (size_t g = 0; g < grains; g++) {
                levels_db[g] = (float)(middle_db + 10 * random_uniform(&seed));
            }
            EK_PICK_KERNELS(ek_region_kernels, format)
                ->follow(&regions, levels_db, gains_db, grains);
            for (size_t g = 0; g < grains; g++) {
                const float plain_db = plain_follow(&plain, levels_db[g]);
                assert_near(gains_db[g], plain_db, 1e-3);
            }
        }
    }
}

/* The signal at twice the rate, `place` half samples after the one at `samples`. */
static double plain_doubled(const struct ek_true_peak *meter, const float *samples, ptrdiff_t place)
{
    if (place % 2 == 0) {
        return samples[place / 2];
    }
    const float *before = samples + (place - 1) / 2;
    double sum = 0;
    for (size_t i = 0; i < meter->reach; i++) {
        sum += meter->half_taps[i] * ((double)*(before - i) + before[i + 1]);
    }
    return sum;
}

/* The signal at eight times the rate, from a sample on. */
static double plain_eighth(const struct ek_true_peak *meter, const float *sample, size_t eighth)
{
    const ptrdiff_t half = (ptrdiff_t)eighth / 4;
    if (eighth % 4 == 0) {
        return plain_doubled(meter, sample, half);
    }
    double sum = 0;
    for (ptrdiff_t i = 0; i < EK_TRUE_PEAK_FINE_TAPS; i++) {
        sum += meter->fine_taps[eighth % 4 - 1][i] *
               plain_doubled(meter, sample, half + 1 + i - EK_TRUE_PEAK_FINE_TAPS / 2);
    }
    return sum;
}

static void check_true_peaks(struct shape *shape)
{
    struct ek_true_peak meter;
    ek_true_peak_init(&meter, &shape->format,
                      shape->format.channels % 2 ? 100 : 10 + shape->seed % 23);
    struct noise noise;
    const struct ek_block block = noise_fill(&noise, shape);
    const float *late = block.channel[0] - meter.latency;
    float peaks[EK_BLOCK_GRAINS + 1] = {1.1F};
    meter.kernels->measure(&meter, block.channel[0], block.frames, peaks);
    const size_t checked[] = {0, shape->grains / 2, shape->grains - 1};
    for (size_t i = 0; i < COUNT(checked); i++) {
        const size_t g = checked[i];
        double peak = g == 0 ? 1.1 : 0;
        for (size_t n = 8 * g * shape->grain; n < 8 * (g + 1) * shape->grain; n++) {
            peak = fmax(peak, fabs(plain_eighth(&meter, late + n / 8, n % 8)));
        }
        assert_near(peaks[g], peak, 2e-6);
    }
    assert_true(peaks[shape->grains] == 0);
}

static void test_true_peaks_match_plain_c(void **state)
{
    for_each_shape(state, check_true_peaks);
}

static void check_bound_formula(struct shape *shape)
{
    struct ek_true_peak meter;
    ek_true_peak_init(&meter, &shape->format, 100);
    struct noise noise;
    const struct ek_block block = noise_fill(&noise, shape);
    float *first = block.channel[0] - EK_TRUE_PEAK_SPAN;
    const size_t count = EK_TRUE_PEAK_SPAN + block.frames;
    const size_t spikes[] = {0, count / 2 - 1, count / 2, count - 1};
    first[spikes[shape->seed % COUNT(spikes)]] = -5;
    first[count] = 100;
    float highest = 0;
    float sharpest = 0;
    for (const float *x = first; x < first + count; x++) {
        highest = ek_max(highest, fabsf(*x));
        sharpest = ek_max(sharpest, fabsf(x[-2] - 2 * x[-1] + x[0]));
    }
    assert_near(meter.kernels->bound(&meter, block.channel[0], block.frames),
                meter.per_sample * highest + meter.per_bend * sharpest, 1e-5);
}

static void test_the_bound_matches_plain_c(void **state)
{
    for_each_shape(state, check_bound_formula);
}

static void assert_bounded(const struct ek_true_peak *meter, const float *samples, double looseness)
{
    float peaks[EK_BLOCK_GRAINS] = {0};
    meter->kernels->measure(meter, samples, 64, peaks);
    const float peak = fmaxf(fmaxf(peaks[0], peaks[1]), fmaxf(peaks[2], peaks[3]));
    assert_between(meter->kernels->bound(meter, samples, 64), peak, peak * looseness);
}

/* The worst input for a point has the signs of that point's weights. */
static void test_no_peak_exceeds_the_bound(void **state)
{
    for (size_t max_latency = 10; max_latency <= 40; max_latency += 15) {
        struct ek_true_peak meter;
        ek_true_peak_init(&meter, *state, max_latency);
        float line[PLANE_FRAMES];
        for (size_t eighth = 0; eighth < 8; eighth++) {
            float impulse[PLANE_FRAMES] = {0};
            for (size_t i = 0; i < PLANE_FRAMES; i++) {
                impulse[i] = 1;
                line[i] = plain_eighth(&meter, impulse + MARGIN, eighth) < 0 ? -1 : 1;
                impulse[i] = 0;
            }
            assert_bounded(&meter, line + MARGIN, 4);
        }
        for (int hz = 400; hz < 24000; hz += 347) {
            for (size_t i = 0; i < PLANE_FRAMES; i++) {
                line[i] = (float)sin(2 * M_PI * hz / 48000 * (double)i + hz);
            }
            assert_bounded(&meter, line + MARGIN, hz < 2000 ? 1.05 : INFINITY);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        EACH_BUILD(test_detectors_match_plain_c),   EACH_BUILD(test_regions_match_plain_c),
        EACH_BUILD(test_true_peaks_match_plain_c),  EACH_BUILD(test_the_bound_matches_plain_c),
        EACH_BUILD(test_no_peak_exceeds_the_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
