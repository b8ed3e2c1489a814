#include "dsp/room/bus.h"

/* Four of the eight lanes of two vectors. GCC has Clang's name for this only from version 12. */
#ifdef __clang__
#define PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define PICK(a, b, ...) __builtin_shuffle(a, b, (ek_mask){__VA_ARGS__})
#endif

static inline void transpose(ek_vector v[EK_LANES])
{
    const ek_vector a = PICK(v[0], v[1], 0, 4, 1, 5);
    const ek_vector b = PICK(v[0], v[1], 2, 6, 3, 7);
    const ek_vector c = PICK(v[2], v[3], 0, 4, 1, 5);
    const ek_vector d = PICK(v[2], v[3], 2, 6, 3, 7);
    v[0] = PICK(a, c, 0, 1, 4, 5);
    v[1] = PICK(a, c, 2, 3, 6, 7);
    v[2] = PICK(b, d, 0, 1, 4, 5);
    v[3] = PICK(b, d, 2, 3, 6, 7);
}

void ek_bus_to_columns(const struct ek_row_view *rows, union ek_column *columns, size_t count,
                       size_t frames)
{
    for (size_t first = 0; first < count; first += EK_LANES) {
        const float *from[EK_LANES];
        for (size_t k = 0; k < EK_LANES; k++) {
            from[k] = rows->row[first + k];
        }
        for (size_t i = 0; i < frames; i += EK_LANES) {
            ek_vector square[EK_LANES];
            for (size_t k = 0; k < EK_LANES; k++) {
                square[k] = ek_vector_load(from[k] + i);
            }
            transpose(square);
            for (size_t k = 0; k < EK_LANES; k++) {
                columns[i + k].vector[first / EK_LANES] = square[k];
            }
        }
    }
}

void ek_bus_to_rows(const union ek_column *columns, struct ek_rows *rows, size_t count,
                    size_t frames)
{
    for (size_t first = 0; first < count; first += EK_LANES) {
        for (size_t i = 0; i < frames; i += EK_LANES) {
            ek_vector square[EK_LANES];
            for (size_t k = 0; k < EK_LANES; k++) {
                square[k] = columns[i + k].vector[first / EK_LANES];
            }
            transpose(square);
            for (size_t k = 0; k < EK_LANES; k++) {
                ek_vector_store(rows->row[first + k] + i, square[k]);
            }
        }
    }
}

/* Three rounds of this make the Hadamard transform of eight. */
static inline void butterflies(const ek_vector *in, ek_vector *out)
{
    for (size_t k = 0; k < EK_BUS_WIDTH / 2; k++) {
        out[k] = in[2 * k] + in[2 * k + 1];
        out[k + EK_BUS_WIDTH / 2] = in[2 * k] - in[2 * k + 1];
    }
}

void ek_bus_mix(const struct ek_row_view *rows, struct ek_ring *rings, size_t frames)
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
