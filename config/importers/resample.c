#include "config/importers/resample.h"

#include <errno.h>
#include <math.h>
#include <samplerate.h>
#include <stdlib.h>

#include "config/importers/library.h"
#include "dsp/correction/solve.h"

/* libsamplerate's best filter rings for 143 frames of the lower rate, on each side of a sample. */
#define RING_FRAMES 150

/* The ringing before time 0 is made up for by this many frames of the lower rate after it. */
#define PATCH_FRAMES 48
#define MAX_PATCH_TAPS 512

/* The patch is exact up to here, as a share of the lower rate: 20 kHz at 44.1 kHz. */
#define EXACT_SHARE 0.454
#define EXACT_HZ 20000.0

/* What an error above that band costs against one inside. Less buys accuracy with gain there. */
#define OUTSIDE_WEIGHT 1e-4

/* Past this growth of the first taps' energy the response is delayed instead, by so much at most.
 */
#define MAX_ENERGY_GROWTH 1.1
#define MAX_DELAY_FRAMES 24

/* Of the whole response's energy: a start this faint is never worth a delay. */
#define NEGLIGIBLE_SHARE 1e-4

struct job {
    double ratio;
    double negligible_energy;
    size_t pad_in; /* silence before the response, lasting whole frames at both rates */
    size_t pad_out;
    size_t ring_out;
    size_t frames_in; /* with the padding at both ends */
    size_t frames_out;
    size_t patch_taps;
    float *in;
    float *out;
    double *closeness; /* of two taps that are so many frames apart, over the weighted spectrum */
    double *normal;
    double *patch;
};

