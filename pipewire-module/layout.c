#include "pipewire-module/layout.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <spa/debug/types.h>
#include <spa/param/audio/type-info.h>

static const uint32_t spa_positions[EK_POSITION_COUNT] = {
    [EK_POSITION_OTHER] = SPA_AUDIO_CHANNEL_UNKNOWN,
    [EK_POSITION_MONO] = SPA_AUDIO_CHANNEL_MONO,
    [EK_POSITION_FRONT_LEFT] = SPA_AUDIO_CHANNEL_FL,
    [EK_POSITION_FRONT_RIGHT] = SPA_AUDIO_CHANNEL_FR,
    [EK_POSITION_FRONT_CENTRE] = SPA_AUDIO_CHANNEL_FC,
    [EK_POSITION_LFE] = SPA_AUDIO_CHANNEL_LFE,
    [EK_POSITION_REAR_LEFT] = SPA_AUDIO_CHANNEL_RL,
    [EK_POSITION_REAR_RIGHT] = SPA_AUDIO_CHANNEL_RR,
    [EK_POSITION_SIDE_LEFT] = SPA_AUDIO_CHANNEL_SL,
    [EK_POSITION_SIDE_RIGHT] = SPA_AUDIO_CHANNEL_SR,
    [EK_POSITION_REAR_CENTRE] = SPA_AUDIO_CHANNEL_RC,
};

static enum ek_position position_from_spa(uint32_t spa_position)
{
    for (enum ek_position position = 0; position < EK_POSITION_COUNT; position++) {
        if (spa_positions[position] == spa_position) {
            return position;
        }
    }
    return EK_POSITION_OTHER;
}

static const struct spa_type_info *find_channel(const char *name, size_t length)
{
    for (const struct spa_type_info *type = spa_type_audio_channel; type->name; type++) {
        const char *known = spa_debug_type_short_name(type->name);
        if (strlen(known) == length && memcmp(known, name, length) == 0) {
            return type;
        }
    }
    return NULL;
}

struct ek_layout ek_layout_default(uint32_t channels)
{
    struct ek_format format = ek_format_default(EK_MIN_RATE, channels);
    struct ek_layout layout = {.channels = channels};
    for (uint32_t channel = 0; channel < channels; channel++) {
        layout.position[channel] = spa_positions[format.position[channel]];
    }
    return layout;
}

int ek_layout_parse(const char *text, struct ek_layout *layout)
{
    *layout = (struct ek_layout){0};
    while (*(text += strspn(text, EK_LIST_SEPARATORS))) {
        size_t length = strcspn(text, EK_LIST_SEPARATORS);
        const struct spa_type_info *channel = find_channel(text, length);
        if (!channel) {
            return -EINVAL;
        }
        if (layout->channels == EK_MAX_CHANNELS) {
            return -E2BIG;
        }
        layout->position[layout->channels++] = channel->type;
        text += length;
    }
    return layout->channels > 0 ? 0 : -EINVAL;
}

void ek_layout_text(const struct ek_layout *layout, char text[EK_LAYOUT_TEXT_SIZE])
{
    text[0] = '\0';
    for (uint32_t channel = 0; channel < layout->channels; channel++) {
        size_t used = strlen(text);
        snprintf(text + used, EK_LAYOUT_TEXT_SIZE - used, "%s%s", channel > 0 ? "," : "",
                 spa_debug_type_find_short_name(spa_type_audio_channel, layout->position[channel]));
    }
}

struct ek_layout ek_layout_for_device(const char *text)
{
    struct ek_layout layout;
    bool surround = text && ek_layout_parse(text, &layout) == 0 && layout.channels > 2;
    for (uint32_t channel = 0; surround && channel < layout.channels; channel++) {
        surround = position_from_spa(layout.position[channel]) != EK_POSITION_OTHER;
    }
    return surround ? layout : ek_layout_default(2);
}

bool ek_layout_equal(const struct ek_layout *a, const struct ek_layout *b)
{
    return a->channels == b->channels &&
           memcmp(a->position, b->position, a->channels * sizeof a->position[0]) == 0;
}

struct ek_format ek_layout_format(const struct ek_layout *layout, uint32_t rate)
{
    struct ek_format format = {.rate = rate, .channels = layout->channels};
    for (uint32_t channel = 0; channel < layout->channels; channel++) {
        format.position[channel] = position_from_spa(layout->position[channel]);
    }
    return format;
}
