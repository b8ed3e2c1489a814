/* Any bytes as a filter file, which may include itself or other.txt. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/importers/equalizer_file.h"
#include "dsp/units.h"
#include "tests/fuzz/fuzz.h"

static const char other[] = "Channel: L\nFilter: ON HP Fc 30 Hz\nDelay: 1 ms\n";

static void check_band(const struct ek_band *band)
{
    REQUIRE(band->type < EK_BAND_TYPE_COUNT);
    REQUIRE(band->frequency_hz >= EK_BAND_MIN_HZ && isfinite(band->frequency_hz));
    REQUIRE(fabsf(band->gain_db) <= EK_BAND_MAX_GAIN_DB);
    REQUIRE(band->octaves > 0
                ? band->octaves >= EK_BAND_MIN_OCTAVES && band->octaves <= EK_BAND_MAX_OCTAVES
                : band->q >= EK_BAND_MIN_Q && band->q <= EK_BAND_MAX_Q);
}

static void check_limits(const struct ek_equalizer_design *design)
{
    REQUIRE(design->group_count <= EK_EQUALIZER_MAX_GROUPS);
    REQUIRE(design->curve_count <= EK_EQUALIZER_MAX_CURVES);
    for (size_t g = 0; g < design->group_count; g++) {
        const struct ek_equalizer_group *group = &design->group[g];
        REQUIRE(group->band_count <= EK_EQUALIZER_MAX_BANDS && isfinite(group->gain));
        REQUIRE(group->delay_ms >= 0 && group->delay_ms <= EK_EQUALIZER_MAX_DELAY_MS);
        for (size_t i = 0; i < group->band_count; i++) {
            check_band(&group->band[i]);
        }
    }
    for (size_t c = 0; c < design->curve_count; c++) {
        const struct ek_equalizer_curve *curve = &design->curve[c];
        REQUIRE(curve->band_count >= EK_CURVE_MIN_BANDS);
        REQUIRE(curve->band_count <= EK_EQUALIZER_MAX_BANDS);
        for (const struct ek_curve_fit *fit = curve->fit; fit < curve->fit + EK_CURVE_RATES;
             fit++) {
            for (size_t i = 0; i < curve->band_count; i++) {
                REQUIRE(isfinite(fit->gain_db[i] + fit->level_db));
            }
        }
    }
}

/* Every section is finite, and has its poles inside the unit circle. */
static void check_stable(const struct ek_equalizer_design *design, struct ek_format format)
{
    for (size_t c = 0; c < format.channels; c++) {
        struct ek_equalizer_channel channel;
        ek_equalizer_resolve(design, &format, c, &channel);
        REQUIRE(fabs(channel.gain) <= ek_db_to_gain(EK_EQUALIZER_MAX_GAIN_DB));
        for (size_t i = 0; i < channel.section_count; i++) {
            const struct ek_biquad *section = &channel.section[i];
            REQUIRE(isfinite(section->b0 + section->b1 + section->b2));
            REQUIRE(fabs(section->a2) < 1 && fabs(section->a1) < 1 + section->a2);
        }
    }
}

static int try_input(const uint8_t *data, size_t size)
{
    static struct ek_equalizer_design design;
    design.group_count = UINT32_MAX;
    char *text = fuzz_confine(data, size);
    unsigned messages = 0;
    const struct ek_reporter reporter = fuzz_reporter(&messages);
    if (ek_equalizer_file_read(fuzz_write("eq.txt", text, size), &design, &reporter) < 0) {
        REQUIRE(messages > 0 && design.group_count == UINT32_MAX);
    } else {
        check_limits(&design);
        check_stable(&design, ek_format_default(EK_MIN_RATE, 1));
        check_stable(&design, ek_format_default(44100, 6));
        check_stable(&design, ek_format_default(EK_MAX_RATE, 2));
    }
    free(text);
    return 0;
}

int main(int argc, char **argv)
{
    fuzz_make_world();
    fuzz_write("other.txt", other, strlen(other));
    return LLVMFuzzerRunDriver(&argc, &argv, try_input);
}
