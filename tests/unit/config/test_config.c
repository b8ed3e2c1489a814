#include <string.h>

#include "config/load.h"
#include "config/presets.h"
#include "config/text.h"
#include "tests/unit/rig.h"

#define LOG_SIZE 4096

static void collect(void *log, const char *message)
{
    ek_text_append(log, LOG_SIZE, "%s\n", message);
}

static float value_of(const struct ek_settings *settings, const char *key)
{
    return ek_param_get(ek_param_find(key, NULL), settings);
}

static void every_row_reads_back_what_it_writes(void **state)
{
    (void)state;
    for (const struct ek_param *param = ek_params; param < ek_params + ek_param_count; param++) {
        struct ek_settings settings = {0};
        char text[EK_VALUE_SIZE];
        assert_int_equal(ek_param_parse(param, param->initial, &settings, NULL), 0);
        for (int end = 0; end < 2 && param->type == EK_PARAM_NUMBER; end++) {
            const float value = end ? param->max : param->min;
            struct ek_settings copy = {0};
            assert_true(ek_param_set(param, &settings, value));
            assert_false(ek_param_set(param, &settings, value + (end ? 1.0F : -1.0F)));
            assert_false(ek_param_set(param, &settings, NAN));
            ek_param_format(param, &settings, text);
            assert_int_equal(ek_param_parse(param, text, &copy, NULL), 0);
            assert_true(ek_param_get(param, &copy) == value);
        }
        for (const struct ek_param *other = ek_params; other < param; other++) {
            assert_int_not_equal(other->offset, param->offset);
            assert_string_not_equal(other->key, param->key);
        }
    }
}

static void every_preset_is_valid(void **state)
{
    (void)state;
    for (size_t i = 0; i < ek_preset_count; i++) {
        struct ek_config config = {0};
        char log[LOG_SIZE] = "";
        const struct ek_reporter reporter = {collect, log};
        ek_config_load_text(&config, EK_LAYER_FILE, ek_presets[i].text, "preset", &reporter);
        assert_string_equal(log, "");
        assert_true(config.count > 0);
        ek_config_clear(&config);
    }
}

static void values_are_read_as_people_write_them(void **state)
{
    (void)state;
    const struct {
        const char *key;
        const char *text;
        double value;
    } cases[] = {
        {"leveller.target", "-20 LUFS", -20},  {"leveller.target", "\u221220,5lufs", -20.5},
        {"leveller.target", "\"-21\"", -21},   {"leveller.target", "-22 # quieter", -22},
        {"gate.release", "0.25 s", 250},       {"gate.release", "1e3", 1000},
        {"gate.release", "0,125 s ; so", 125}, {"reverb.decay", "800\u00a0ms", 0.8},
        {"compressor.ratio", "3:1", 3},        {"reverb.width", "50 %", 0.5},
        {"output.volume", "+.5dB", 0.5},       {"gate.enabled", "Yes", 1},
        {"gate.enabled", "TRUE", 1},           {"gate.enabled", "1", 1},
        {"dynamics.detector", "RMS", 0},       {"dynamics.makeup", "auto", EK_MAKEUP_AUTO},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct ek_settings settings =
            rig_settings("\t%s=%s\r\n", cases[i].key, cases[i].text);
        assert_near(value_of(&settings, cases[i].key), cases[i].value, 1e-6);
    }
}

static void lists_times_and_names_are_read_as_people_write_them(void **state)
{
    (void)state;
    char long_name[400] = "";
    memset(long_name, 'x', sizeof long_name - 1);
    const char *const cases[][3] = {
        {"ambient.speed_curve", "30:0, 80:4.5,  130:9dB", "30:0 80:4.5 130:9"},
        {"ambient.speed_curve", "30:0,80:4", "30:0 80:4"},
        {"ambient.speed_curve", "30:0,5 80:4,5", "30:0.5 80:4.5"},
        {"ambient.speed_curve", "100mph:9", "160.9344:9"},
        {"ambient.speed_curve", "", "none"},
        {"quiet_hours.start", "9:05", "09:05"},
        {"quiet_hours.start", "10:30 PM", "22:30"},
        {"quiet_hours.start", "12 am", "00:00"},
        {"ambient.microphone", "plughw:CARD=Mic,DEV=0 # the roof", "plughw:CARD=Mic,DEV=0"},
        {"ambient.microphone", "\"mic #2\" ; the roof", "mic #2"},
        {"ambient.microphone", long_name, long_name},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct ek_settings settings = rig_settings("%s = %s", cases[i][0], cases[i][1]);
        char text[EK_VALUE_SIZE];
        ek_param_format(ek_param_find(cases[i][0], NULL), &settings, text);
        assert_string_equal(text, cases[i][2]);
    }
}

