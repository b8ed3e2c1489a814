#include "dsp/correction/tier.h"

#include <kiss_fftr.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/correction/products.h"

/* The two partitions of input that are being transformed, and the one that is arriving. */
#define INPUT_PARTS 3

/* The partition of output that is being played, and the one that is being made. */
#define OUTPUT_PARTS 2

struct ek_tier {
    struct ek_tier_shape shape;
    const struct ek_wiring *wiring;
    const struct ek_products *products;
    size_t width; /* of a spectrum, in struct ek_bins */
    uint64_t transform_work;
    uint64_t round_work;
    kiss_fftr_cfg forward;
    kiss_fftr_cfg inverse;
    float *window;
    kiss_fft_cpx *transformed;
    struct ek_bins *sum;
    struct ek_bins *filter[EK_MAX_CHANNELS]; /* a spectrum for each partition; NULL if not in use */
    struct ek_bins *history[EK_MAX_CHANNELS]; /* a ring of as many spectra of the input */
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
    size_t inputs_done;
    size_t outputs_done;
    size_t partitions_done; /* for the output in hand */
};

/* Clearing it now spares the audio thread the page faults; a memset might be optimised away. */
static void *resident(size_t bytes)
{
    void *memory = NULL;
    if (posix_memalign(&memory, sizeof(struct ek_bins), bytes) != 0) {
        return NULL;
    }
    explicit_bzero(memory, bytes);
    return memory;
}

static void transform_window(struct ek_tier *tier, struct ek_bins *spectrum)
{
    kiss_fftr(tier->forward, tier->window, tier->transformed);
    for (size_t i = 0; i < tier->width; i++) {
        for (size_t lane = 0; lane < EK_BINS; lane++) {
            spectrum[i].real[lane] = tier->transformed[i * EK_BINS + lane].r;
            spectrum[i].imaginary[lane] = tier->transformed[i * EK_BINS + lane].i;
        }
    }
}

static bool prepare_filter(struct ek_tier *tier, const struct ek_response *response, size_t filter)
{
    const size_t size = tier->shape.size;
    tier->filter[filter] = resident(tier->shape.partitions * tier->width * sizeof(struct ek_bins));
    if (!tier->filter[filter]) {
        return false;
    }
    /* KissFFT leaves the scaling of the round trip to its user. */
    const float scale = 0.5F / (float)size;
    for (size_t p = 0; p < tier->shape.partitions; p++) {
        const size_t first = ek_tier_first_tap(size) + p * size;
        memset(tier->window, 0, 2 * size * sizeof(float));
        for (size_t i = 0; i < size && first + i < response->frames; i++) {
            tier->window[i] = scale * response->channel[filter][first + i];
        }
        transform_window(tier, tier->filter[filter] + p * tier->width);
    }
    return true;
}

