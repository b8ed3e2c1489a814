#include "stream/follower.h"

#include <math.h>

/* A player may write a second of audio before the daemon gets a turn. */
#define PATIENCE_TICKS 15

/* Both laws hear the same audio. A daemon that is further off than this has lost its way. */
#define MOST_OFFSET_DB 6.0F

void ek_follower_restart(struct ek_follower *follower)
{
    follower->following = false;
    follower->offset_db = 0;
    for (size_t i = 0; i < EK_TICK_SLOTS; i++) {
        follower->past[i].law_db = NAN;
    }
}

void ek_follower_tick(struct ek_follower *follower, float law_db, uint32_t settings_serial)
{
    follower->ticks++;
    follower->past[follower->ticks % EK_TICK_SLOTS].law_db = law_db;
    follower->past[follower->ticks % EK_TICK_SLOTS].settings_serial = settings_serial;
    if (follower->ticks - follower->answered_ticks > PATIENCE_TICKS) {
        follower->following = false;
        follower->offset_db = 0;
    }
}

void ek_follower_hear(struct ek_follower *follower, const struct ek_steering *steering)
{
    if (follower->ticks - steering->ticks > PATIENCE_TICKS) {
        return;
    }
    follower->following = true;
    follower->answered_ticks = steering->ticks;

    /* Under different settings the difference would count a new target twice. */
    const size_t slot = steering->ticks % EK_TICK_SLOTS;
    const float offset_db = steering->gain_db - follower->past[slot].law_db;
    if (follower->past[slot].settings_serial == steering->settings_serial && isfinite(offset_db)) {
        follower->offset_db = fabsf(offset_db) <= MOST_OFFSET_DB ? offset_db : 0;
    }
}
