/* What the stages tell the meters, and that no way of cutting blocks shows in their output. */
#include <string.h>

#include "dsp/stages.h"
#include "tests/unit/rig.h"

enum cut {
    GATE,
    EXPANDER,
    COMPRESSOR,
    MULTIBAND,
    DEESSER,
    LIMITER,
    CUTS
};

static void play(struct ek_stages *stages, struct signal *signal, size_t from, size_t to,
                 size_t block_frames)
{
    for (size_t at = from; at < to; at += block_frames) {
        struct ek_block block =
            signal_block(signal, at, to - at < block_frames ? to - at : block_frames);
        ek_dynamics_process(stages->dynamics, &block);
        ek_multiband_process(stages->multiband, &block);
        ek_deesser_process(stages->deesser, &block);
        ek_limiter_process(stages->limiter, &block);
    }
}

static void start(struct ek_stages *stages, const struct signal *signal,
                  const struct ek_settings *settings)
{
    assert_true(ek_stages_init(stages, &signal->format, 1, signal->format.rate * 44 / 10000));
    ek_stages_configure(stages, &settings->chain);
    ek_stages_reset(stages);
}

static void assert_only_cut(const struct ek_stages *stages, enum cut which, double cut_db)
{
    const struct ek_dynamics_cuts cuts = ek_dynamics_cuts(stages->dynamics);
    const float cuts_db[CUTS] = {
        cuts.gate_db,
        cuts.expander_db,
        cuts.compressor_db,
        ek_multiband_cut_db(stages->multiband),
        ek_deesser_cut_db(stages->deesser),
        ek_limiter_cut_db(stages->limiter),
    };
    for (enum cut cut = GATE; cut < CUTS; cut++) {
        assert_near(cuts_db[cut], cut == which ? cut_db : 0, cut == which ? 0.1 : 0);
    }
}

static void each_stage_reports_its_own_cut(void **state)
{
    (void)state;
    const struct {
        const char *settings;
        double level_db;
        enum cut which;
        double cut_db;
    } cases[] = {
        {"[gate]\n enabled = on\n threshold = -40\n range = 25", -60, GATE, 25},
        {"[expander]\n enabled = on\n threshold = -40\n ratio = 2", -52, EXPANDER, 12},
        {"[compressor]\n enabled = on\n threshold = -30\n ratio = 3", -12, COMPRESSOR, 12},
        {"dynamics.curve = -40:-40 0:-20", -20, COMPRESSOR, 10},
        {"dynamics.curve = -40:-20 0:0", -20, COMPRESSOR, 0},
        {"[multiband]\n enabled = on\n bands = 2\n [band2]\n threshold = -16\n ratio = 3", -4,
         MULTIBAND, 8},
        {"[deesser]\n enabled = on\n threshold = -60\n ratio = 4\n range = 7", -10, DEESSER, 7},
        {"[limiter]\n enabled = on\n ceiling = -6", 3, LIMITER, 9},
    };
    const struct ek_settings flat = rig_settings("%s", "");
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct ek_settings settings = rig_settings("%s", cases[i].settings);
        struct signal signal = signal_new(48000, 1, 1.2);
        signal_sine(&signal, 0, 1.2, 6997, cases[i].level_db);
        struct ek_stages stages;
        start(&stages, &signal, &settings);
        play(&stages, &signal, 0, 48000, EK_BLOCK_FRAMES);
        assert_only_cut(&stages, cases[i].which, cases[i].cut_db);
        ek_stages_configure(&stages, &flat.chain);
        play(&stages, &signal, 48000, signal.frames, EK_BLOCK_FRAMES);
        assert_only_cut(&stages, CUTS, 0);
        ek_stages_clear(&stages);
        signal_free(&signal);
    }
}

#define SCENES 12

/* Each scene has a level and settings of its own, and may end while they still fade. */
static struct signal play_scenes(uint32_t rate, bool base_kernels, size_t block_grains)
{
    const char *const switches[] = {"off", "on", "on"};
    struct signal signal = signal_new(rate, 3, 1);
    signal.format.base_kernels = base_kernels;
    const size_t grain = ek_format_grain(&signal.format);
    struct ek_stages stages;
    uint32_t seed = rate;
    size_t at = 0;
    for (size_t scene = 0; scene < SCENES; scene++) {
        size_t pick[9];
        for (size_t i = 0; i < COUNT(pick); i++) {
            pick[i] = (size_t)(1.49 * (1 + random_uniform(&seed)));
        }
        const struct ek_settings settings = rig_settings(
            "gate.enabled = %s\n gate.threshold = -30\n compressor.enabled = %s\n"
            "dynamics.detector = %s\n dynamics.sidechain = %s\n multiband.enabled = %s\n"
            "multiband.bands = %zu\n deesser.enabled = %s\n deesser.frequency = 3000\n"
            "limiter.enabled = %s\n limiter.release = 2\n limiter.ceiling = -%zu",
            switches[pick[0]], switches[pick[1]], pick[2] ? "rms" : "peak",
            pick[3] ? "off" : "highpass", switches[pick[4]], 2 + pick[5], switches[pick[6]],
            switches[pick[7]], 6 * pick[8]);
        if (scene == 0) {
            start(&stages, &signal, &settings);
        }
        ek_stages_configure(&stages, &settings.chain);
        const size_t end = at + grain * ek_format_grains(&signal.format, scene % 3 ? 20 : 190);
        signal_noise(&signal, (double)at / rate, (double)end / rate,
                     30 * random_uniform(&seed) - 20, seed);
        play(&stages, &signal, at, end, block_grains * grain);
        at = end;
    }
    ek_stages_clear(&stages);
    return signal;
}

static void block_sizes_change_no_bit(void **state)
{
    (void)state;
    const uint32_t rates[] = {8000, 16000, 44100, 48000};
    for (size_t i = 0; i < 2 * COUNT(rates); i++) {
        struct signal single = play_scenes(rates[i / 2], i % 2, 1);
        struct signal several = play_scenes(rates[i / 2], i % 2, 15);
        for (size_t c = 0; c < single.format.channels; c++) {
            assert_memory_equal(single.channel[c], several.channel[c],
                                single.frames * sizeof(float));
        }
        signal_free(&single);
        signal_free(&several);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_stage_reports_its_own_cut),
        cmocka_unit_test(block_sizes_change_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
