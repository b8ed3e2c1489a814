#include "dsp/room/allpasses.h"

/* Different lengths make channels that play the same unrelated, so that they add in energy. */
static size_t delay_frames(float first_channel_frames, size_t stage, size_t channel)
{
    const float scatter = ek_scatter(channel * (3 * stage + 1));
    return (size_t)ek_max(first_channel_frames * (1 - 0.35F * scatter), EK_LANES) | 1;
}

bool ek_allpasses_init(struct ek_allpasses *allpasses, size_t channels,
                       const float longest_frames[EK_MAX_ALLPASSES])
{
    allpasses->channels = channels;
    for (size_t stage = 0; stage < EK_MAX_ALLPASSES; stage++) {
        for (size_t c = 0; c < channels; c++) {
            const size_t frames = delay_frames(longest_frames[stage], stage, c);
            if (!ek_ring_init(&allpasses->rings[stage][c], frames)) {
                return false;
            }
        }
    }
    return true;
}

void ek_allpasses_release(struct ek_allpasses *allpasses)
{
    for (size_t stage = 0; stage < EK_MAX_ALLPASSES; stage++) {
        ek_rings_release(allpasses->rings[stage], allpasses->channels);
    }
}

void ek_allpasses_design(struct ek_allpasses *allpasses, const struct ek_allpass_plan *plan,
                         float unit_frames)
{
    allpasses->plan = plan;
    for (size_t stage = 0; stage < plan->count; stage++) {
        ek_rings_clear(allpasses->rings[stage], allpasses->channels);
        for (size_t c = 0; c < allpasses->channels; c++) {
            allpasses->delay_frames[stage][c] =
                delay_frames(plan->lengths[stage] * unit_frames, stage, c);
        }
    }
}

void ek_allpass_join(float *path, const float *delayed, float *entering, float gain, size_t frames)
{
    const float across = sqrtf(1 - gain * gain);
    for (size_t i = 0; i < frames; i += EK_LANES) {
        const ek_vector in = ek_vector_load(path + i);
        const ek_vector old = ek_vector_load(delayed + i);
        ek_vector_store(path + i, across * old - gain * in);
        ek_vector_store(entering + i, across * in + gain * old);
    }
}

static void pass(struct ek_ring *ring, size_t delay, float gain, float *sound, size_t frames)
{
    /* A delay shorter than the span reads what the span itself has written. */
    const size_t most = delay / EK_LANES * EK_LANES;
    for (size_t i = 0; i < frames; i += most) {
        ek_allpass_join(sound + i, ek_ring_past(ring, delay) + i, ek_ring_head(ring) + i, gain,
                        frames - i < most ? frames - i : most);
        ek_ring_commit(ring);
    }
    ek_ring_advance(ring, frames);
}

void ek_allpasses_process(struct ek_allpasses *allpasses, const struct ek_row_view *in,
                          struct ek_rows *out, size_t frames)
{
    for (size_t c = 0; c < allpasses->channels; c++) {
        memmove(out->row[c], in->row[c], frames * sizeof(float));
    }
    for (size_t stage = 0; stage < allpasses->plan->count; stage++) {
        for (size_t c = 0; c < allpasses->channels; c++) {
            pass(&allpasses->rings[stage][c], allpasses->delay_frames[stage][c],
                 allpasses->plan->gains[stage], out->row[c], frames);
        }
    }
}
