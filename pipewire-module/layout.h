/* Channel layouts in PipeWire's terms. */
#pragma once

#include "dsp/format.h"

/* Room for any layout as text. */
#define EK_LAYOUT_TEXT_SIZE 64

/* PipeWire writes a list as `FL,FR` or as `[ "FL", "FR" ]`. */
#define EK_LIST_SEPARATORS "[],\" \t\r\n"

struct ek_layout {
    uint32_t channels;
    uint32_t position[EK_MAX_CHANNELS]; /* enum spa_audio_channel */
};

/* The usual layout for 1 to EK_MAX_CHANNELS channels. */
struct ek_layout ek_layout_default(uint32_t channels);

/* Reads an `audio.position`. -EINVAL for no or an unknown name, -E2BIG for too many. */
int ek_layout_parse(const char *text, struct ek_layout *layout);

void ek_layout_text(const struct ek_layout *layout, char text[EK_LAYOUT_TEXT_SIZE]);

/* A surround device's own layout, from its `audio.position`; stereo for any other, and for NULL. */
struct ek_layout ek_layout_for_device(const char *text);

bool ek_layout_equal(const struct ek_layout *a, const struct ek_layout *b);

struct ek_format ek_layout_format(const struct ek_layout *layout, uint32_t rate);
