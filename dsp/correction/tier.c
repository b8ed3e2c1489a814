#include "dsp/correction/tier.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/correction/resident.h"
#include "dsp/kernels/vector.h"

/* The two partitions of input that are being transformed, and the one that is arriving. */
#define INPUT_PARTS 3

/* The partition of output that is being played, and the one that is being made. */
#define OUTPUT_PARTS 2

struct ek_tier {
    struct ek_tier_shape shape;
    const struct ek_wiring *wiring;
    uint64_t frame_work;
    struct ek_fft fft;
    float *silence;                          /* a partition of it */
    struct ek_tile *filter[EK_MAX_CHANNELS]; /* a spectrum for each partition; NULL if not in use */
    struct ek_tile *history[EK_MAX_CHANNELS]; /* a ring of as many spectra of the input */
    float *input[EK_MAX_CHANNELS];
    float *output[EK_MAX_CHANNELS];

    /*
     * Round n answers the nth partition of input since the reset, counted from 1. Whatever is
     * older counts as silence and is not read, so a reset has nothing to clear.
     */
    uint64_t round;
    size_t newest;    /* the place of its spectrum in the rings */
    size_t collected; /* frames of the partition that is arriving */
    uint64_t work_done;

    /* Each input takes the passes of a transform. Each output takes a sum, then as many passes. */
    size_t channels_done; /* inputs, then outputs */
    size_t sweeps_done;
    size_t pieces_done;
};

static struct ek_tile *new_spectra(const struct ek_tier *tier)
{
    return ek_resident(tier->shape.partitions * tier->fft.tiles * sizeof(struct ek_tile));
}

/* Borrows `window`, which has room for a partition. */
static bool prepare_filter(struct ek_tier *tier, const struct ek_response *response, size_t filter,
                           float *window)
{
    const size_t size = tier->shape.size;
    tier->filter[filter] = new_spectra(tier);
    if (!tier->filter[filter]) {
        return false;
    }
    const float round_trip_scale = 1 / (float)size;
    for (size_t p = 0; p < tier->shape.partitions; p++) {
        const size_t first = ek_tier_first_tap(size) + p * size;
        for (size_t i = 0; i < size; i++) {
            const bool within = first + i < response->frames;
            window[i] = within ? round_trip_scale * response->channel[filter][first + i] : 0;
        }
        for (size_t pass = 0; pass < tier->fft.passes; pass++) {
            tier->wiring->fft->forward(&tier->fft, (struct ek_pieces){pass, 0, tier->fft.tiles},
                                       window, tier->silence, tier->filter[filter] + p,
                                       tier->shape.partitions);
        }
    }
    return true;
}

static bool prepare_channel(struct ek_tier *tier, const struct ek_response *response, size_t c)
{
    tier->history[c] = new_spectra(tier);
    tier->input[c] = ek_resident(INPUT_PARTS * tier->shape.size * sizeof(float));
    tier->output[c] = ek_resident(OUTPUT_PARTS * tier->shape.size * sizeof(float));
    bool ready = tier->history[c] && tier->input[c] && tier->output[c];
    const struct ek_routes *routes = &tier->wiring->routes[c];
    for (size_t r = 0; ready && r < routes->count; r++) {
        const size_t filter = routes->route[r].filter;
        ready = tier->filter[filter] || prepare_filter(tier, response, filter, tier->input[c]);
    }
    return ready;
}

struct ek_tier *ek_tier_new(struct ek_tier_shape shape, const struct ek_wiring *wiring,
                            const struct ek_response *response)
{
    struct ek_tier *tier = calloc(1, sizeof *tier);
    if (!tier) {
        return NULL;
    }
    tier->shape = shape;
    tier->wiring = wiring;
    tier->frame_work = ek_tier_work(shape, wiring->channels, wiring->route_count);
    tier->silence = ek_resident(shape.size * sizeof(float));
    bool ready = ek_fft_init(&tier->fft, shape.size) && tier->silence;
    for (size_t c = 0; ready && c < wiring->channels; c++) {
        ready = prepare_channel(tier, response, c);
    }
    if (!ready) {
        ek_tier_free(tier);
        return NULL;
    }
    return tier;
}

void ek_tier_free(struct ek_tier *tier)
{
    if (!tier) {
        return;
    }
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        free(tier->filter[c]);
        free(tier->history[c]);
        free(tier->input[c]);
        free(tier->output[c]);
    }
    ek_fft_release(&tier->fft);
    free(tier->silence);
    free(tier);
}

void ek_tier_reset(struct ek_tier *tier)
{
    tier->round = 0;
    tier->collected = 0;
}

static float *input_of(const struct ek_tier *tier, size_t channel, uint64_t round)
{
    return tier->input[channel] + (size_t)(round % INPUT_PARTS) * tier->shape.size;
}

static float *output_of(const struct ek_tier *tier, size_t channel, uint64_t round)
{
    return tier->output[channel] + (size_t)(round % OUTPUT_PARTS) * tier->shape.size;
}

