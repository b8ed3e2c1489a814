/*
 * Eight signals side by side, for one span. They lie in rows, where a vector holds four frames of
 * one signal, or in columns, where it holds one frame of four signals. Delaying and mixing are
 * fastest on rows; recursive filters vectorise only on columns. Four columns make a square.
 */
#pragma once

#include "dsp/kernels/vector.h"
#include "dsp/room/ring.h"

#define EK_BUS_WIDTH 8
#define EK_BUS_VECTORS (EK_BUS_WIDTH / EK_LANES)

/* What ek_bus_mix multiplies the level by: the square root of the width. */
#define EK_BUS_MIX_GAIN 2.8284271F

struct ek_rows {
    _Alignas(ek_vector) float row[EK_BUS_WIDTH][EK_SPAN_FRAMES];
};

/* Rows that lie elsewhere, mostly in rings. */
struct ek_row_view {
    const float *row[EK_BUS_WIDTH];
};

/* One value for each signal. */
union ek_column {
    ek_vector vector[EK_BUS_VECTORS];
    float lane[EK_BUS_WIDTH];
};

static inline struct ek_row_view ek_rows_view(const struct ek_rows *rows)
{
    struct ek_row_view view;
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        view.row[r] = rows->row[r];
    }
    return view;
}

/* Four of the eight lanes of two vectors. GCC has Clang's name for this only from version 12. */
#ifdef __clang__
#define EK_PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define EK_PICK(a, b, ...) __builtin_shuffle(a, b, (ek_mask){__VA_ARGS__})
#endif

static inline void ek_transpose(ek_vector v[EK_LANES])
{
    const ek_vector a = EK_PICK(v[0], v[1], 0, 4, 1, 5);
    const ek_vector b = EK_PICK(v[0], v[1], 2, 6, 3, 7);
    const ek_vector c = EK_PICK(v[2], v[3], 0, 4, 1, 5);
    const ek_vector d = EK_PICK(v[2], v[3], 2, 6, 3, 7);
    v[0] = EK_PICK(a, c, 0, 1, 4, 5);
    v[1] = EK_PICK(a, c, 2, 3, 6, 7);
    v[2] = EK_PICK(b, d, 0, 1, 4, 5);
    v[3] = EK_PICK(b, d, 2, 3, 6, 7);
}

/* Four frames, from `start` on, of the four signals of vector `v`: one frame in each vector. */
static inline void ek_square_load(ek_vector square[EK_LANES], const struct ek_row_view *rows,
                                  size_t v, size_t start)
{
    for (size_t k = 0; k < EK_LANES; k++) {
        square[k] = ek_vector_load(rows->row[v * EK_LANES + k] + start);
    }
    ek_transpose(square);
}

/* Spoils the square. */
static inline void ek_square_store(ek_vector square[EK_LANES], struct ek_rows *rows, size_t v,
                                   size_t start)
{
    ek_transpose(square);
    for (size_t k = 0; k < EK_LANES; k++) {
        ek_vector_store(rows->row[v * EK_LANES + k] + start, square[k]);
    }
}

static inline void ek_row_add(float *sum, const float *row, float gain, size_t frames)
{
    for (size_t i = 0; i < frames; i += EK_LANES) {
        ek_vector_store(sum + i, ek_vector_load(sum + i) + gain * ek_vector_load(row + i));
    }
}

/* The rows of this matrix are patterns of signs that have nothing in common. */
static inline float ek_hadamard_sign(size_t row, size_t column)
{
    return __builtin_parity((unsigned)(row & column)) ? -1 : 1;
}

/* From 0 to 1 in steps of the golden ratio: spread evenly, but in no rhythm. */
static inline float ek_scatter(size_t index)
{
    return fmodf(1.618034F * (float)index, 1);
}

/* Writes the present span of eight rings with a Hadamard mix: each gets every row, losslessly. */
void ek_bus_mix(const struct ek_row_view *rows, struct ek_ring *rings, size_t frames);

/* The same for the sum of two buses. */
void ek_bus_mix_sum(const struct ek_row_view *rows, const struct ek_rows *more,
                    struct ek_ring *rings, size_t frames);

/* A span's place in a cross-fade. */
struct ek_fade {
    size_t done_frames;
    size_t total_frames;
};

/* Blends `leaving` into `coming`, along an S-curve. */
void ek_row_fade(float *coming, const float *leaving, struct ek_fade fade, size_t frames);
