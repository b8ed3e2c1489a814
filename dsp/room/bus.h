/*
 * Eight signals side by side, for one span. They lie in rows, where a vector holds some frames of
 * one signal, or in columns, where it holds one frame of some signals. Delaying and mixing are
 * fastest on rows; recursive filters vectorise only on columns. Four columns make a square.
 *
 * The loops in this folder's headers are compiled into flow.c, once for each instruction set.
 * They take a multiple of EK_WIDE frames.
 */
#pragma once

#include "dsp/kernels/shuffle.h"
#include "dsp/room/ring.h"

#define EK_BUS_WIDTH EK_MAX_TRACKS
#define EK_BUS_VECTORS (EK_BUS_WIDTH / EK_WIDE)

/* What ek_bus_mix multiplies the level by: the square root of the width. */
#define EK_BUS_MIX_GAIN 2.8284271F

struct ek_rows {
    _Alignas(EK_MAX_WIDE * sizeof(float)) float row[EK_BUS_WIDTH][EK_SPAN_FRAMES];
};

/* One value for each signal. */
struct ek_column {
    _Alignas(EK_MAX_WIDE * sizeof(float)) float lane[EK_BUS_WIDTH];
};

EK_INLINE ek_wide ek_column_load(const struct ek_column *column, size_t v)
{
    return ek_wide_load_aligned(column->lane + v * EK_WIDE);
}

EK_INLINE void ek_column_store(struct ek_column *column, size_t v, ek_wide values)
{
    ek_wide_store(column->lane + v * EK_WIDE, values);
}

/* Eight rows at some offsets, their places, in one memory. One vector can find all the places. */
struct ek_spread_rows {
    float *memory;
    const uint32_t *places;
};

EK_INLINE struct ek_spread_rows ek_rows_spread(struct ek_rows *rows, uint32_t places[EK_BUS_WIDTH])
{
    for (uint32_t r = 0; r < EK_BUS_WIDTH; r++) {
        places[r] = r * EK_SPAN_FRAMES;
    }
    return (struct ek_spread_rows){(float *)rows, places};
}

/* As ek_ring_at, for all rows at once. */
EK_INLINE struct ek_spread_rows ek_ring_rows(const struct ek_ring *ring,
                                             const uint32_t ages[EK_BUS_WIDTH],
                                             uint32_t places[EK_BUS_WIDTH])
{
    EK_UNROLLED
    for (size_t r = 0; r < EK_BUS_WIDTH; r += EK_WIDE) {
        ek_wide_mask place;
        memcpy(&place, ages + r, sizeof place);
        place = (int32_t)ring->now - place;
        place += (place >> 31) & (int32_t)ring->capacity;
        memcpy(places + r, &place, sizeof place);
    }
    return (struct ek_spread_rows){ring->samples, places};
}

/* As ek_ring_commit. */
EK_INLINE void ek_ring_commit_rows(const struct ek_ring *ring, const uint32_t places[EK_BUS_WIDTH])
{
    ek_wide_mask at_start = {0};
    EK_UNROLLED
    for (size_t r = 0; r < EK_BUS_WIDTH; r += EK_WIDE) {
        ek_wide_mask place;
        memcpy(&place, places + r, sizeof place);
        at_start |= place < EK_SPAN_FRAMES;
    }
    if (ek_wide_any(at_start)) {
        ek_ring_commit(ring, ring->samples);
    }
}

/* Four frames, from `start` on, of the signals of vector `v`: one frame in each vector. */
EK_INLINE void ek_square_load(ek_wide square[EK_LANES], struct ek_spread_rows rows, size_t v,
                              size_t start)
{
    const float *memory = ek_opaque(rows.memory + start);
    EK_UNROLLED
    for (size_t k = 0; k < EK_LANES; k++) {
        ek_vector quartets[EK_QUARTETS];
        EK_UNROLLED
        for (size_t q = 0; q < EK_QUARTETS; q++) {
            quartets[q] = ek_vector_load(memory + rows.places[v * EK_WIDE + q * EK_LANES + k]);
        }
        square[k] = ek_wide_join(quartets);
    }
    ek_transpose_quartets(square);
}

