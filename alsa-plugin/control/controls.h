/* Settings as the controls of a sound card: their names, ranges and raw values. */
#pragma once

#include "stream/mixer_protocol.h"

/* No more than the bits of a uint64_t. */
#define EK_MAX_CONTROLS 64

struct ek_control {
    const struct ek_param *param;
    char name[44];
    bool inverted; /* a switch that is on while its setting is off */
    long min;      /* the rest is for a number */
    long max;
    long min_centibel; /* in hundredths of a dB, as ALSA counts */
    long step_centibel;
};

/* Returns how many there are. */
size_t ek_controls_list(struct ek_control controls[EK_MAX_CONTROLS]);

/* The nearest raw value to what the setting has. */
long ek_control_read(const struct ek_control *control, const struct ek_mixer_state *state);

/* KEY=VALUE for a raw value. False if the control has no such value. */
bool ek_control_assignment(const struct ek_control *control, const struct ek_mixer_state *state,
                           long raw, char assignment[EK_MESSAGE_SIZE]);
