#include "dsp/loudness/history.h"

#include <string.h>

#include "dsp/units.h"

#define BEFORE_TICKS 5

/* Texture is the logarithm of a jump in dB. Jumps outside these bounds tell nothing more. */
#define LEAST_JUMP_DB 0.5F
#define MOST_JUMP_DB 15.0F

/* An even noise jumps less than this. */
#define LIVELY_JUMP_DB 0.3F

/* Stands in for the jump into the very first tick. */
#define USUAL_JUMP_DB 2.0F

void ek_history_add(struct ek_history *history, const struct ek_sound *sound)
{
    /* What was held down as a bang is let up as far as the sound has lasted. */
    for (size_t i = 0; i < EK_BANG_TICKS; i++) {
        struct ek_moment *moment = &history->moment[i];
        moment->power = ek_clamp(sound->power, moment->power, moment->full_power);
    }
    float before = sound->power;
    float jump_db = USUAL_JUMP_DB;
    if (history->ticks > 0) {
        before = ek_history_power(history, 0,
                                  history->ticks < BEFORE_TICKS ? history->ticks : BEFORE_TICKS);
        jump_db = fabsf(ek_power_to_db(sound->power / history->moment[0].power));
    }
    memmove(history->moment + 1, history->moment, sizeof history->moment - sizeof *history->moment);
    history->moment[0] = (struct ek_moment){
        .power = sound->power,
        .full_power = sound->full_power,
        .texture = logf(LEAST_JUMP_DB + ek_min(jump_db, MOST_JUMP_DB)),
        .before_lufs = ek_power_to_lufs(before),
        .gap_ticks = sound->gap_ticks,
        .after_silence = sound->after_silence,
    };
    history->ticks += history->ticks < EK_HISTORY_TICKS;
}

float ek_history_liveliness(float texture)
{
    return ek_clamp((expf(texture) - LEAST_JUMP_DB) / LIVELY_JUMP_DB, 0, 1);
}

float ek_history_power(const struct ek_history *history, size_t newest, size_t ticks)
{
    float sum = 0;
    for (size_t i = newest; i < newest + ticks; i++) {
        sum += history->moment[i].power;
    }
    return sum / (float)ticks;
}
