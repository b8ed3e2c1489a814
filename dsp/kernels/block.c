#include "dsp/kernels/block.h"

#include <float.h>

#include "dsp/kernels/powers.h"
#include "dsp/kernels/unroll.h"

/* The remainder goes through the same instructions as the rest, so it rounds alike. */
EK_INLINE void map(float *values, size_t count, ek_wide (*function)(ek_wide, float), float argument)
{
    size_t i = 0;
    for (; i + EK_WIDE <= count; i += EK_WIDE) {
        ek_wide_store(values + i, function(ek_wide_load(values + i), argument));
    }
    if (i < count) {
        ek_wide rest = {0};
        for (size_t k = 0; k < count - i; k++) {
            rest[k] = values[i + k];
        }
        rest = function(rest, argument);
        for (size_t k = 0; k < count - i; k++) {
            values[i + k] = rest[k];
        }
    }
}

/* As integers, because a float comparison would take denormals for 0 on some processors. */
static inline ek_wide sane(ek_wide x, float limit)
{
    const ek_wide_mask size = (ek_wide_mask)ek_wide_abs(x);
    const ek_wide_mask most = (ek_wide_mask)ek_wide_of(limit);
    const ek_wide_mask clipped = ((ek_wide_mask)x & INT32_MIN) | most;
    const ek_wide_mask broken = size > (ek_wide_mask)ek_wide_of(FLT_MAX);
    return ek_wide_select(size > most, (ek_wide)(clipped & ~broken), x);
}

static void sanitise(float *samples, size_t count, float limit)
{
    map(samples, count, sane, limit);
}

static bool stays_below(const float *samples, size_t count, float limit)
{
    ek_wide_mask below = ~(ek_wide_mask){0};
    for (size_t i = 0; i < count; i += EK_WIDE) {
        below &= ek_wide_abs(ek_wide_load(samples + i)) < limit;
    }
    return !ek_wide_any(~below);
}

static inline ek_wide to_gain(ek_wide db, float unused)
{
    (void)unused;
    return ek_wide_db_to_gain(db);
}

static void db_to_gain(float *values, size_t count)
{
    map(values, count, to_gain, 0);
}

static inline ek_wide to_db(ek_wide power, float unused)
{
    (void)unused;
    return ek_wide_power_to_db(power);
}

static void power_to_db(float *values, size_t count)
{
    map(values, count, to_db, 0);
}

EK_DEFINE_KERNELS(ek_block_kernels) = {sanitise, stays_below, db_to_gain, power_to_db};
