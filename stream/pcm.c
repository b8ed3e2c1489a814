#include "stream/pcm.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/chain.h"
#include "stream/samples.h"

#define CHUNK_FRAMES EK_BLOCK_FRAMES

/* The two words that open an IEC 61937 burst, and the longest gap from one burst to the next. */
#define BURST_SYNC_LEFT ((0xf872 - 0x10000) / 32768.0)
#define BURST_SYNC_RIGHT (0x4e1f / 32768.0)
#define BURST_PERIOD_FRAMES 32768

struct ek_pcm {
    enum ek_sample_type type;
    size_t channels;
    struct ek_pcm_processor processor;
    uint32_t frame; /* counts input frames, and wraps */
    double dither_size;

    bool may_carry_bursts;
    bool was_silent;
    size_t burst_frames_left;

    /* The input as it came, kept for as long as the processor holds it. */
    size_t ring_mask;
    bool *in_burst;
    double *original[EK_MAX_CHANNELS];

    float work[EK_MAX_CHANNELS][CHUNK_FRAMES];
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
    pcm->in_burst = calloc(ring_frames, sizeof(bool));
    pcm->original[0] = calloc(ring_frames * format->channels, sizeof(double));
    if (!pcm->in_burst || !pcm->original[0]) {
        ek_pcm_free(pcm);
        return NULL;
    }
    for (size_t c = 1; c < format->channels; c++) {
        pcm->original[c] = pcm->original[c - 1] + ring_frames;
    }
    pcm->type = type;
    pcm->channels = format->channels;
    pcm->processor = processor;
    ek_pcm_stand_for(pcm, type);
    pcm->ring_mask = ring_frames - 1;
    ek_pcm_reset(pcm);
    return pcm;
}

void ek_pcm_free(struct ek_pcm *pcm)
{
    if (pcm) {
        free(pcm->in_burst);
        free(pcm->original[0]);
        free(pcm);
    }
}

void ek_pcm_stand_for(struct ek_pcm *pcm, enum ek_sample_type type)
{
    const bool needs_dither = type == EK_SAMPLE_S8 || type == EK_SAMPLE_S16;
    pcm->dither_size = needs_dither ? 1 / ek_sample_steps(type) : 0;
    pcm->may_carry_bursts = type == EK_SAMPLE_S16 && pcm->channels == 2;
}

void ek_pcm_reset(struct ek_pcm *pcm)
{
    const size_t ring_frames = pcm->ring_mask + 1;
    memset(pcm->in_burst, 0, ring_frames * sizeof(bool));
    memset(pcm->original[0], 0, ring_frames * pcm->channels * sizeof(double));
    pcm->was_silent = true;
    pcm->burst_frames_left = 0;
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

/*
 * Marks the frames of compressed audio, and hides them from the processor. The first burst must
 * follow a silent frame, as the standard has it; by chance alone, music would match once a day.
 */
static void find_bursts(struct ek_pcm *pcm, size_t at, size_t frames)
{
    for (size_t i = 0; i < frames; i++) {
        const double left = pcm->original[0][at + i];
        const double right = pcm->original[1][at + i];
        if (left == BURST_SYNC_LEFT && right == BURST_SYNC_RIGHT &&
            (pcm->was_silent || pcm->burst_frames_left > 0)) {
            pcm->burst_frames_left = BURST_PERIOD_FRAMES + 1;
        }
        pcm->was_silent = left == 0 && right == 0;
        pcm->in_burst[at + i] = pcm->burst_frames_left > 0;
        if (pcm->burst_frames_left > 0) {
            pcm->burst_frames_left--;
            pcm->work[0][i] = 0;
            pcm->work[1][i] = 0;
        }
    }
}

static void take_in(struct ek_pcm *pcm, const struct ek_pcm_area *in, size_t done, size_t frames)
{
    const size_t at = pcm->frame & pcm->ring_mask;
    for (size_t c = 0; c < pcm->channels; c++) {
        double *original = pcm->original[c] + at;
        if (in) {
            ek_samples_read(pcm->type, area_from(in[c], done), original, frames);
        } else {
            memset(original, 0, frames * sizeof *original);
        }
        for (size_t i = 0; i < frames; i++) {
            pcm->work[c][i] = (float)original[i];
        }
    }
    if (pcm->may_carry_bursts) {
        find_bursts(pcm, at, frames);
    }
}

/* Triangular, one step each way. It depends only on the sample's place in the stream. */
static double dither(uint32_t place)
{
    uint32_t bits = place * 0x9e3779b1U;
    bits = (bits ^ bits >> 16) * 0x85ebca6bU;
    bits = (bits ^ bits >> 13) * 0xc2b2ae35U;
    bits ^= bits >> 16;
    return ((int32_t)(bits >> 16) - (int32_t)(bits & 0xffff)) / 65536.0;
}

static void give_out(const struct ek_pcm *pcm, size_t channel, struct ek_pcm_area out,
                     size_t frames)
{
    const double dither_size = pcm->dither_size;
    const uint32_t first = pcm->frame - (uint32_t)pcm->processor.latency;
    double values[CHUNK_FRAMES];
    for (uint32_t i = 0; i < frames; i++) {
        const size_t at = (first + i) & pcm->ring_mask;
        const double original = pcm->original[channel][at];
        const float processed = pcm->work[channel][i];
        if (processed == (float)original || pcm->in_burst[at]) {
            values[i] = original;
        } else if (dither_size > 0 && processed != 0) {
            values[i] =
                processed + dither_size * dither((first + i) * EK_MAX_CHANNELS + (uint32_t)channel);
        } else {
            values[i] = processed;
        }
    }
    ek_samples_write(pcm->type, out, values, frames);
}

void ek_pcm_process(struct ek_pcm *pcm, const struct ek_pcm_area *in, const struct ek_pcm_area *out,
                    size_t frames)
{
    float *channels[EK_MAX_CHANNELS];
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        channels[c] = pcm->work[c];
    }
    for (size_t done = 0; done < frames;) {
        /* Chunks end on multiples of their size, so that none wraps around the ring. */
        const size_t room = CHUNK_FRAMES - pcm->frame % CHUNK_FRAMES;
        const size_t count = frames - done < room ? frames - done : room;
        take_in(pcm, in, done, count);
        pcm->processor.process(pcm->processor.context, channels, count);
        for (size_t c = 0; out && c < pcm->channels; c++) {
            give_out(pcm, c, area_from(out[c], done), count);
        }
        pcm->frame += (uint32_t)count;
        done += count;
    }
}