static void mistakes_are_named_and_the_rest_is_kept(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"[leveller]\n\ntarget = 3",
         "f:3: leveller.target: '3' is out of range; allowed: -40 to -5"},
        {"[leveler]\ntarget = -9", "f:2: unknown key 'leveler.target'; the nearest is "
                                   "leveller.target (-40 to -5 LUFS)"},
        {"ceiling = -2", "the nearest is limiter.ceiling"},
        {"[gate]\npreset = flat", "f:2: preset does not belong in [gate]"},
        {"preset = loud", "'loud' is not a preset; allowed: default, "},
        {"gate.release = 1,000", "is ambiguous"},
        {"gate.release = 3 dB", "unit"},
        {"gate.release = nan", "is not a number"},
        {"gate.release =", "is not a number"},
        {"dynamics.makeup = 1000", "is out of range; allowed: -40 to 40 dB, auto"},
        {"gate.enabled = maybe", "allowed: off, on"},
        {"\r\n\r\njust words", "f:3: expected `name = value`"},
        {"[gate\nenabled = on", "f:1: a section name must end with ]"},
        {"[program:mpv]\nbypass = on", "f:2: unknown kind of section"},
        {"ambient.speed_curve = 50:2 40:3", "is out of order; allowed: none, or up to 24 pairs"},
        {"ambient.speed_curve = 50:31", "is out of range"},
        {"ambient.speed_curve = 50 60", "is not a list of pairs"},
        {"quiet_hours.start = 24:01", "is not a time of day"},
        {"ambient.speed = 50", "only with `evenkeel set`"},
        {"[app:mpv]\nambient.microphone = hw:0", "only in the daemon's config files"},
        {"\033[2Jx = 1", "unknown key '?[2Jx'"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        char text[LOG_SIZE] = "";
        char log[LOG_SIZE] = "";
        struct ek_config config = {0};
        struct ek_settings settings;
        ek_text_append(text, sizeof text, "%s\n[output]\nvolume = -7", cases[i][0]);
        const struct ek_reporter reporter = {collect, log};
        assert_int_equal(ek_config_load_text(&config, EK_LAYER_FILE, text, "f", &reporter), 1);
        if (!strstr(log, cases[i][1])) {
            fail_msg("expected \"%s\" in: %s", cases[i][1], log);
        }
        ek_config_resolve(&config, &(struct ek_identity){0}, &settings, NULL);
        assert_near(settings.chain.volume_db, -7, 0);
        ek_config_clear(&config);
    }
}

static double target_for(const struct ek_config *config, struct ek_identity identity)
{
    struct ek_settings settings;
    ek_config_resolve(config, &identity, &settings, NULL);
    return settings.chain.leveller.law.target_lufs;
}

static void later_layers_win(void **state)
{
    (void)state;
    const char *device = "alsa_output.pci-0000_00_1f.3-platform-skl_hda_dsp_generic.HiFi__sink";
    char text[LOG_SIZE] = "";
    ek_text_append(text, sizeof text,
                   "[role:chime]\n leveller.target = -25\n [device:%s]\n leveller.target = -24\n"
                   "[App: MPV ] # films\n leveller.target = -23\n"
                   "[leveller]\n target = -20\n target = -21\n",
                   device);
    struct ek_config config = {0};
    char message[EK_MESSAGE_SIZE];
    assert_near(target_for(&config, (struct ek_identity){0}), -18, 0);
    ek_config_load_text(&config, EK_LAYER_FILE, text, "f", &(struct ek_reporter){0});
    assert_near(target_for(&config, (struct ek_identity){0}), -21, 0);
    ek_config_assign(&config, EK_LAYER_LIVE, "leveller.target=-22", message);
    assert_near(target_for(&config, (struct ek_identity){"mpd", "hw:0", "music"}), -22, 0);
    assert_near(target_for(&config, (struct ek_identity){"mpv", "hw:0", "music"}), -23, 0);
    assert_near(target_for(&config, (struct ek_identity){"mpv", device, "music"}), -24, 0);
    assert_near(target_for(&config, (struct ek_identity){"mpv", device, "chime"}), -25, 0);
    ek_config_assign(&config, EK_LAYER_OWN, "leveller.target=-26", message);
    assert_near(target_for(&config, (struct ek_identity){"mpv", device, "chime"}), -26, 0);
    ek_config_clear(&config);
}

static void foreign_text_is_cleaned(void **state)
{
    (void)state;
    char text[12];
    ek_text_copy_clean(text, sizeof text, "\u00e9\t\xff\xc2\x9b\u20ac\u20ac\u20ac");
    assert_string_equal(text, "\u00e9????\u20ac");
    ek_text_copy_clean(text, sizeof text,
                       "a\xe2\x80\xae"
                       "b\xe2\x80\xa8\u05d0"); /* NOLINT */
    assert_string_equal(text, "a???b???\u05d0");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_row_reads_back_what_it_writes),
        cmocka_unit_test(every_preset_is_valid),
        cmocka_unit_test(values_are_read_as_people_write_them),
        cmocka_unit_test(lists_times_and_names_are_read_as_people_write_them),
        cmocka_unit_test(mistakes_are_named_and_the_rest_is_kept),
        cmocka_unit_test(later_layers_win),
        cmocka_unit_test(foreign_text_is_cleaned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
