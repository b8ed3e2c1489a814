/* A value that reaches each new goal in a straight line, and lands on it exactly. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* How long a stage takes to switch on, switch off or adopt a new level. */
#define EK_FADE_MS 30.0F

struct ek_ramp {
    float value;
    float goal;
    float slope; /* for each step */
    size_t steps_left;
};

/* With no steps, the value jumps. Aiming at the present goal again changes nothing. */
static inline void ek_ramp_aim(struct ek_ramp *ramp, float goal, size_t steps)
{
    if (steps == 0) {
        *ramp = (struct ek_ramp){.value = goal, .goal = goal};
    } else if (goal != ramp->goal) {
        ramp->goal = goal;
        ramp->slope = (goal - ramp->value) / (float)steps;
        ramp->steps_left = steps;
    }
}

static inline void ek_ramp_finish(struct ek_ramp *ramp)
{
    ek_ramp_aim(ramp, ramp->goal, 0);
}

static inline float ek_ramp_step(struct ek_ramp *ramp)
{
    if (ramp->steps_left > 0) {
        ramp->value = ramp->goal - ramp->slope * (float)(int)--ramp->steps_left;
    }
    return ramp->value;
}

static inline bool ek_ramp_rests_at(const struct ek_ramp *ramp, float value)
{
    return ramp->steps_left == 0 && ramp->value == value;
}
