/*
 * What the ALSA control plugin and the daemon say on the `mixer` socket. Every packet is text, and
 * starts with the line "evenkeel mixer 1". The plugin then has one of these lines:
 *
 *   get
 *   set KEY=VALUE
 *
 * The daemon sends the whole state on connecting, after each request and after each change:
 *
 *   answered COUNT [FAULT]   the requests so far, and why it refused the last
 *   may_change               unless this peer may not
 *   preset NAME              for each that can be chosen
 *   value KEY=VALUE          for each setting that has a control
 *
 * The plugin skips lines and keys that it does not know, so both can be added within a version.
 */
#pragma once

#include "config/saved_presets.h"

#define EK_MIXER_SOCKET "mixer"
#define EK_MIXER_GREETING "evenkeel mixer 1\n"
#define EK_MIXER_PACKET_SIZE 16384

struct ek_mixer_state {
    unsigned answered;
    char fault[EK_MESSAGE_SIZE];
    bool may_change;
    size_t preset_count;
    struct ek_preset_info presets[EK_MAX_PRESETS];
    struct ek_settings settings;
};

/* Whether a mixer shows this setting: each stage's switch does, and a few others. */
bool ek_mixer_shows(const struct ek_param *param);

void ek_mixer_state_write(const struct ek_mixer_state *state, char packet[EK_MIXER_PACKET_SIZE]);

/* Cuts the packet up. False, and no change, if it is of another version. */
bool ek_mixer_state_read(struct ek_mixer_state *state, char *packet);