static bool prepare_channel(struct ek_tier *tier, const struct ek_response *response, size_t c)
{
    tier->history[c] = resident(tier->shape.partitions * tier->width * sizeof(struct ek_bins));
    tier->input[c] = resident(INPUT_PARTS * tier->shape.size * sizeof(float));
    tier->output[c] = resident(OUTPUT_PARTS * tier->shape.size * sizeof(float));
    bool ready = tier->history[c] && tier->input[c] && tier->output[c];
    const struct ek_routes *routes = &tier->wiring->routes[c];
    for (size_t r = 0; ready && r < routes->count; r++) {
        const size_t filter = routes->route[r].filter;
        ready = tier->filter[filter] || prepare_filter(tier, response, filter);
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
    tier->products = ek_products();
    tier->width = shape.size / EK_BINS + 1;
    tier->transform_work = ek_transform_work(shape.size);
    tier->round_work = ek_tier_work(shape, wiring->channels, wiring->route_count);
    tier->forward = kiss_fftr_alloc((int)(2 * shape.size), 0, NULL, NULL);
    tier->inverse = kiss_fftr_alloc((int)(2 * shape.size), 1, NULL, NULL);
    tier->window = resident(2 * shape.size * sizeof(float));
    tier->transformed = resident(tier->width * EK_BINS * sizeof(kiss_fft_cpx));
    tier->sum = resident(tier->width * sizeof(struct ek_bins));
    bool ready = tier->forward && tier->inverse && tier->window && tier->transformed && tier->sum;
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
    kiss_fftr_free(tier->forward);
    kiss_fftr_free(tier->inverse);
    free(tier->window);
    free(tier->transformed);
    free(tier->sum);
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

static struct ek_bins *spectrum_of(const struct ek_tier *tier, size_t channel, size_t age)
{
    const size_t place = tier->newest + age;
    const size_t partitions = tier->shape.partitions;
    return tier->history[channel] + (place < partitions ? place : place - partitions) * tier->width;
}

static void transform_input(struct ek_tier *tier, size_t channel)
{
    const size_t bytes = tier->shape.size * sizeof(float);
    if (tier->round > 1) {
        memcpy(tier->window, input_of(tier, channel, tier->round - 1), bytes);
    } else {
        memset(tier->window, 0, bytes);
    }
    memcpy(tier->window + tier->shape.size, input_of(tier, channel, tier->round), bytes);
    transform_window(tier, spectrum_of(tier, channel, 0));
}

static void add_partition(struct ek_tier *tier, const struct ek_routes *routes, size_t age)
{
    if (age == 0) {
        memset(tier->sum, 0, tier->width * sizeof(struct ek_bins));
    }
    for (size_t r = 0; r < routes->count && age < tier->round; r++) {
        const struct ek_route *route = &routes->route[r];
        tier->products->add_spectra(tier->sum, spectrum_of(tier, route->input, age),
                                    tier->filter[route->filter] + age * tier->width, tier->width);
    }
}

static void transform_sum(struct ek_tier *tier, size_t channel)
{
    for (size_t i = 0; i < tier->width; i++) {
        for (size_t lane = 0; lane < EK_BINS; lane++) {
            tier->transformed[i * EK_BINS + lane] =
                (kiss_fft_cpx){tier->sum[i].real[lane], tier->sum[i].imaginary[lane]};
        }
    }
    kiss_fftri(tier->inverse, tier->transformed, tier->window);
    memcpy(output_of(tier, channel, tier->round), tier->window + tier->shape.size,
           tier->shape.size * sizeof(float));
}

/* Does each task whose middle lies before the goal. */
static void work_up_to(struct ek_tier *tier, uint64_t goal)
{
    while (tier->outputs_done < tier->wiring->channels) {
        const struct ek_routes *routes = &tier->wiring->routes[tier->outputs_done];
        const bool inputs_left = tier->inputs_done < tier->wiring->channels;
        const bool multiplies = !inputs_left && tier->partitions_done < tier->shape.partitions;
        const uint64_t work = multiplies ? tier->shape.size * routes->count : tier->transform_work;
        if (tier->work_done + work / 2 > goal) {
            return;
        }
        tier->work_done += work;
        if (inputs_left) {
            transform_input(tier, tier->inputs_done++);
        } else if (multiplies) {
            add_partition(tier, routes, tier->partitions_done++);
        } else {
            transform_sum(tier, tier->outputs_done++);
            tier->partitions_done = 0;
        }
    }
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
        tier->inputs_done = tier->outputs_done = tier->partitions_done = 0;
    }
    if (tier->round == 0) {
        return 0;
    }
    const size_t spent = tier->collected + EK_TICK_FRAMES;
    const uint64_t work_before = tier->work_done;
    work_up_to(tier, tier->round_work * spent / size);

    const uint64_t finished = spent == size ? tier->round : tier->round - 1;
    for (size_t c = 0; finished > 0 && c < tier->wiring->channels; c++) {
        const float *answer = output_of(tier, c, finished) + spent % size;
        for (size_t i = 0; i < EK_TICK_FRAMES; i++) {
            output->channel[c][i] += answer[i];
        }
    }
    return tier->work_done - work_before;
}