static void transform_input(const struct ek_tier *tier, size_t channel, struct ek_pieces pieces)
{
    const float *before =
        tier->round > 1 ? input_of(tier, channel, tier->round - 1) : tier->silence;
    tier->wiring->fft->forward(&tier->fft, pieces, before, input_of(tier, channel, tier->round),
                               tier->history[channel] + tier->newest, tier->shape.partitions);
}

static void sum_products(const struct ek_tier *tier, const struct ek_routes *routes,
                         struct ek_pieces pieces)
{
    const size_t partitions = tier->shape.partitions;
    for (size_t r = 0; r < routes->count; r++) {
        const struct ek_factors factors = {
            .history = tier->history[routes->route[r].input],
            .filter = tier->filter[routes->route[r].filter],
            .partitions = partitions,
            .newest = tier->newest,
            .count = tier->round < partitions ? (size_t)tier->round : partitions,
        };
        tier->wiring->products->multiply(tier->fft.points, r > 0, &factors, pieces.first,
                                         pieces.end);
    }
}

/* Books the next pieces of the sweep in hand: as many as it takes to reach the goal. */
static struct ek_pieces take_pieces(struct ek_tier *tier, size_t pass, uint64_t frame_work,
                                    uint64_t goal)
{
    const uint64_t each = frame_work * EK_TILE_POINTS;
    const uint64_t missing = goal - tier->work_done;
    struct ek_pieces pieces = {pass, tier->pieces_done, tier->fft.tiles};
    if ((pieces.end - pieces.first) * each > missing) {
        pieces.end = pieces.first + (size_t)((missing + each - 1) / each);
    }
    tier->work_done += (pieces.end - pieces.first) * each;
    tier->pieces_done = pieces.end;
    return pieces;
}

/* Until the round's work is as far as it should be after `frames` of it. Returns the work done. */
static uint64_t work_up_to(struct ek_tier *tier, size_t frames)
{
    const uint64_t goal = tier->frame_work * frames;
    const uint64_t work_before = tier->work_done;
    const size_t channels = tier->wiring->channels;
    const size_t passes = tier->fft.passes;
    while (tier->work_done < goal) {
        const size_t sweep = tier->sweeps_done;
        const bool is_input = tier->channels_done < channels;
        const size_t c = tier->channels_done - (is_input ? 0 : channels);
        if (is_input) {
            transform_input(tier, c,
                            take_pieces(tier, sweep, ek_pass_work(sweep + 1 == passes), goal));
        } else if (sweep == 0) {
            const struct ek_routes *routes = &tier->wiring->routes[c];
            sum_products(tier, routes,
                         take_pieces(tier, 0, tier->shape.partitions * routes->count, goal));
        } else {
            tier->wiring->fft->inverse(&tier->fft,
                                       take_pieces(tier, sweep - 1, ek_pass_work(sweep == 1), goal),
                                       output_of(tier, c, tier->round));
        }
        if (tier->pieces_done == tier->fft.tiles) {
            tier->pieces_done = 0;
            tier->sweeps_done = sweep + 1 < passes + !is_input ? sweep + 1 : 0;
            tier->channels_done += tier->sweeps_done == 0;
        }
    }
    return tier->work_done - work_before;
}

uint64_t ek_tier_work_ahead(struct ek_tier *tier, size_t frames)
{
    const size_t spent = tier->collected + EK_TICK_FRAMES + frames;
    return tier->round > 0 && spent < tier->shape.size ? work_up_to(tier, spent) : 0;
}

uint64_t ek_tier_tick(struct ek_tier *tier, const struct ek_block *input,
                      const struct ek_block *output)
{
    const size_t size = tier->shape.size;
    for (size_t c = 0; c < tier->wiring->channels; c++) {
        memcpy(input_of(tier, c, tier->round + 1) + tier->collected, input->channel[c],
               EK_TICK_FRAMES * sizeof(float));
    }
    tier->collected += EK_TICK_FRAMES;
    if (tier->collected == size) {
        tier->round++;
        tier->newest = (tier->newest > 0 ? tier->newest : tier->shape.partitions) - 1;
        tier->collected = 0;
        tier->work_done = 0;
        tier->channels_done = tier->sweeps_done = tier->pieces_done = 0;
    }
    if (tier->round == 0) {
        return 0;
    }
    const size_t spent = tier->collected + EK_TICK_FRAMES;
    const uint64_t work = work_up_to(tier, spent);

    const uint64_t finished = spent == size ? tier->round : tier->round - 1;
    for (size_t c = 0; finished > 0 && c < tier->wiring->channels; c++) {
        const float *answer = output_of(tier, c, finished) + (spent == size ? 0 : spent);
        for (size_t i = 0; i < EK_TICK_FRAMES; i += EK_LANES) {
            float *sum = output->channel[c] + i;
            ek_vector_store(sum, ek_vector_load(sum) + ek_vector_load(answer + i));
        }
    }
    return work;
}
