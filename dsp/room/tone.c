#include "dsp/room/tone.h"

/* What four frames make of some input and state. Both are replaced. */
static void step_over(const struct ek_shelf *shelf, size_t channel, double frames[EK_LANES],
                      double state[EK_TONE_STATES])
{
    for (size_t i = 0; i < EK_LANES; i++) {
        const double in = frames[i];
        const double q = state[0];
        const double p = state[1];
        frames[i] = shelf->direct.lane[channel] * in + shelf->b[0].lane[channel] * q +
                    shelf->b[1].lane[channel] * p;
        state[0] = shelf->a[0].lane[channel] * q + shelf->a[1].lane[channel] * p + in;
        state[1] = p + q;
    }
}

/* Follows a 1 in each input and in each state to every lane. */
static void design_channel(struct ek_tone_section *section, const struct ek_shelf *shelf,
                           size_t channel)
{
    for (size_t from = 0; from < EK_LANES + EK_TONE_STATES; from++) {
        double values[EK_LANES + EK_TONE_STATES] = {0};
        values[from] = 1;
        step_over(shelf, channel, values, values + EK_LANES);
        for (size_t to = 0; to < EK_LANES; to++) {
            const size_t lane = channel * EK_LANES + to;
            const float output = (float)values[to];
            const float state = (float)values[EK_LANES + to % EK_TONE_STATES];
            if (from < EK_LANES) {
                section->output.input[(from - to) % EK_LANES].lane[lane] = output;
                section->next_state.input[(from - to) % EK_LANES].lane[lane] = state;
            } else {
                section->output.state[(from - to) % EK_TONE_STATES].lane[lane] = output;
                section->next_state.state[(from - to) % EK_TONE_STATES].lane[lane] = state;
            }
        }
    }
}

void ek_tone_design(struct ek_tone *tone, const struct ek_shelves *shelves)
{
    tone->count = shelves->count;
    for (size_t s = 0; s < shelves->count; s++) {
        tone->sections[s].state = (struct ek_quartets){0};
        for (size_t c = 0; c < EK_BUS_WIDTH; c++) {
            design_channel(&tone->sections[s], &shelves->sections[s], c);
        }
    }
}
