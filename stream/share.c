#include "stream/share.h"

#include "dsp/units.h"

/* A daemon that has just come back has yet to hear from the others, who try once a second. */
#define WARY_TICKS (3 * EK_TICKS_PER_SECOND)

/* After this long the others may well have ended. Only room for one more one's peaks is kept. */
#define HOLD_TICKS (60 * EK_TICKS_PER_SECOND)
#define RELEASE_DB_PER_TICK 0.05F
#define KEPT_HEADROOM_DB EK_DB_PER_OCTAVE

void ek_share_hear(struct ek_share *share, const struct ek_steering *steering)
{
    const bool wary = share->wary_ticks > 0;
    share->share_db = ek_min(steering->share_db, wary ? share->share_db : 0);
    share->headroom_db = ek_max(steering->headroom_db, wary ? share->headroom_db : 0);
}

void ek_share_tick(struct ek_share *share, bool steered)
{
    if (steered) {
        share->unsteered_ticks = 0;
        share->wary_ticks -= share->wary_ticks > 0;
        return;
    }
    share->wary_ticks = WARY_TICKS;
    if (share->unsteered_ticks < HOLD_TICKS) {
        share->unsteered_ticks++;
        return;
    }
    share->share_db = ek_min(share->share_db + RELEASE_DB_PER_TICK, 0);
    share->headroom_db = ek_min(share->headroom_db,
                                ek_max(share->headroom_db - RELEASE_DB_PER_TICK, KEPT_HEADROOM_DB));
}
