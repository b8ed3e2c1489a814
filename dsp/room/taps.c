#include "dsp/room/taps.h"

static bool is_taken(const struct ek_taps *sums, size_t count, uint32_t delay_frames)
{
    for (const struct ek_taps *taps = sums; taps < sums + count; taps++) {
        for (size_t t = 0; t < taps->count; t++) {
            if (taps->tap[t].delay_frames == delay_frames) {
                return true;
            }
        }
    }
    return false;
}

void ek_taps_add(struct ek_taps *taps, struct ek_tap tap, const struct ek_taps *rivals,
                 size_t rival_count)
{
    while (is_taken(rivals, rival_count, tap.delay_frames)) {
        tap.delay_frames++;
    }
    taps->tap[taps->count++] = tap;
}

void ek_taps_locate(struct ek_taps *taps, const struct ek_tracks *sources)
{
    for (size_t t = 0; t < taps->count; t++) {
        taps->age[t] = sources->head[taps->tap[t].source] + taps->tap[t].delay_frames;
    }
}
