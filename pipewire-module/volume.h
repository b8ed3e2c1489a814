/* A node's volume, as PipeWire's Props carry it. All gains are linear. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <spa/param/audio/raw.h>
#include <spa/pod/pod.h>

struct ek_volume {
    float master;
    bool mute;
    uint32_t channels;
    float channel[SPA_AUDIO_MAX_CHANNELS];
};

#define EK_VOLUME_UNITY ((struct ek_volume){.master = 1, .channels = 1, .channel = {1}})

/* Takes over what `props` says about volume or mute. False if it says nothing. */
bool ek_volume_update(struct ek_volume *volume, const struct spa_pod *props);

/* Changes the number of channels as PipeWire does: each gets the mean. */
void ek_volume_fit(struct ek_volume *volume, uint32_t channels);

/* The gain of the loudest channel, with the master gain and mute. */
float ek_volume_highest(const struct ek_volume *volume);
