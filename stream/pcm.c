#include "stream/pcm.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/chain.h"
#include "dsp/filters/history.h"
#include "dsp/filters/planes.h"
#include "dsp/kernels/quantise.h"
#include "stream/bursts.h"
#include "stream/samples.h"

#define CHUNK_FRAMES EK_BLOCK_FRAMES

struct ek_pcm {
    const struct ek_quantise_kernels *kernels;
    enum ek_sample_type type;
    size_t channels;
    struct ek_pcm_processor processor;
    uint32_t frame; /* counts input frames, and wraps */
    float dither_step;

    bool may_carry_bursts;
    struct ek_bursts bursts;
    size_t frames_with_bursts; /* until the last of them has come out */

    /* The input as it came, kept for as long as the processor holds it. */
    struct ek_history *original;
    size_t ring_mask;
    bool *in_burst;
    double *exact; /* a ring for each channel; NULL if a float holds every sample of the type */

    struct ek_scratch work;
};

static void run_chain(void *chain, float *const *channels, size_t frames)
{
    ek_chain_process(chain, (const float *const *)channels, channels, frames);
}

struct ek_pcm_processor ek_chain_processor(struct ek_chain *chain)
{
    return (struct ek_pcm_processor){run_chain, chain, ek_chain_latency(chain)};
}

struct ek_pcm *ek_pcm_new(enum ek_sample_type type, const struct ek_format *format,
                          struct ek_pcm_processor processor)
{
    size_t ring_frames = CHUNK_FRAMES;
    while (ring_frames < processor.latency + CHUNK_FRAMES) {
        ring_frames *= 2;
    }
    struct ek_pcm *pcm = calloc(1, sizeof *pcm);
    if (!pcm) {
        return NULL;
    }
    const bool is_wide = type == EK_SAMPLE_S32 || type == EK_SAMPLE_DOUBLE;
    pcm->original = ek_history_new(format->channels, processor.latency);
    pcm->in_burst = calloc(ring_frames, sizeof(bool));
    pcm->exact = is_wide ? calloc(ring_frames * format->channels, sizeof(double)) : NULL;
    if (!pcm->original || !pcm->in_burst || (is_wide && !pcm->exact)) {
        ek_pcm_free(pcm);
        return NULL;
    }
    pcm->kernels = EK_PICK_KERNELS(ek_quantise_kernels, format);
    pcm->type = type;
    pcm->channels = format->channels;
    pcm->processor = processor;
    ek_pcm_stand_for(pcm, type);
    pcm->ring_mask = ring_frames - 1;
    return pcm;
}

void ek_pcm_free(struct ek_pcm *pcm)
{
    if (pcm) {
        free(pcm->in_burst);
        free(pcm->exact);
        ek_history_free(pcm->original);
        free(pcm);
    }
}

void ek_pcm_stand_for(struct ek_pcm *pcm, enum ek_sample_type type)
{
    const bool needs_dither = type == EK_SAMPLE_S8 || type == EK_SAMPLE_S16;
    pcm->dither_step = needs_dither ? 1 / (float)ek_sample_steps(type) : 0;
    pcm->may_carry_bursts = type == EK_SAMPLE_S16 && pcm->channels == 2;
}

void ek_pcm_reset(struct ek_pcm *pcm)
{
    const size_t ring_frames = pcm->ring_mask + 1;
    memset(pcm->in_burst, 0, ring_frames * sizeof(bool));
    if (pcm->exact) {
        memset(pcm->exact, 0, ring_frames * pcm->channels * sizeof(double));
    }
    ek_history_reset(pcm->original);
    pcm->bursts = (struct ek_bursts){0};
    pcm->frames_with_bursts = 0;
}

void ek_pcm_interleaved(const struct ek_pcm *pcm, void *frames, struct ek_pcm_area *areas)
{
    const size_t bytes = ek_sample_bytes(pcm->type);
    for (size_t c = 0; c < pcm->channels; c++) {
        areas[c] = (struct ek_pcm_area){(char *)frames + c * bytes, pcm->channels * bytes};
    }
}

static struct ek_pcm_area area_from(struct ek_pcm_area area, size_t frame)
{
    return (struct ek_pcm_area){(char *)area.first + frame * area.step_bytes, area.step_bytes};
}

static bool are_pairs(const struct ek_pcm *pcm, const struct ek_pcm_area *areas)
{
    return pcm->type == EK_SAMPLE_S16 && pcm->channels == 2 && areas[0].step_bytes == 4 &&
           areas[1].step_bytes == 4 && areas[1].first == (char *)areas[0].first + 2;
}

static double *exact_ring(const struct ek_pcm *pcm, size_t channel)
{
    return pcm->exact + channel * (pcm->ring_mask + 1);
}

