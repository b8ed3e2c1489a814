#include "daemon/surroundings.h"

#include "dsp/units.h"

float surroundings_duck_db(const struct surroundings *surroundings, const struct client *client)
{
    const struct ek_ducking_settings *ducking = &client->settings.ducking;
    const unsigned hold_ticks = (unsigned)lroundf(ducking->hold_ms * EK_TICKS_PER_SECOND / 1000);
    for (const struct client *other = surroundings->clients; other; other = other->next) {
        if (other->announces && !client->announces &&
            client_is_sounding(other, hold_ticks, surroundings->now_us)) {
            return 0 - ducking->amount_db;
        }
    }
    return 0;
}

/* Straight lines between the points, and level beyond them. */
static float look_up(const struct ek_points *points, float x)
{
    size_t above = 0;
    while (above < points->count && points->x[above] < x) {
        above++;
    }
    if (above == 0 || above == points->count) {
        return points->count == 0 ? 0 : points->y[above ? above - 1 : 0];
    }
    const float share = (x - points->x[above - 1]) / (points->x[above] - points->x[above - 1]);
    return points->y[above - 1] + share * (points->y[above] - points->y[above - 1]);
}

float surroundings_ambient_db(const struct surroundings *surroundings, const struct client *client)
{
    const struct ek_ambient_settings *ambient = &client->settings.ambient;
    if (!ambient->enabled || ek_chain_stages_rest(&client->settings.chain)) {
        return 0;
    }
    /* Speed stands for noise that a microphone would hear too, so the two do not add up. */
    const float heard_db = ambient->slope * (surroundings->noise_dbfs - ambient->threshold_dbfs);
    const float speed_db = isnan(surroundings->speed_kmh)
                               ? 0
                               : look_up(&ambient->speed_curve, surroundings->speed_kmh);
    return ek_clamp(fmaxf(heard_db, speed_db), 0, ambient->max_boost_db);
}