/* Spoils the square. */
EK_INLINE void ek_square_store(ek_wide square[EK_LANES], struct ek_rows *rows, size_t v,
                               size_t start)
{
    ek_transpose_quartets(square);
    EK_UNROLLED
    for (size_t k = 0; k < EK_WIDE; k++) {
        ek_vector_store(rows->row[v * EK_WIDE + k] + start,
                        ek_wide_quartet(square[k % EK_LANES], k / EK_LANES));
    }
}

EK_INLINE ek_wide ek_peak_with(ek_wide peak, ek_wide samples)
{
    return ek_wide_max(peak, ek_wide_abs(samples));
}

/* Returns the peaks of the row, for whoever wants them. */
EK_INLINE ek_wide ek_tracks_write(const struct ek_tracks *tracks, size_t track, const float *row,
                                  size_t frames)
{
    float *head = ek_ring_at(&tracks->ring, tracks->head[track]);
    ek_wide peak = {0};
    for (size_t i = 0; i < frames; i += EK_WIDE) {
        const ek_wide samples = ek_wide_load(row + i);
        peak = ek_peak_with(peak, samples);
        ek_wide_store(ek_opaque(head + i), samples);
    }
    ek_ring_commit(&tracks->ring, head);
    return peak;
}

/* Rounds twice, as scaling the row first and adding it then would. */
EK_INLINE void ek_row_add(float *sum, const float *row, float gain, size_t frames)
{
    for (size_t i = 0; i < frames; i += EK_WIDE) {
        ek_wide_store(sum + i, ek_wide_load(sum + i) + gain * ek_wide_load(row + i));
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

/* Three rounds of this make the Hadamard transform of eight. */
EK_INLINE void ek_butterflies(const ek_wide *in, ek_wide *out)
{
    EK_UNROLLED
    for (size_t k = 0; k < EK_BUS_WIDTH / 2; k++) {
        out[k] = in[2 * k] + in[2 * k + 1];
        out[k + EK_BUS_WIDTH / 2] = in[2 * k] - in[2 * k + 1];
    }
}

/*
 * Writes eight rows with a Hadamard mix: each gets every row, losslessly. First the rows are
 * multiplied by `gains` or added to `more`, unless those are NULL.
 */
EK_INLINE void ek_bus_mix(struct ek_spread_rows from, const float *gains,
                          const struct ek_rows *more, struct ek_spread_rows to, size_t frames)
{
    for (size_t i = 0; i < frames; i += EK_WIDE) {
        ek_wide a[EK_BUS_WIDTH];
        ek_wide b[EK_BUS_WIDTH];
        const float *source = ek_opaque(from.memory + i);
        float *target = ek_opaque(to.memory + i);
        EK_UNROLLED
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            a[r] = ek_wide_load(source + from.places[r]);
            a[r] = gains ? a[r] * gains[r] : a[r];
            a[r] = more ? a[r] + ek_wide_load(more->row[r] + i) : a[r];
        }
        ek_butterflies(a, b);
        ek_butterflies(b, a);
        ek_butterflies(a, b);
        EK_UNROLLED
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            ek_wide_store(target + to.places[r], b[r]);
        }
    }
}

/* A span's place in a cross-fade. */
struct ek_fade {
    size_t done_frames;
    size_t total_frames;
};

/* Blends `leaving` into `coming`, along an S-curve. */
static inline void ek_row_fade(float *coming, const float *leaving, struct ek_fade fade,
                               size_t frames)
{
    const float per_frame = 1 / (float)fade.total_frames;
    for (size_t i = 0; i < frames; i += EK_WIDE) {
        const ek_wide x = ((float)(fade.done_frames + i + 1) + EK_WIDE_INDICES) * per_frame;
        const ek_wide from = ek_wide_load(leaving + i);
        const ek_wide to = ek_wide_load(coming + i);
        ek_wide_store(coming + i, from + x * x * (3 - 2 * x) * (to - from));
    }
}
