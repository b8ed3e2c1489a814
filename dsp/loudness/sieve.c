#include "dsp/loudness/sieve.h"

#include "dsp/format.h"
#include "dsp/units.h"

/* A tick counts for at most this many times the power of its louder neighbour. */
#define CLICK_RATIO 10.0F

/* Digital silence, dithered or not, and how much of it separates two recordings. */
#define SILENCE_LUFS (-80.0F)
#define SILENCE_TICKS 3

/*
 * A pause lies this far below the source, and is never louder than a noisy room. One that stays
 * above the floor for longer than any speaker waits is a very quiet source after all.
 */
#define PAUSE_BELOW_SOURCE_LU 26.0F
#define LOUDEST_PAUSE_LUFS (-41.0F)
#define LONGEST_PAUSE_TICKS (10 * EK_TICKS_PER_SECOND)

/* After a gap of a second, a sound has to outlast a key click or a knock. */
#define GAP_TICKS EK_TICKS_PER_SECOND
#define ONSET_TICKS 3

/* Every count stops here, so that none wraps however long a stream stays open. */
#define MOST_TICKS (3600 * EK_TICKS_PER_SECOND)

static void count(unsigned *ticks)
{
    *ticks += *ticks < MOST_TICKS;
}

static float previous_without_click(struct ek_sieve *sieve, float power)
{
    const float previous = sieve->recent_power[0];
    const float neighbour = ek_max(sieve->recent_power[1], power);
    sieve->recent_power[1] = previous;
    sieve->recent_power[0] = power;
    return ek_min(previous, CLICK_RATIO * neighbour);
}

static bool is_above_pause(struct ek_sieve *sieve, float lufs, float source_lufs)
{
    if (lufs < EK_PROGRAMME_FLOOR_LUFS) {
        return false;
    }
    if (lufs >= ek_min(source_lufs - PAUSE_BELOW_SOURCE_LU, LOUDEST_PAUSE_LUFS)) {
        sieve->murmur = 0;
        return true;
    }
    count(&sieve->murmur);
    return sieve->murmur > LONGEST_PAUSE_TICKS;
}

static bool is_lasting(struct ek_sieve *sieve, bool sounding)
{
    if (sounding) {
        sieve->gap = 0;
        count(&sieve->run);
        sieve->open = sieve->open || sieve->run >= ONSET_TICKS;
    } else {
        sieve->run = 0;
        count(&sieve->gap);
        sieve->open = sieve->open && sieve->gap <= GAP_TICKS;
    }
    return sounding && sieve->open;
}

bool ek_sieve_pass(struct ek_sieve *sieve, float power, float source_lufs, struct ek_sound *sound)
{
    sound->power = previous_without_click(sieve, power);
    const float lufs = ek_power_to_lufs(sound->power);
    if (!is_lasting(sieve, is_above_pause(sieve, lufs, source_lufs))) {
        count(lufs < SILENCE_LUFS ? &sieve->silence : &sieve->background);
        return false;
    }
    sound->after_silence = sieve->silence >= SILENCE_TICKS;
    sieve->silence = 0;
    sieve->background = 0;
    return true;
}

void ek_sieve_note_silence(struct ek_sieve *sieve)
{
    sieve->silence = SILENCE_TICKS;
}
