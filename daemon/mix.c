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

/* What the streams of one process bring to the mix of a client. */
struct part {
    float streams;
    float rivals; /* between an announcement and the rest, ducking does the sharing */
    float power;  /* of the rivals */
};

/* Moves `next` past the streams of one process. */
static struct part part_of(const struct client **next, const struct client *client, uint64_t now_us)
{
    struct part part = {0};
    const struct ucred *process = &(*next)->peer;
    for (; *next && client_is_of(*next, process); *next = (*next)->next) {
        const struct client *other = *next;
        if (other == client || (*client->mix && client_is_sounding(other, PAUSE_TICKS, now_us) &&
                                strcmp(other->mix, client->mix) == 0)) {
            const bool rival = other->announces == client->announces;
            part.streams++;
            part.rivals += rival ? 1 : 0;
            part.power += rival ? weight(other) : 0;
        }
    }
    return part;
}

/* Processes get equal parts, so that one with many streams takes no more from the others. */
void mix_share_out(struct client *client, const struct client *all, uint64_t now_us)
{
    struct part own = {0};
    float processes = 0;
    float power = 0;
    while (all) {
        const bool is_own = client_is_of(all, &client->peer);
        const struct part part = part_of(&all, client, now_us);
        own = is_own ? part : own;
        processes += ek_min(part.streams, 1);
        power += part.power / ek_max(part.rivals, 1);
    }
    /* Unrelated sources add up in power, but their peaks can meet in full. */
    client->steering.share_db = 0 - ek_power_to_db(ek_max(power, 1) * ek_max(own.power, 1));
    client->steering.headroom_db =
        ek_min(ek_gain_to_db(processes * own.streams), EK_MOST_HEADROOM_DB);
}
