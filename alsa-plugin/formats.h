/* ALSA's sample formats and channel maps in Evenkeel's terms. */
#pragma once

#include <alsa/asoundlib.h>

#include "dsp/format.h"
#include "stream/pcm.h"

#define EK_SAMPLE_FORMAT_COUNT 6

struct ek_sample_format {
    snd_pcm_format_t alsa;
    enum ek_sample_type type;
};

/* From the narrowest to the widest. */
extern const struct ek_sample_format ek_sample_formats[EK_SAMPLE_FORMAT_COUNT];

/* `format` must be one of ek_sample_formats. */
enum ek_sample_type ek_sample_type_of(snd_pcm_format_t format);

/* Positions come from `map`; where it is NULL or does not say, from ALSA's usual order. */
struct ek_format ek_format_of(unsigned rate, unsigned channels, const snd_pcm_chmap_t *map);
