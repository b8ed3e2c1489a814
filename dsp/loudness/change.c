/*
 * Every moment of the history is tried as the start of a new source. Each cue adds to its
 * evidence or takes from it, in units of what is enough at speed 1. The weights were fitted on
 * programmes cut from several hundred recordings; docs/levelling.md says to what end.
 */
#include "dsp/loudness/change.h"

#include "dsp/units.h"

/* A rise hurts and is believed at once; a fall may be a breath, a rest or a fade. */
struct direction {
    size_t least_ticks;
    float enough_lu;      /* a lasting difference that is evidence enough alone */
    float per_spread;     /* and how much more a lively source needs for each LU of its spread */
    float patience_ticks; /* until a difference has lasted this long, it is mostly chance */
    float per_step_lu;    /* for an abrupt start */
    float doubt;          /* of a second change right after the last */
};

static const struct direction rise = {3, 3.9F, 0.77F, 4, 0.008F, 0.35F};
static const struct direction fall = {6, 5.9F, 0, 90, 0.03F, 0.6F};

/* A difference beyond this is no likelier to be a new source. */
#define MOST_DIFFERENCE_LU 20.0F

/* A bang is no source: a rise counts up to this many times the power of its third loudest tick. */
#define MOST_OVER_THIRD 2.0F

/* Tones and even noises leave little to chance, and need as little as this share of patience. */
#define LEAST_PATIENCE 0.15F

#define OPENING_TICKS 4
#define DOUBT_TICKS 170.0F

/* Silence before a stretch, and a different texture, count half once it is CUE_TICKS long. */
#define SILENCE_EVIDENCE 1.3F
#define TEXTURE_EVIDENCE 1.6F
#define CUE_TICKS 30.0F

/* A fade had begun before the stretch, and goes on within it. A little of either is just music. */
#define SINKING_PER_LU 0.25F
#define SINKING_SLACK_LU 0.75F
#define SUNK_PER_LU 0.72F
#define SUNK_SLACK_LU 2.6F

/* The evidence needed goes with speed to the power of minus this. */
#define SPEED_EXPONENT 0.25F

/* The newest `ticks` moments, as a candidate. */
struct stretch {
    const struct ek_moment *first;
    size_t ticks;
    float lufs;
    float lasting_lufs; /* the same without bangs */
    float opening_lufs;
    float later_half_lufs;
    float texture;
};

static float fading(const struct stretch *stretch, const struct ek_source *source)
{
    const float sinking_lu = stretch->lufs - stretch->later_half_lufs - SINKING_SLACK_LU;
    const float sunk_lu = source->loudness_lufs - stretch->first->before_lufs - SUNK_SLACK_LU;
    /* A level that has held for the whole history is no fade, however it was reached. */
    const float recency = 1 - (float)stretch->ticks / EK_HISTORY_TICKS;
    return SINKING_PER_LU * ek_max(sinking_lu, 0) + SUNK_PER_LU * recency * ek_max(sunk_lu, 0);
}

static float chance_lu(const struct direction *direction, const struct stretch *stretch,
                       const struct ek_source *source, float speed)
{
    const float liveliness = ek_history_liveliness(ek_max(stretch->texture, source->texture));
    const float patience_ticks =
        direction->patience_ticks * ek_max(liveliness, LEAST_PATIENCE) / speed;
    return (direction->enough_lu + direction->per_spread * source->spread_lu) *
           sqrtf(1 + patience_ticks / (float)stretch->ticks);
}

static float evidence(const struct stretch *stretch, const struct ek_source *source, float speed,
                      float needed)
{
    const bool rises = stretch->lufs > source->loudness_lufs;
    const struct direction *direction = rises ? &rise : &fall;
    if (stretch->ticks < direction->least_ticks) {
        return 0;
    }
    const float ticks = (float)stretch->ticks;
    const float difference_lu = rises ? stretch->lasting_lufs - source->loudness_lufs
                                      : source->loudness_lufs - stretch->lufs;
    const float step_lu = stretch->opening_lufs - stretch->first->before_lufs;
    const float maturity = ticks / (ticks + CUE_TICKS);

    float sum =
        ek_min(difference_lu, MOST_DIFFERENCE_LU) / chance_lu(direction, stretch, source, speed);
    sum += direction->per_step_lu * ek_clamp(rises ? step_lu : -step_lu, 0, MOST_DIFFERENCE_LU);
    if (source->texture_ticks > 0) {
        sum += TEXTURE_EVIDENCE * maturity * ek_min(fabsf(stretch->texture - source->texture), 1);
    }
    if (stretch->first->after_silence) {
        /* A gap between tracks means as much at every speed. */
        return sum + SILENCE_EVIDENCE * maturity * needed;
    }
    sum -= direction->doubt * expf(-source->age_ticks / DOUBT_TICKS);
    return rises ? sum : sum - fading(stretch, source);
}

static void rank(float loudest[3], float power)
{
    for (size_t i = 0; i < 3; i++) {
        const float lesser = ek_min(loudest[i], power);
        loudest[i] = ek_max(loudest[i], power);
        power = lesser;
    }
}

size_t ek_change_find(const struct ek_history *history, const struct ek_source *source, float speed)
{
    const float needed = powf(speed, -SPEED_EXPONENT);
    const size_t longest = (size_t)ek_min((float)history->ticks, source->age_ticks);
    float lufs[EK_HISTORY_TICKS + 1];
    float loudest[3] = {0};
    float power_sum = 0;
    float texture_sum = 0;
    float best = needed;
    size_t best_ticks = 0;
    for (size_t ticks = 1; ticks <= longest; ticks++) {
        const struct ek_moment *first = &history->moment[ticks - 1];
        power_sum += first->power;
        rank(loudest, first->power);
        texture_sum += first->texture;
        lufs[ticks] = ek_power_to_lufs(power_sum / (float)ticks);

        const size_t opening = ticks < OPENING_TICKS ? ticks : OPENING_TICKS;
        const struct stretch stretch = {
            .first = first,
            .ticks = ticks,
            .lufs = lufs[ticks],
            .lasting_lufs = ek_min(lufs[ticks], ek_power_to_lufs(MOST_OVER_THIRD * loudest[2])),
            .opening_lufs = ek_power_to_lufs(ek_history_power(history, ticks - opening, opening)),
            .later_half_lufs = lufs[(ticks + 1) / 2],
            .texture = texture_sum / (float)ticks,
        };
        const float found = evidence(&stretch, source, speed, needed);
        if (found > best) {
            best = found;
            best_ticks = ticks;
        }
    }
    return best_ticks;
}
