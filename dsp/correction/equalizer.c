#include "dsp/correction/equalizer.h"

#include <stdlib.h>

#include "dsp/correction/cascade.h"
#include "dsp/correction/handover.h"
#include "dsp/kernels/block.h"

/* Two may be running while a third design waits, and a fourth is compared with that. */
#define BANKS 4

/* Rings the sharpest usual room filter down by 60 dB. */
#define RING_MS 250

struct line {
    float *samples;
    size_t length;
    size_t at;
    bool full; /* until then it gives zeros, so emptying it touches no samples */
};

/* One design, ready to run. */
struct bank {
    const struct ek_block_kernels *kernels;
    size_t channels;
    size_t grain;
    size_t longest_delay;
    bool rings;
    struct line line[EK_MAX_CHANNELS];
    struct ek_cascade *cascade; /* one for every two channels */
};

struct ek_equalizer {
    struct ek_format format;
    bool enabled;
    struct bank *latest; /* NULL for a design that changes nothing */
    struct ek_handover handover;
    struct bank bank[BANKS];
    struct ek_cascade *cascades;
    float *delay_memory;
};

static size_t restart_bank(void *filter)
{
    struct bank *bank = filter;
    for (size_t c = 0; c < bank->channels; c++) {
        bank->line[c].at = 0;
        bank->line[c].full = false;
        ek_cascade_reset(&bank->cascade[c / 2]);
    }
    return bank->longest_delay;
}

static void delay(struct line *line, float *samples, size_t frames)
{
    for (size_t i = 0; i < frames && line->length > 0; i++) {
        const float oldest = line->full ? line->samples[line->at] : 0;
        line->samples[line->at] = samples[i];
        samples[i] = oldest;
        if (++line->at == line->length) {
            line->at = 0;
            line->full = true;
        }
    }
}

static void process_bank(void *filter, struct ek_block *block)
{
    struct bank *bank = filter;
    for (size_t c = 0; c < bank->channels; c += 2) {
        for (size_t start = 0; start < block->frames; start += bank->grain) {
            float *second = c + 1 < bank->channels ? block->channel[c + 1] + start : NULL;
            ek_cascade_process(&bank->cascade[c / 2], block->channel[c] + start, second,
                               bank->grain);
        }
    }
    for (size_t c = 0; c < bank->channels; c++) {
        /* Stacked boosts can pass any bound, and the stages after this one count on one. */
        bank->kernels->sanitise(block->channel[c], block->frames, EK_SAMPLE_LIMIT);
        delay(&bank->line[c], block->channel[c], block->frames);
    }
}

struct ek_equalizer *ek_equalizer_new(const struct ek_format *format)
{
    static const struct ek_filter_verbs verbs = {restart_bank, process_bank};
    const size_t pairs = (format->channels + 1) / 2;
    const size_t line_frames = ek_equalizer_max_delay_frames(format);
    struct ek_equalizer *equalizer = calloc(1, sizeof *equalizer);
    if (!equalizer) {
        return NULL;
    }
    /* Not cleared: what a design does not use is never touched. */
    equalizer->cascades = malloc(BANKS * pairs * sizeof(struct ek_cascade));
    equalizer->delay_memory = malloc(BANKS * line_frames * format->channels * sizeof(float));
    if (!equalizer->cascades || !equalizer->delay_memory) {
        ek_equalizer_free(equalizer);
        return NULL;
    }
    equalizer->format = *format;
    ek_handover_init(&equalizer->handover, format, &verbs);
    for (size_t b = 0; b < BANKS; b++) {
        struct bank *bank = &equalizer->bank[b];
        bank->kernels = EK_PICK_KERNELS(ek_block_kernels, format);
        bank->channels = format->channels;
        bank->grain = ek_format_grain(format);
        bank->cascade = equalizer->cascades + b * pairs;
        for (size_t c = 0; c < bank->channels; c++) {
            bank->line[c].samples =
                equalizer->delay_memory + (b * bank->channels + c) * line_frames;
        }
    }
    return equalizer;
}

void ek_equalizer_free(struct ek_equalizer *equalizer)
{
    if (equalizer) {
        free(equalizer->cascades);
        free(equalizer->delay_memory);
        free(equalizer);
    }
}

static void aim(struct ek_equalizer *equalizer)
{
    ek_handover_aim(&equalizer->handover, equalizer->enabled ? equalizer->latest : NULL);
}

void ek_equalizer_configure(struct ek_equalizer *equalizer,
                            const struct ek_equalizer_params *params)
{
    equalizer->enabled = params->enabled;
    aim(equalizer);
}

/* Returns whether the bank changes the sound. */
static bool fill_bank(struct bank *bank, const struct ek_equalizer_design *design,
                      const struct ek_format *format)
{
    bool scales = false;
    bank->longest_delay = 0;
    bank->rings = false;
    struct ek_equalizer_channel pair[2];
    for (size_t c = 0; c < bank->channels; c++) {
        struct ek_equalizer_channel *own = &pair[c % 2];
        ek_equalizer_resolve(design, format, c, own);
        bank->line[c].length = own->delay_frames;
        if (own->delay_frames > bank->longest_delay) {
            bank->longest_delay = own->delay_frames;
        }
        bank->rings = bank->rings || own->section_count > 0;
        scales = scales || own->gain != 1;
        if (c % 2 == 0) {
            pair[1].gain = 0;
            pair[1].section_count = 0;
        }
        ek_cascade_set(&bank->cascade[c / 2], pair);
    }
    return scales || bank->rings || bank->longest_delay > 0;
}

static bool sound_alike(const struct bank *a, const struct bank *b)
{
    for (size_t c = 0; c < a->channels; c++) {
        if (a->line[c].length != b->line[c].length ||
            !ek_cascade_same(&a->cascade[c / 2], &b->cascade[c / 2])) {
            return false;
        }
    }
    return true;
}

void ek_equalizer_set_design(struct ek_equalizer *equalizer,
                             const struct ek_equalizer_design *design)
{
    struct bank *spare = equalizer->bank;
    while (spare == equalizer->latest || ek_handover_runs(&equalizer->handover, spare)) {
        spare++;
    }
    if (!fill_bank(spare, design, &equalizer->format)) {
        equalizer->latest = NULL;
    } else if (!equalizer->latest || !sound_alike(spare, equalizer->latest)) {
        equalizer->latest = spare;
    }
    aim(equalizer);
}

void ek_equalizer_reset(struct ek_equalizer *equalizer)
{
    ek_handover_reset(&equalizer->handover);
}

void ek_equalizer_process(struct ek_equalizer *equalizer, struct ek_block *block)
{
    ek_handover_process(&equalizer->handover, block);
}

size_t ek_equalizer_tail_frames(const struct ek_equalizer *equalizer)
{
    const struct bank *bank = equalizer->handover.wanted;
    if (!bank) {
        return 0;
    }
    return bank->longest_delay + (bank->rings ? equalizer->format.rate * RING_MS / 1000 : 0);
}
