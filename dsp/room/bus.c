#include "dsp/room/bus.h"

struct ek_row_view ek_rows_view(const struct ek_rows *rows)
{
    struct ek_row_view view;
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        view.row[r] = rows->row[r];
    }
    return view;
}

static inline void transpose(ek_vector v[EK_LANES])
{
    const ek_vector a = {v[0][0], v[1][0], v[0][1], v[1][1]};
    const ek_vector b = {v[0][2], v[1][2], v[0][3], v[1][3]};
    const ek_vector c = {v[2][0], v[3][0], v[2][1], v[3][1]};
    const ek_vector d = {v[2][2], v[3][2], v[2][3], v[3][3]};
    v[0] = (ek_vector){a[0], a[1], c[0], c[1]};
    v[1] = (ek_vector){a[2], a[3], c[2], c[3]};
    v[2] = (ek_vector){b[0], b[1], d[0], d[1]};
    v[3] = (ek_vector){b[2], b[3], d[2], d[3]};
}

void ek_bus_to_columns(const struct ek_row_view *rows, union ek_column *columns, size_t count,
                       size_t frames)
{
    const struct ek_row_view from = *rows;
    for (size_t first = 0; first < count; first += EK_LANES) {
        for (size_t i = 0; i < frames; i += EK_LANES) {
            ek_vector square[EK_LANES];
            for (size_t k = 0; k < EK_LANES; k++) {
                square[k] = ek_vector_load(from.row[first + k] + i);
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
        ek_ring_commit(&rings[r], frames);
    }
}

void ek_bus_fade(struct ek_rows *coming, const struct ek_rows *leaving, size_t count,
                 struct ek_fade fade, size_t frames)
{
    for (size_t i = 0; i < frames; i += EK_LANES) {
        const ek_vector done = (float)(fade.done_frames + i) + (ek_vector){1, 2, 3, 4};
        const ek_vector x = done / (float)fade.total_frames;
        const ek_vector share = x * x * (3 - 2 * x);
        for (size_t r = 0; r < count; r++) {
            const ek_vector from = ek_vector_load(leaving->row[r] + i);
            const ek_vector to = ek_vector_load(coming->row[r] + i);
            ek_vector_store(coming->row[r] + i, from + share * (to - from));
        }
    }
}
