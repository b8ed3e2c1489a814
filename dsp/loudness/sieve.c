#include "dsp/loudness/sieve.h"

#include "dsp/format.h"
#include "dsp/units.h"

/* Until a sound outlasts a bang, it counts for at most this many times the source's power. */
#define BANG_RATIO 8.0F

/* Beyond this it counts less again, down to the source's own: a young estimate has few ticks. */
#define SURE_BANG_RATIO 32.0F

/* Digital silence, dithered or not, and how much of it separates two recordings. */
#define SILENCE_LUFS (-80.0F)
#define SILENCE_TICKS 3

/*
 * A pause lies this far below the source, and is never louder than a noisy room. One that stays
 * above the floor for longer than any speaker waits is a very quiet source after all.
 */
#define PAUSE_BELOW_SOURCE_LU 23.0F
#define LOUDEST_PAUSE_LUFS (-41.0F)
#define LONGEST_PAUSE_TICKS (10 * EK_TICKS_PER_SECOND)

/* Key clicks and knocks are too short to be programme, unless longer sounds surround them. */
#define GAP_TICKS EK_TICKS_PER_SECOND
#define ONSET_TICKS 3

/* Every count stops here, so that none wraps however long a stream stays open. */
#define MOST_TICKS (3600 * EK_TICKS_PER_SECOND)

static void count(unsigned *ticks)
{
    *ticks += *ticks < MOST_TICKS;
}

static float without_bang(struct ek_sieve *sieve, float power, float source_lufs)
{
    const float usual = ek_max(sieve->recent_power[1], ek_lufs_to_power(source_lufs));
    /* The tick after a bang holds its ringing. */
    const float loudest = ek_max(power, sieve->recent_power[0]);
    sieve->recent_power[1] = sieve->recent_power[0];
    sieve->recent_power[0] = power;
    const float doubt = SURE_BANG_RATIO * usual / ek_max(loudest, SURE_BANG_RATIO * usual);
    return ek_min(power, usual * ek_max(BANG_RATIO * doubt * doubt, 1));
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
        count(&sieve->run);
    } else {
        sieve->run = 0;
        count(&sieve->gap);
    }
    if (sieve->run >= ONSET_TICKS) {
        sieve->gap = 0;
        sieve->open = true;
    } else if (sieve->gap > GAP_TICKS) {
        sieve->open = false;
    }
    return sounding && sieve->open;
}

bool ek_sieve_pass(struct ek_sieve *sieve, float power, float source_lufs, struct ek_sound *sound)
{
    sound->power = without_bang(sieve, power, source_lufs);
    sound->full_power = power;
    const float lufs = ek_power_to_lufs(power);
    if (!is_lasting(sieve, is_above_pause(sieve, lufs, source_lufs))) {
        count(lufs < SILENCE_LUFS ? &sieve->silence : &sieve->background);
        return false;
    }
    sound->after_silence = ek_sieve_heard_silence(sieve);
    sound->gap_ticks = sieve->silence + sieve->background;
    sieve->silence = 0;
    sieve->background = 0;
    return true;
}

bool ek_sieve_heard_silence(const struct ek_sieve *sieve)
{
    return sieve->silence >= SILENCE_TICKS;
}

void ek_sieve_note_silence(struct ek_sieve *sieve)
{
    sieve->silence = SILENCE_TICKS;
}
