#include "dsp/ambient/echo.h"

#include <stdlib.h>

#include "dsp/kernels/vector.h"

/* A stream that falls this many hops behind has paused. */
#define PAUSE_HOPS 12

/* Ticks and hops beat against each other by up to this much. More is a pause, a seek or a loss. */
#define JITTER_HOPS 2
#define ARREARS_FADE_HOPS 0.02F

/* How far one hop can move a share, and the cells' worth of evidence that it takes to move it. */
#define MAX_GROWTH 8.0F
#define MAX_SHRINKAGE 0.5F
#define INERTIA_CELLS 30.0F

/* A stream that the microphone cannot hear may yet be moved to its loudspeaker. */
#define LEAST_SUM 1e-3F

/* A room moves power from each bin into its neighbours. */
#define SMEAR 0.2F

static float sum_of_shares(const struct ek_echo *echo)
{
    float sum = 0;
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        sum += echo->share[lag];
    }
    return sum;
}

/* For when the delay could be any. */
static void spread_shares(struct ek_echo *echo, float sum)
{
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        echo->share[lag] = sum / EK_ECHO_LAGS;
    }
}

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
    spread_shares(echo, 1);
    return echo;
}

void ek_echo_free(struct ek_echo *echo)
{
    ek_analyser_free(echo->analyser);
    free(echo);
}

void ek_echo_advance(struct ek_echo *echo)
{
    echo->played[echo->now++ % EK_ECHO_LAGS] = (struct ek_spectrum){0};
    echo->early_hops = 0;
}

bool ek_echo_is_over(const struct ek_echo *echo)
{
    return echo->now - echo->written >= EK_ECHO_LAGS;
}

/* Makes room for one more spectrum. True if the stream's timing shows that its delay has changed.
 */
static bool make_room(struct ek_echo *echo)
{
    const size_t arrears = echo->now - echo->written;
    if (arrears > PAUSE_HOPS) {
        echo->written = echo->now - 1;
        return true;
    }
    const bool late = (float)arrears > echo->usual_arrears + JITTER_HOPS;
    echo->usual_arrears = ek_max(echo->usual_arrears - ARREARS_FADE_HOPS, (float)arrears);
    if (arrears > 0) {
        return late;
    }
    /* It comes early, which does not make it sound any sooner. */
    echo->now++;
    memmove(echo->share + 1, echo->share, (EK_ECHO_LAGS - 1) * sizeof *echo->share);
    return ++echo->early_hops > JITTER_HOPS;
}

static void append(struct ek_echo *echo, const struct ek_spectrum *spectrum)
{
    const float sum = sum_of_shares(echo);
    if (make_room(echo)) {
        spread_shares(echo, sum);
    }
    const float *from = spectrum->power;
    float *to = echo->played[echo->written++ % EK_ECHO_LAGS].power;
    for (size_t k = 0; k < EK_SPECTRUM_BINS; k++) {
        const float beside = from[k > 0 ? k - 1 : k] + from[k + 1 < EK_SPECTRUM_BINS ? k + 1 : k];
        to[k] = (1 - 2 * SMEAR) * from[k] + SMEAR * beside;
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

/* The multiplicative update that lowers the Itakura-Saito distance to what was heard. */
float ek_echo_learn(struct ek_echo *echo, const struct ek_spectrum *pull,
                    const struct ek_spectrum *push)
{
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        const float *played = played_at(echo, lag);
        const float ratio =
            (dot(played, pull->power) + INERTIA_CELLS) / (dot(played, push->power) + INERTIA_CELLS);
        echo->share[lag] *= ek_clamp(ratio, MAX_SHRINKAGE, MAX_GROWTH);
    }
    return sum_of_shares(echo);
}

void ek_echo_rescale(struct ek_echo *echo, float unit, float least)
{
    const float least_share = least * ek_max(sum_of_shares(echo) / unit, LEAST_SUM);
    for (size_t lag = 0; lag < EK_ECHO_LAGS; lag++) {
        echo->share[lag] = ek_max(echo->share[lag] / unit, least_share);
    }
}
