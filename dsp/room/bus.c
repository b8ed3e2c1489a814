#include "dsp/room/bus.h"

/* Three rounds of this make the Hadamard transform of eight. */
static inline void butterflies(const ek_vector *in, ek_vector *out)
{
    for (size_t k = 0; k < EK_BUS_WIDTH / 2; k++) {
        out[k] = in[2 * k] + in[2 * k + 1];
        out[k + EK_BUS_WIDTH / 2] = in[2 * k] - in[2 * k + 1];
    }
}

/* Inlined, so that the loop does not ask whether there is more. */
__attribute__((always_inline)) static inline void mix(const struct ek_row_view *rows,
                                                      const struct ek_rows *more,
                                                      struct ek_ring *rings, size_t frames)
{
    const struct ek_row_view from = *rows;
    float *to[EK_BUS_WIDTH];
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        to[r] = ek_ring_head(&rings[r]);
    }
    for (size_t i = 0; i < frames; i += EK_LANES) {
        ek_vector a[EK_BUS_WIDTH];
        ek_vector b[EK_BUS_WIDTH];
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            a[r] = ek_vector_load(from.row[r] + i);
            if (more) {
                a[r] += ek_vector_load(more->row[r] + i);
            }
        }
        butterflies(a, b);
        butterflies(b, a);
        butterflies(a, b);
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            ek_vector_store(to[r] + i, b[r]);
        }
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        ek_ring_commit(&rings[r]);
    }
}

void ek_bus_mix(const struct ek_row_view *rows, struct ek_ring *rings, size_t frames)
{
    mix(rows, NULL, rings, frames);
}

void ek_bus_mix_sum(const struct ek_row_view *rows, const struct ek_rows *more,
                    struct ek_ring *rings, size_t frames)
{
    mix(rows, more, rings, frames);
}

void ek_row_fade(float *coming, const float *leaving, struct ek_fade fade, size_t frames)
{
    const float per_frame = 1 / (float)fade.total_frames;
    for (size_t i = 0; i < frames; i += EK_LANES) {
        const ek_vector x = ((float)(fade.done_frames + i) + (ek_vector){1, 2, 3, 4}) * per_frame;
        const ek_vector from = ek_vector_load(leaving + i);
        const ek_vector to = ek_vector_load(coming + i);
        ek_vector_store(coming + i, from + x * x * (3 - 2 * x) * (to - from));
    }
}
