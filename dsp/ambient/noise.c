#include "dsp/ambient/noise.h"

#include <stdlib.h>

#include "dsp/ambient/echo.h"
#include "dsp/ambient/split.h"
#include "dsp/kernels/denormals.h"
#include "dsp/units.h"

#define BANDS 12
#define WAIT_HOPS 4
#define PROOF_HOPS 20
#define WARM_UP_HOPS (WAIT_HOPS + EK_SPLIT_HOPS + PROOF_HOPS)

static const size_t band_edges[BANDS + 1] = {
    0, 16, 32, 48, 72, 104, 144, 192, 248, 320, 400, 504, EK_SPECTRUM_BINS};

struct ek_noise {
    struct ek_echo *echoes;
    size_t hops;
    bool known;
    struct ek_spectrum waiting[WAIT_HOPS];
    struct ek_cells cells;
    struct ek_split split[BANDS];
    struct ek_split past[BANDS][PROOF_HOPS];
    float level[BANDS];
};

struct ek_noise *ek_noise_new(void)
{
    struct ek_noise *noise = calloc(1, sizeof *noise);
    for (size_t b = 0; noise && b < BANDS; b++) {
        noise->split[b] =
            (struct ek_split){.first_bin = band_edges[b], .end_bin = band_edges[b + 1]};
    }
    return noise;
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
            noise->hops = 0;
            return;
        }
        echo->next = noise->echoes;
        noise->echoes = echo;
    }
    ek_echo_play(echo, interleaved, frames, ek_db_to_gain(gain_db));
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
    noise->hops = 0;
}

static void learn_delays(struct ek_noise *noise, const struct ek_spectrum *heard,
                         const struct ek_spectrum *played)
{
    struct ek_spectrum pull;
    struct ek_spectrum push;
    for (const struct ek_split *split = noise->split; split < noise->split + BANDS; split++) {
        const float coupling = split->coupling;
        for (size_t k = split->first_bin; k < split->end_bin; k++) {
            const float expected = split->noise + 1e-3F * split->echo + coupling * played->power[k];
            push.power[k] = coupling / expected;
            pull.power[k] = push.power[k] * heard->power[k] / expected;
        }
    }
    float largest = 0;
    for (struct ek_echo *echo = noise->echoes; echo; echo = echo->next) {
        largest = ek_max(largest, ek_echo_learn(echo, &pull, &push));
    }
    for (struct ek_echo *echo = noise->echoes; echo; echo = echo->next) {
        ek_echo_scale(echo, 1 / largest);
    }
}

static void judge(struct ek_noise *noise)
{
    float low[BANDS], high[BANDS], total = 0, echo = 0;
    for (size_t b = 0; b < BANDS; b++) {
        const float bins = (float)(band_edges[b + 1] - band_edges[b]);
        float least = INFINITY, gap = 0, mean = 0, e = 0;
        for (size_t i = 0; i < PROOF_HOPS; i++) {
            const struct ek_split *s = &noise->past[b][i];
            least = ek_min(least, s->noise);
            mean += s->noise / PROOF_HOPS;
            gap += s->gap_echo / PROOF_HOPS;
            e += s->echo / PROOF_HOPS;
        }
        const struct ek_split *s = &noise->split[b];
        high[b] = bins * (s->noise + 0.5F * s->gap_echo);
        low[b] = least > 1 * gap ? bins * ek_min(mean, 1.25F * least) : 0;
        total += low[b];
        echo += bins * e;
    }
    for (size_t b = 0; b < BANDS; b++) {
        const float proven = total > 0.003F * echo ? low[b] : 0;
        noise->level[b] = ek_min(ek_max(noise->level[b] * 0.99F, proven), high[b]);
    }
    noise->known = true;
}

void ek_noise_hear(struct ek_noise *noise, const struct ek_spectrum *heard)
{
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
    for (size_t b = 0; b < BANDS; b++) {
        ek_split_refit(&noise->split[b], &noise->cells);
        noise->past[b][hop % PROOF_HOPS] = noise->split[b];
    }
    learn_delays(noise, due, played);
    if (noise->hops >= WARM_UP_HOPS) {
        judge(noise);
    }
}

bool ek_noise_dbfs(const struct ek_noise *noise, float *dbfs)
{
    float power = 0;
    for (size_t b = 0; b < BANDS; b++) {
        power += noise->level[b];
    }
    *dbfs = ek_max(ek_power_to_db(power), EK_NOISE_FLOOR_DBFS);
    return noise->known;
}
