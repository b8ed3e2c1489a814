#include "dsp/room/allpasses.h"

/* Different lengths make channels that play the same unrelated, so that they add in energy. */
static uint32_t delay_frames(float first_channel_frames, size_t stage, size_t channel,
                             float shortest)
{
    const float scatter = ek_scatter(channel * (3 * stage + 1));
    return (uint32_t)ek_max(first_channel_frames * (1 - 0.35F * scatter), shortest) | 1;
}

static void lay_out(struct ek_allpasses *allpasses, const float *lengths, size_t count,
                    float unit_frames)
{
    ek_ring_drop_tracks(&allpasses->ring);
    for (size_t stage = 0; stage < count; stage++) {
        for (size_t c = 0; c < allpasses->channels; c++) {
            const uint32_t frames =
                delay_frames(lengths[stage] * unit_frames, stage, c, allpasses->shortest_frames);
            allpasses->delay_frames[stage][c] = frames;
            allpasses->head[stage][c] = ek_ring_add_track(&allpasses->ring, frames);
        }
    }
}

bool ek_allpasses_init(struct ek_allpasses *allpasses, const struct ek_format *format,
                       const float longest_frames[EK_MAX_ALLPASSES])
{
    const size_t grain = ek_format_grain(format);
    allpasses->channels = format->channels;
    /* No vector may need its own result, in any build that could play this format. */
    allpasses->shortest_frames = (float)(grain < EK_MAX_WIDE ? grain : EK_MAX_WIDE);
    lay_out(allpasses, longest_frames, EK_MAX_ALLPASSES, 1);
    return ek_ring_allocate(&allpasses->ring);
}

void ek_allpasses_design(struct ek_allpasses *allpasses, const struct ek_allpass_plan *plan,
                         float unit_frames)
{
    allpasses->plan = plan;
    lay_out(allpasses, plan->lengths, plan->count, unit_frames);
    ek_ring_clear(&allpasses->ring);
}
