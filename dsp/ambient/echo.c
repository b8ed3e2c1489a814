#include "dsp/ambient/echo.h"

#include <stdlib.h>

#include "dsp/kernels/vector.h"

/* A stream that falls this many hops behind has paused. */
#define PAUSE_HOPS 12

/* Shares grow by factors, so none may reach zero. */
#define LEAST_SHARE 1e-4F
#define LEAST_SUM 1e-3F
#define MAX_GROWTH 4.0F
#define MAX_SHRINKAGE 0.5F

/* A room moves power from each bin into its neighbours. */
#define SMEAR 0.2F

struct ek_echo *ek_echo_new(const void *stream, const struct ek_format *format)
{
    struct ek_echo *echo = calloc(1, sizeof *echo);
    if (!echo) {
        return NULL;
    }
    echo->analyser = ek_analyser_new(format->rate, format->channels);
    if (!echo->analyser) {
        free(echo);
        return NULL;
    }
    echo->stream = stream;
    echo->channels = format->channels;
    echo->now = echo->written = EK_ECHO_LAGS;
    ek_echo_doubt(echo);
    return echo;
}

void ek_echo_free(struct ek_echo *echo)
{
    ek_analyser_free(echo->analyser);
    free(echo);
}

void ek_echo_doubt(struct ek_echo *echo)
{
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        echo->share[lag] = 1.0F / EK_ECHO_LAGS;
    }
}

void ek_echo_advance(struct ek_echo *echo)
{
    echo->played[echo->now++ % EK_ECHO_LAGS] = (struct ek_spectrum){0};
}

bool ek_echo_is_over(const struct ek_echo *echo)
{
    return echo->now - echo->written >= EK_ECHO_LAGS;
}

static void append(struct ek_echo *echo, const struct ek_spectrum *spectrum)
{
    if (echo->now - echo->written > PAUSE_HOPS) {
        echo->written = echo->now;
        ek_echo_doubt(echo);
    }
    if (echo->written == echo->now) {
        /* Early, which does not make it sound any sooner. */
        echo->now++;
        memmove(echo->share + 1, echo->share, (EK_ECHO_LAGS - 1) * sizeof *echo->share);
    }
    const float *from = spectrum->power;
    float *to = echo->played[echo->written++ % EK_ECHO_LAGS].power;
    const float smear = SMEAR;
    for (size_t k = 0; k < EK_SPECTRUM_BINS; k++) {
        const float beside = from[k > 0 ? k - 1 : k] + from[k + 1 < EK_SPECTRUM_BINS ? k + 1 : k];
        to[k] = (1 - 2 * smear) * from[k] + smear * beside;
    }
}

void ek_echo_play(struct ek_echo *echo, const float *interleaved, size_t frames, float gain)
{
    while (frames > 0) {
        struct ek_spectrum spectrum;
        const size_t wanted = ek_analyser_wanted(echo->analyser);
        const size_t taken = frames < wanted ? frames : wanted;
        if (ek_analyser_add(echo->analyser, interleaved, taken, gain, &spectrum)) {
            append(echo, &spectrum);
        }
        interleaved += taken * echo->channels;
        frames -= taken;
    }
}

static const float *played_at(const struct ek_echo *echo, size_t lag)
{
    return echo->played[(echo->now - 1 - lag) % EK_ECHO_LAGS].power;
}

void ek_echo_add_to(const struct ek_echo *echo, struct ek_spectrum *sum)
{
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        const float *played = played_at(echo, lag);
        const float share = echo->share[lag];
        for (size_t k = 0; k < EK_SPECTRUM_BINS; k++) {
            sum->power[k] += share * played[k];
        }
    }
}

static float dot(const float *a, const float *b)
{
    ek_vector sum = ek_vector_of(0);
    for (size_t k = 0; k < EK_SPECTRUM_BINS; k += EK_LANES) {
        sum += ek_vector_load(a + k) * ek_vector_load(b + k);
    }
    return ek_vector_sum(sum);
}

float ek_echo_learn(struct ek_echo *echo, const struct ek_spectrum *pull,
                    const struct ek_spectrum *push)
{
    float sum = 0;
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        const float *played = played_at(echo, lag);
        /* The added cells keep a share as it is while there is little to judge it by. */
        const float inertia = 30;
        const float ratio =
            (dot(played, pull->power) + inertia) / (dot(played, push->power) + inertia);
        echo->share[lag] *= powf(ek_clamp(ratio, MAX_SHRINKAGE, MAX_GROWTH), 0.5F);
        sum += echo->share[lag];
    }
    const float least = LEAST_SHARE * ek_max(sum, LEAST_SUM);
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        echo->share[lag] = ek_max(echo->share[lag], least);
    }
    return sum;
}

void ek_echo_scale(struct ek_echo *echo, float factor)
{
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        echo->share[lag] *= factor;
    }
}
