#include "stream/samples.h"

#include <string.h>

static const struct {
    size_t bytes;
    double steps;
} types[] = {
    [EK_SAMPLE_S8] = {1, 0x1p7},       [EK_SAMPLE_S16] = {2, 0x1p15}, [EK_SAMPLE_S24] = {4, 0x1p23},
    [EK_SAMPLE_S24_3LE] = {3, 0x1p23}, [EK_SAMPLE_S32] = {4, 0x1p31}, [EK_SAMPLE_FLOAT] = {4, 0},
    [EK_SAMPLE_DOUBLE] = {8, 0},
};

union sample {
    int8_t s8;
    int16_t s16;
    int32_t s32;
    uint8_t bytes[3];
    float f32;
    double f64;
};

size_t ek_sample_bytes(enum ek_sample_type type)
{
    return types[type].bytes;
}

double ek_sample_steps(enum ek_sample_type type)
{
    return types[type].steps;
}

static inline int32_t from_24_bits(int32_t bits)
{
    return ((bits & 0xffffff) ^ 0x800000) - 0x800000;
}

static inline double decode(enum ek_sample_type type, union sample sample)
{
    switch (type) {
    case EK_SAMPLE_S8:
        return sample.s8 / types[type].steps;
    case EK_SAMPLE_S16:
        return sample.s16 / types[type].steps;
    case EK_SAMPLE_S24:
        return from_24_bits(sample.s32) / types[type].steps;
    case EK_SAMPLE_S24_3LE:
        return from_24_bits(sample.bytes[0] | sample.bytes[1] << 8 | sample.bytes[2] << 16) /
               types[type].steps;
    case EK_SAMPLE_S32:
        return sample.s32 / types[type].steps;
    case EK_SAMPLE_FLOAT:
        return sample.f32;
    default:
        return sample.f64;
    }
}

static inline union sample encode(enum ek_sample_type type, double value)
{
    const double steps = types[type].steps;
    if (steps == 0) {
        return type == EK_SAMPLE_FLOAT ? (union sample){.f32 = (float)value}
                                       : (union sample){.f64 = value};
    }
    const int32_t whole = ek_sample_round(value, steps);
    const uint32_t bits = (uint32_t)whole;
    switch (type) {
    case EK_SAMPLE_S8:
        return (union sample){.s8 = (int8_t)whole};
    case EK_SAMPLE_S16:
        return (union sample){.s16 = (int16_t)whole};
    case EK_SAMPLE_S24_3LE:
        return (union sample){
            .bytes = {(uint8_t)bits, (uint8_t)(bits >> 8), (uint8_t)(bits >> 16)}};
    default:
        return (union sample){.s32 = whole};
    }
}

static inline void read_as(enum ek_sample_type type, struct ek_pcm_area area, double *values,
                           size_t count)
{
    for (size_t i = 0; i < count; i++) {
        union sample sample = {.f64 = 0};
        memcpy(&sample, (const char *)area.first + i * area.step_bytes, types[type].bytes);
        values[i] = decode(type, sample);
    }
}

static inline void write_as(enum ek_sample_type type, struct ek_pcm_area area, const double *values,
                            size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const union sample sample = encode(type, values[i]);
        memcpy((char *)area.first + i * area.step_bytes, &sample, types[type].bytes);
    }
}

/* Naming the common types here lets the compiler make a plain loop for each. */
void ek_samples_read(enum ek_sample_type type, struct ek_pcm_area area, double *values,
                     size_t count)
{
    if (type == EK_SAMPLE_S16) {
        read_as(EK_SAMPLE_S16, area, values, count);
    } else if (type == EK_SAMPLE_S32) {
        read_as(EK_SAMPLE_S32, area, values, count);
    } else if (type == EK_SAMPLE_FLOAT) {
        read_as(EK_SAMPLE_FLOAT, area, values, count);
    } else {
        read_as(type, area, values, count);
    }
}

void ek_samples_write(enum ek_sample_type type, struct ek_pcm_area area, const double *values,
                      size_t count)
{
    if (type == EK_SAMPLE_S16) {
        write_as(EK_SAMPLE_S16, area, values, count);
    } else if (type == EK_SAMPLE_S32) {
        write_as(EK_SAMPLE_S32, area, values, count);
    } else if (type == EK_SAMPLE_FLOAT) {
        write_as(EK_SAMPLE_FLOAT, area, values, count);
    } else {
        write_as(type, area, values, count);
    }
}
