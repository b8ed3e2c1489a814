/* Every gain that comes after levelling. The leveller does not see them, so cannot undo them. */
#pragma once

#include "dsp/filters/planes.h"

struct ek_mixer_params {
    float gain[EK_MAX_CHANNELS]; /* the listener's, linear */
    float share_db;              /* makes room for other streams */
    float ambient_db;            /* rises with the noise around */
    float duck_db;               /* makes way for an announcement */
    float duck_ms;               /* the time to get there */
    bool capped;
    float cap_db; /* the most that the listener's gain and ambient_db may come to */
};

struct ek_mixer {
    struct ek_format format;
    struct ek_planes one_channel;
    struct ek_ramp gain[EK_MAX_CHANNELS];
    struct ek_ramp share_db;
    struct ek_ramp ambient_db;
    struct ek_ramp duck_db;
    struct ek_ramp cap_db;
    struct ek_ramp cap_amount; /* 0 for no cap, 1 for all of it */
    size_t moving_grains;      /* until every ramp has ended */
    float applied[EK_MAX_CHANNELS];
};

/* All real-time safe. */
void ek_mixer_init(struct ek_mixer *mixer, const struct ek_format *format);
void ek_mixer_configure(struct ek_mixer *mixer, const struct ek_mixer_params *params);
void ek_mixer_reset(struct ek_mixer *mixer);
void ek_mixer_process(struct ek_mixer *mixer, struct ek_block *block);

/* All that is being applied to the loudest channel. */
float ek_mixer_applied_db(const struct ek_mixer *mixer);
