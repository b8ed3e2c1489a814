#include "daemon/mix.h"

#include <string.h>

#include "dsp/units.h"

/* A stream keeps its share through a pause this long, so that speech does not pump the music. */
#define PAUSE_TICKS 30

/* The power that a stream brings, as a share of its target: below 1 if it is out of boost. */
static float weight(const struct client *client)
{
    const struct ek_law_params *law = &client->settings.chain.leveller.law;
    const struct ek_law_memory memory = ek_law_remember(&client->law);
    const float short_db = law->target_lufs - memory.loudness_lufs - law->max_boost_db;
    return memory.heard_s > 0 && short_db > 0 ? ek_db_to_gain(-2 * short_db) : 1;
}

void mix_share_out(struct client *client, const struct client *all, uint64_t now_us)
{
    float streams = 1;
    float power = weight(client);
    for (const struct client *other = all; other && *client->mix; other = other->next) {
        if (other != client && client_is_sounding(other, PAUSE_TICKS, now_us) &&
            strcmp(other->mix, client->mix) == 0) {
            streams++;
            /* Between an announcement and the rest, ducking does this job. */
            power += other->announces == client->announces ? weight(other) : 0;
        }
    }
    /* Unrelated sources add up in power, but their peaks can meet in full. */
    client->steering.share_db = 0 - ek_power_to_db(ek_max(power, 1));
    client->steering.headroom_db = ek_gain_to_db(streams);
}