static void take_in(const struct ek_pcm *pcm, const struct ek_pcm_area *in, size_t done,
                    const struct ek_block *work)
{
    if (in && are_pairs(pcm, in)) {
        pcm->kernels->split_pairs(area_from(in[0], done).first, work->channel[0], work->channel[1],
                                  work->frames);
        return;
    }
    for (size_t c = 0; c < pcm->channels; c++) {
        double passing[CHUNK_FRAMES];
        double *values = pcm->exact ? exact_ring(pcm, c) + (pcm->frame & pcm->ring_mask) : passing;
        if (in) {
            ek_samples_read(pcm->type, area_from(in[c], done), values, work->frames);
        } else {
            memset(values, 0, work->frames * sizeof *values);
        }
        for (size_t i = 0; i < work->frames; i++) {
            work->channel[c][i] = (float)values[i];
        }
    }
}

/* The processor hears silence in the place of compressed audio. */
static void hide_bursts(struct ek_pcm *pcm, const struct ek_block *work)
{
    bool *in_burst = pcm->in_burst + (pcm->frame & pcm->ring_mask);
    if (!ek_bursts_find(&pcm->bursts, work, in_burst)) {
        memset(in_burst, 0, work->frames * sizeof *in_burst);
        return;
    }
    pcm->frames_with_bursts = work->frames + pcm->processor.latency;
    for (size_t i = 0; i < work->frames; i++) {
        if (in_burst[i]) {
            work->channel[0][i] = 0;
            work->channel[1][i] = 0;
        }
    }
}

/* The number of the input frame that the processor's first output frame came from. */
static uint32_t first_frame_out(const struct ek_pcm *pcm)
{
    return pcm->frame - (uint32_t)pcm->processor.latency;
}

static void restore_bursts(struct ek_pcm *pcm, const struct ek_block *work,
                           const struct ek_block *original)
{
    for (size_t i = 0; i < work->frames && pcm->frames_with_bursts > 0; i++) {
        if (pcm->in_burst[(first_frame_out(pcm) + i) & pcm->ring_mask]) {
            work->channel[0][i] = original->channel[0][i];
            work->channel[1][i] = original->channel[1][i];
        }
        pcm->frames_with_bursts--;
    }
}

static void write_channel(const struct ek_pcm *pcm, size_t channel, struct ek_pcm_area out,
                          const struct ek_block *work, const struct ek_block *original)
{
    const float *processed = work->channel[channel];
    const size_t frames = work->frames;
    double values[CHUNK_FRAMES];
    for (size_t i = 0; i < frames; i++) {
        values[i] = processed[i];
    }
    for (size_t i = 0; pcm->exact && i < frames; i++) {
        if (processed[i] == original->channel[channel][i]) {
            values[i] = exact_ring(pcm, channel)[(first_frame_out(pcm) + i) & pcm->ring_mask];
        }
    }
    ek_samples_write(pcm->type, out, values, frames);
}

static void give_out(const struct ek_pcm *pcm, const struct ek_pcm_area *out, size_t done,
                     const struct ek_block *work, const struct ek_block *original)
{
    for (uint32_t c = 0; pcm->dither_step > 0 && c < pcm->channels; c++) {
        pcm->kernels->dither(work->channel[c], original->channel[c], work->frames,
                             first_frame_out(pcm), c, pcm->dither_step);
    }
    if (are_pairs(pcm, out)) {
        pcm->kernels->join_pairs(area_from(out[0], done).first, work->channel[0], work->channel[1],
                                 work->frames);
        return;
    }
    for (size_t c = 0; c < pcm->channels; c++) {
        write_channel(pcm, c, area_from(out[c], done), work, original);
    }
}

void ek_pcm_process(struct ek_pcm *pcm, const struct ek_pcm_area *in, const struct ek_pcm_area *out,
                    size_t frames)
{
    for (size_t done = 0; done < frames;) {
        /* Chunks end on multiples of their size, so that none wraps around the rings. */
        const size_t room = CHUNK_FRAMES - pcm->frame % CHUNK_FRAMES;
        const size_t count = frames - done < room ? frames - done : room;
        const struct ek_block work = ek_scratch_block(&pcm->work, count);
        struct ek_block original;
        take_in(pcm, in, done, &work);
        ek_history_push(pcm->original, &work, pcm->processor.latency, &original);
        if (pcm->may_carry_bursts) {
            hide_bursts(pcm, &work);
        }
        pcm->processor.process(pcm->processor.context, work.channel, count);
        restore_bursts(pcm, &work, &original);
        if (out) {
            give_out(pcm, out, done, &work, &original);
        }
        pcm->frame += (uint32_t)count;
        done += count;
    }
}