static uint32_t common_divisor(uint32_t a, uint32_t b)
{
    while (b != 0) {
        const uint32_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static struct job job_for(const struct ek_response *response, uint32_t rate)
{
    const uint32_t old_rate = response->format.rate;
    const double lower_rate = fmin(old_rate, rate);
    const uint32_t divisor = common_divisor(old_rate, rate);
    const size_t periods = (size_t)ceil((RING_FRAMES + MAX_DELAY_FRAMES) / lower_rate * divisor);
    struct job job = {
        .ratio = (double)rate / old_rate,
        .pad_in = periods * (old_rate / divisor),
        .pad_out = periods * (rate / divisor),
        .ring_out = (size_t)(RING_FRAMES / lower_rate * rate),
        .patch_taps = (size_t)fmin(PATCH_FRAMES / lower_rate * rate, MAX_PATCH_TAPS),
    };
    job.frames_in = response->frames + 2 * job.pad_in;
    job.frames_out = (size_t)((double)response->frames * job.ratio) + job.pad_out + job.ring_out;
    return job;
}

/* `band` is the exact band, as a share of the new rate. */
static void prepare_patch(struct job *job, double band)
{
    job->closeness[0] = 2 * band + OUTSIDE_WEIGHT;
    for (size_t lag = 1; lag < job->ring_out + job->patch_taps; lag++) {
        job->closeness[lag] = sin(2 * M_PI * band * (double)lag) / (M_PI * (double)lag);
    }
    for (size_t i = 0; i < job->patch_taps; i++) {
        for (size_t j = 0; j <= i; j++) {
            job->normal[i * job->patch_taps + j] = job->closeness[i - j];
        }
    }
    ek_solve_factor(job->normal, job->patch_taps);
}

/*
 * A response that starts at once rings before time 0 when resampled. Keeping that would add
 * latency, and cutting it off would cost decibels. So the first taps take over its effect on the
 * audible band, by least squares. Returns false if that takes much gain above the band.
 */
static bool find_patch(const struct job *job, const float *start)
{
    for (size_t i = 0; i < job->patch_taps; i++) {
        job->patch[i] = 0;
        for (size_t back = 1; back <= job->ring_out; back++) {
            job->patch[i] += *(start - back) * job->closeness[i + back];
        }
    }
    ek_solve(job->normal, job->patch_taps, job->patch);
    double ideal = 0;
    for (const float *tap = start - job->ring_out; tap < start + job->patch_taps; tap++) {
        ideal += (double)*tap * *tap;
    }
    double patched = 0;
    for (size_t i = 0; i < job->patch_taps; i++) {
        job->patch[i] += start[i];
        patched += job->patch[i] * job->patch[i];
    }
    /* At a higher rate a flat response has more band to be flat in. */
    return patched <= MAX_ENERGY_GROWTH * fmax(job->ratio, 1) * ideal + job->negligible_energy;
}

static float *start_of(const struct job *job, size_t channel, size_t delay)
{
    return job->out + channel * job->frames_out + job->pad_out - delay;
}

/* No filter has a flat delay of a fraction of a frame. One of a few frames more comes close. */
static size_t least_delay(const struct job *job, size_t channels)
{
    size_t delay = 0;
    for (size_t c = 0; c < channels && delay < MAX_DELAY_FRAMES;) {
        const bool fits = find_patch(job, start_of(job, c, delay));
        c = fits ? c + 1 : 0;
        delay += !fits;
    }
    return delay;
}

static bool convert(struct job *job, const struct ek_response *from, void *library)
{
    for (size_t c = 0; c < from->format.channels; c++) {
        /* A filter's gain is the sum of its taps, and there will be `ratio` times as many. */
        for (size_t i = 0; i < from->frames; i++) {
            const double tap = from->channel[c][i] / job->ratio;
            job->in[job->pad_in + i] = (float)tap;
            job->negligible_energy += NEGLIGIBLE_SHARE * tap * tap;
        }
        SRC_DATA data = {
            .data_in = job->in,
            .data_out = job->out + c * job->frames_out,
            .input_frames = (long)job->frames_in,
            .output_frames = (long)job->frames_out,
            .src_ratio = job->ratio,
        };
        if (EK_FROM(library, src_simple)(&data, SRC_SINC_BEST_QUALITY, 1) != 0) {
            return false;
        }
    }
    return true;
}

static bool cut_out(const struct job *job, const struct ek_format *format, struct ek_response *to)
{
    const size_t delay = least_delay(job, format->channels);
    if (ek_response_init(to, format, job->frames_out - job->pad_out + delay) < 0) {
        return false;
    }
    for (size_t c = 0; c < format->channels; c++) {
        const float *start = start_of(job, c, delay);
        find_patch(job, start);
        for (size_t i = 0; i < to->frames; i++) {
            to->channel[c][i] = i < job->patch_taps ? (float)job->patch[i] : start[i];
        }
    }
    return true;
}

int ek_response_resample(struct ek_response *response, uint32_t rate)
{
    if (response->format.rate == rate) {
        return 0;
    }
    void *library = ek_library_open(EK_SAMPLERATE_SONAME);
    if (!library) {
        return -ELIBACC;
    }
    struct job job = job_for(response, rate);
    job.in = calloc(job.frames_in, sizeof(float));
    job.out = calloc(job.frames_out, response->format.channels * sizeof(float));
    job.closeness = calloc(job.ring_out + job.patch_taps, sizeof(double));
    job.normal = calloc(job.patch_taps * job.patch_taps, sizeof(double));
    job.patch = calloc(job.patch_taps, sizeof(double));
    struct ek_format format = response->format;
    format.rate = rate;
    struct ek_response result = {0};
    bool done = job.in && job.out && job.closeness && job.normal && job.patch;
    if (done) {
        prepare_patch(&job, fmin(EXACT_HZ, EXACT_SHARE * fmin(response->format.rate, rate)) / rate);
        done = convert(&job, response, library) && cut_out(&job, &format, &result);
    }
    dlclose(library);
    free(job.in);
    free(job.out);
    free(job.closeness);
    free(job.normal);
    free(job.patch);
    ek_response_clear(done ? response : &result);
    if (done) {
        *response = result;
    }
    return done ? 0 : -ENOMEM;
}
