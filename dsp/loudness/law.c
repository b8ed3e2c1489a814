#include "dsp/loudness/law.h"

#include "dsp/format.h"
#include "dsp/units.h"

#define TICK_S (1.0F / EK_TICKS_PER_SECOND)
#define FLOOR_LUFS (-50.0F)
#define MEMORY_S 3.0F

void ek_law_init(struct ek_law *law)
{
    *law = (struct ek_law){0};
}

void ek_law_recall(struct ek_law *law, const struct ek_law_memory *memory)
{
    ek_law_resume(law, memory);
}

void ek_law_resume(struct ek_law *law, const struct ek_law_memory *memory)
{
    law->memory.loudness_lufs = ek_clamp(memory->loudness_lufs, FLOOR_LUFS, 40);
    law->memory.heard_s = ek_clamp(memory->heard_s, 0, MEMORY_S);
}

struct ek_law_memory ek_law_remember(const struct ek_law *law)
{
    return law->memory;
}

void ek_law_step(struct ek_law *law, const struct ek_law_params *params,
                 const struct ek_law_reading *reading)
{
    struct ek_law_memory *memory = &law->memory;
    const float power = ek_clamp(reading->input_power, 0, 1e4F);
    if (ek_power_to_lufs(power) < FLOOR_LUFS) {
        return;
    }
    memory->heard_s = ek_min(memory->heard_s + TICK_S, MEMORY_S / params->speed);
    const float share = TICK_S / memory->heard_s;
    const float mean = ek_lufs_to_power(memory->loudness_lufs);
    memory->loudness_lufs = ek_power_to_lufs((1 - share) * mean + share * power);
}

float ek_law_gain_db(const struct ek_law *law, const struct ek_law_params *params)
{
    if (law->memory.heard_s == 0) {
        return 0;
    }
    return ek_clamp(params->target_lufs - law->memory.loudness_lufs, -params->max_cut_db,
                    params->max_boost_db);
}
