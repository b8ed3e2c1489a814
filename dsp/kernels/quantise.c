#include "dsp/kernels/quantise.h"

#include "dsp/kernels/unroll.h"
#include "dsp/kernels/wide.h"

typedef uint32_t words __attribute__((vector_size(sizeof(ek_wide))));

#define STEPS 32768.0F

/* Adding this leaves a float no fraction, and the whole number in its lowest bits. */
#define ROUNDER 0x1.8p23F

#define LEFT_SHIFT (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 0 : 16)
#define RIGHT_SHIFT (16 - LEFT_SHIFT)

/* Runs `part` on each whole vector, where its count is a constant, and then on the remainder. */
#define IN_VECTORS(part, frames, ...)                                                              \
    do {                                                                                           \
        size_t at = 0;                                                                             \
        for (; at + EK_WIDE <= (frames); at += EK_WIDE) {                                          \
            part(at, EK_WIDE, __VA_ARGS__);                                                        \
        }                                                                                          \
        if (at < (frames)) {                                                                       \
            part(at, (frames) % EK_WIDE, __VA_ARGS__);                                             \
        }                                                                                          \
    } while (0)

EK_INLINE ek_wide load(const void *from, size_t at, size_t count)
{
    ek_wide wide = {0};
    memcpy(&wide, (const char *)from + at * sizeof(float), count * sizeof(float));
    return wide;
}

EK_INLINE void store(void *to, size_t at, size_t count, ek_wide wide)
{
    memcpy((char *)to + at * sizeof(float), &wide, count * sizeof(float));
}

static inline ek_wide from_half(words pairs, int shift)
{
    return __builtin_convertvector((ek_wide_mask)(pairs << (16 - shift)) >> 16, ek_wide) / STEPS;
}

static inline words to_half(ek_wide samples, int shift)
{
    const ek_wide above = ek_wide_max(samples * STEPS, ek_wide_of(-STEPS));
    return ((words)(ek_wide_min(above, ek_wide_of(STEPS - 1)) + ROUNDER) & 0xffff) << shift;
}

EK_INLINE void split_part(size_t at, size_t count, const void *pairs, float *left, float *right)
{
    const words both = (words)load(pairs, at, count);
    store(left, at, count, from_half(both, LEFT_SHIFT));
    store(right, at, count, from_half(both, RIGHT_SHIFT));
}

static void split_pairs(const void *pairs, float *left, float *right, size_t frames)
{
    IN_VECTORS(split_part, frames, pairs, left, right);
}

EK_INLINE
void join_part(size_t at, size_t count, void *pairs, const float *left, const float *right)
{
    const words both =
        to_half(load(left, at, count), LEFT_SHIFT) | to_half(load(right, at, count), RIGHT_SHIFT);
    store(pairs, at, count, (ek_wide)both);
}

static void join_pairs(void *pairs, const float *left, const float *right, size_t frames)
{
    IN_VECTORS(join_part, frames, pairs, left, right);
}

EK_INLINE void dither_part(size_t at, size_t count, float *samples, const float *original,
                           uint32_t first_place, float unit)
{
    const words lanes = (words) __builtin_convertvector(EK_WIDE_INDICES, ek_wide_mask);
    const uint32_t spread = 0x9e3779b1U;
    const uint32_t place = first_place + (uint32_t)at * EK_MAX_CHANNELS;
    words bits = place * spread + lanes * (EK_MAX_CHANNELS * spread);
    bits = (bits ^ bits >> 16) * 0x85ebca6bU;
    bits = (bits ^ bits >> 13) * 0xc2b2ae35U;
    bits ^= bits >> 16;
    const ek_wide noise =
        __builtin_convertvector((ek_wide_mask)((bits >> 16) - (bits & 0xffff)), ek_wide);
    const ek_wide x = load(samples, at, count);
    const ek_wide_mask keep = (x == load(original, at, count)) | (x == 0);
    store(samples, at, count, ek_wide_select(keep, x, x + noise * unit));
}

static void dither(float *samples, const float *original, size_t frames, uint32_t first_frame,
                   uint32_t channel, float step)
{
    IN_VECTORS(dither_part, frames, samples, original, first_frame * EK_MAX_CHANNELS + channel,
               step / 65536);
}

EK_DEFINE_KERNELS(ek_quantise_kernels) = {split_pairs, join_pairs, dither};
