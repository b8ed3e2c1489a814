/* Settings that depend on the world around a stream, which the chain knows nothing of. */
#pragma once

#include <stdbool.h>

#include "dsp/points.h"

#define EK_TEXT_SIZE 512
#define EK_ROLE_ANNOUNCEMENT "announcement"

struct ek_ambient_settings {
    bool enabled;
    char microphone[EK_TEXT_SIZE];
    float threshold_dbfs;
    float slope;
    float max_boost_db;
    float ratio;
    float speed_kmh;
    struct ek_points speed_curve;
};

struct ek_ducking_settings {
    float amount_db;
    float attack_ms;
    float hold_ms;
    float release_ms;
};

struct ek_quiet_hours_settings {
    bool enabled;
    float start_minute;
    float end_minute;
    float volume_db;
};
