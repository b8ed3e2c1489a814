#include "dsp/ambient/noise.h"

#include <stdlib.h>

#include "dsp/ambient/echo.h"
#include "dsp/ambient/proof.h"
#include "dsp/kernels/denormals.h"
#include "dsp/units.h"

/* Behind a short buffer, a tick is heard before it has been reported. */
#define WAIT_HOPS 4

/*
 * Shares grow by factors, so none may reach zero. While little of what is heard is explained, the
 * delay may be the wrong one, and the others are kept within easy reach.
 */
#define LEAST_SHARE 1e-4F
#define LEAST_SHARE_IN_DOUBT 0.02F

struct ek_noise {
    struct ek_echo *echoes;
    size_t hops; /* in an unbroken row */
    struct ek_spectrum waiting[WAIT_HOPS];
    struct ek_cells cells;
    struct ek_split split[EK_SPLIT_BANDS];
    struct ek_coupling coupling[EK_SPLIT_BANDS];
    struct ek_proof proof;
};

struct ek_noise *ek_noise_new(void)
{
    return calloc(1, sizeof(struct ek_noise));
}

static void start_over(struct ek_noise *noise)
{
    noise->hops = 0;
    noise->proof.fits = 0;
}

static void drop_echoes(struct ek_noise *noise, bool all)
{
    for (struct ek_echo **link = &noise->echoes; *link;) {
        struct ek_echo *echo = *link;
        if (all || ek_echo_is_over(echo)) {
            *link = echo->next;
            ek_echo_free(echo);
        } else {
            link = &echo->next;
        }
    }
}

void ek_noise_free(struct ek_noise *noise)
{
    if (noise) {
        drop_echoes(noise, true);
        free(noise);
    }
}

static struct ek_echo *find(const struct ek_noise *noise, const void *stream)
{
    struct ek_echo *echo = noise->echoes;
    while (echo && echo->stream != stream) {
        echo = echo->next;
    }
    return echo;
}

void ek_noise_play(struct ek_noise *noise, const void *stream, const struct ek_format *format,
                   const float *interleaved, size_t frames, float gain_db)
{
    struct ek_echo *echo = find(noise, stream);
    if (!echo) {
        echo = ek_echo_new(stream, format);
        if (!echo) {
            start_over(noise);
            return;
        }
        echo->next = noise->echoes;
        noise->echoes = echo;
    }
    const uintptr_t mode = ek_denormals_flush();
    ek_echo_play(echo, interleaved, frames, ek_db_to_gain(gain_db));
    ek_denormals_restore(mode);
}

void ek_noise_forget(struct ek_noise *noise, const void *stream)
{
    struct ek_echo *echo = find(noise, stream);
    if (echo) {
        echo->stream = NULL;
    }
}

void ek_noise_skip(struct ek_noise *noise)
{
    drop_echoes(noise, true);
    start_over(noise);
}

void ek_noise_expire(struct ek_noise *noise)
{
    ek_noise_skip(noise);
    noise->proof = (struct ek_proof){0};
}

static float least_share(const struct ek_noise *noise)
{
    float unexplained = 0;
    float explained = 0;
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        unexplained += noise->split[band].noise;
        explained += noise->split[band].echo;
    }
    const float doubt = unexplained / (unexplained + explained);
    return LEAST_SHARE + LEAST_SHARE_IN_DOUBT * doubt * doubt * doubt;
}

/* The shares hold only how the streams compare. Their common level is in the couplings. */
static void learn_shares(struct ek_noise *noise, const struct ek_spectrum *heard,
                         const struct ek_spectrum *played)
{
    struct ek_spectrum pull;
    struct ek_spectrum push;
    ek_split_gradient(noise->split, heard, played, &pull, &push);
    float largest = 0;
    for (struct ek_echo *echo = noise->echoes; echo; echo = echo->next) {
        largest = ek_max(largest, ek_echo_learn(echo, &pull, &push));
    }
    const float least = least_share(noise);
    for (struct ek_echo *echo = noise->echoes; echo; echo = echo->next) {
        ek_echo_rescale(echo, largest, least);
    }
}

void ek_noise_hear(struct ek_noise *noise, const struct ek_spectrum *heard)
{
    const uintptr_t mode = ek_denormals_flush();
    const size_t hop = noise->hops++;
    struct ek_spectrum *due = &noise->cells.heard[hop % EK_SPLIT_HOPS];
    struct ek_spectrum *played = &noise->cells.played[hop % EK_SPLIT_HOPS];
    *due = noise->waiting[hop % WAIT_HOPS];
    noise->waiting[hop % WAIT_HOPS] = *heard;

    *played = (struct ek_spectrum){0};
    drop_echoes(noise, false);
    for (struct ek_echo *echo = noise->echoes; echo; echo = echo->next) {
        ek_echo_advance(echo);
        ek_echo_add_to(echo, played);
    }
    ek_split_refit(noise->split, noise->coupling, &noise->cells);
    learn_shares(noise, due, played);
    ek_proof_age(&noise->proof);
    if (hop >= WAIT_HOPS + EK_SPLIT_HOPS) {
        ek_proof_add(&noise->proof, noise->split);
    }
    ek_denormals_restore(mode);
}

bool ek_noise_dbfs(const struct ek_noise *noise, float *dbfs)
{
    *dbfs = ek_max(ek_power_to_db(ek_proof_power(&noise->proof)), EK_NOISE_FLOOR_DBFS);
    return noise->proof.ready;
}
