#include "dsp/room/taps.h"

#include "dsp/kernels/vector.h"

static bool is_taken(const struct ek_taps *sums, size_t count, uint32_t delay_frames)
{
    for (const struct ek_taps *taps = sums; taps < sums + count; taps++) {
        for (size_t t = 0; t < taps->count; t++) {
            if (taps->tap[t].delay_frames == delay_frames) {
                return true;
            }
        }
    }
    return false;
}

void ek_taps_add(struct ek_taps *taps, struct ek_tap tap, const struct ek_taps *rivals,
                 size_t rival_count)
{
    while (is_taken(rivals, rival_count, tap.delay_frames)) {
        tap.delay_frames++;
    }
    taps->tap[taps->count++] = tap;
}

/* With a constant number of vectors, the sums stay in registers. */
static inline void sum(const struct ek_taps *taps, const float *const *past, size_t start,
                       size_t vectors, float *out)
{
    ek_vector sums[EK_SPAN_FRAMES / EK_LANES];
    for (size_t v = 0; v < vectors; v++) {
        sums[v] = ek_vector_load(out + start + v * EK_LANES);
    }
    for (size_t t = 0; t < taps->count; t++) {
        for (size_t v = 0; v < vectors; v++) {
            sums[v] += taps->tap[t].gain * ek_vector_load(past[t] + start + v * EK_LANES);
        }
    }
    for (size_t v = 0; v < vectors; v++) {
        ek_vector_store(out + start + v * EK_LANES, sums[v]);
    }
}

void ek_taps_play(const struct ek_taps *taps, const struct ek_ring *sources, float *out,
                  size_t frames)
{
    const size_t stride_vectors = 8;
    const float *past[EK_MAX_TAPS];
    for (size_t t = 0; t < taps->count; t++) {
        past[t] = ek_ring_past(&sources[taps->tap[t].source], taps->tap[t].delay_frames);
    }
    size_t i = 0;
    for (; i + stride_vectors * EK_LANES <= frames; i += stride_vectors * EK_LANES) {
        sum(taps, past, i, stride_vectors, out);
    }
    for (; i < frames; i += EK_LANES) {
        sum(taps, past, i, 1, out);
    }
}

const float *ek_taps_read(const struct ek_taps *taps, const struct ek_ring *sources, float *space,
                          size_t frames)
{
    if (taps->count != 1) {
        memset(space, 0, frames * sizeof(float));
        ek_taps_play(taps, sources, space, frames);
        return space;
    }
    const struct ek_tap tap = taps->tap[0];
    const float *past = ek_ring_past(&sources[tap.source], tap.delay_frames);
    if (tap.gain == 1) {
        return past;
    }
    for (size_t i = 0; i < frames; i += EK_LANES) {
        ek_vector_store(space + i, tap.gain * ek_vector_load(past + i));
    }
    return space;
}
