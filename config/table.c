/* The parameter table. A new setting is one row here; keys, once released, never go away. */
#include "config/params.h"

#define FIELD(member) offsetof(struct ek_settings, chain.member)

#define NUMBER(name, member, number_unit, low, high, text, line)                                   \
    .key = (name), .type = EK_PARAM_NUMBER, .offset = FIELD(member), .unit = (number_unit),        \
    .min = (low), .max = (high), .initial = (text), .help = (line)

#define SWITCH(name, member, line)                                                                 \
    .key = (name), .type = EK_PARAM_SWITCH, .offset = FIELD(member), .unit = "", .max = 1,         \
    .initial = "off", .help = (line), .words = switch_words

#define CHOICE(name, member, choices, text, line)                                                  \
    .key = (name), .type = EK_PARAM_CHOICE, .offset = FIELD(member), .unit = "",                   \
    .max = sizeof(choices) / sizeof(const char *) - 2, .initial = (text), .help = (line),          \
    .words = (choices)

static const char *const switch_words[] = {"off", "on", NULL};
static const char *const detector_words[] = {"rms", "peak", NULL};
static const char *const makeup_words[] = {"auto", NULL};
static const char *const model_words[] = {"room", NULL};

const struct ek_param ek_params[] = {
    {.key = "preset",
     .type = EK_PARAM_PRESET,
     .offset = offsetof(struct ek_settings, preset),
     .unit = "",
     .initial = "default",
     .help = "The starting point for all other settings"},
    {SWITCH("bypass", bypass, "Switches every stage off; latency and volume stay")},

    {SWITCH("leveller.enabled", leveller.enabled, "Steers every source to the target loudness")},
    {NUMBER("leveller.target", leveller.law.target_lufs, "LUFS", -40, -5, "-18",
            "The loudness that everything plays at")},
    {NUMBER("leveller.max_boost", leveller.law.max_boost_db, "dB", 0, 40, "20",
            "The most that a quiet source is raised")},
    {NUMBER("leveller.max_cut", leveller.law.max_cut_db, "dB", 0, 40, "30",
            "The most that a loud source is lowered")},
    {NUMBER("leveller.speed", leveller.law.speed, "x", 0.25F, 4, "1",
            "How closely the gain follows the programme: less keeps more of its dynamics")},

    {CHOICE("dynamics.detector", dynamics.detector, detector_words, "peak",
            "What gate, expander and compressor take as the level")},
    {NUMBER("dynamics.averaging", dynamics.averaging_ms, "ms", 0, 1000, "30",
            "The rms detector's rise time")},
    {NUMBER("dynamics.knee", dynamics.knee_db, "dB", 0, 40, "6",
            "The width over which expander and compressor set in")},
    {NUMBER("dynamics.lookahead", lookahead_ms, "ms", 0, 50, "1",
            "How far the detector runs ahead of the sound; above 1 ms the latency exceeds 5 ms"),
     .needs_reopen = true},
    {NUMBER("dynamics.makeup", dynamics.makeup_db, "dB", -40, 40, "0",
            "Gain after the curve; auto gives back what the curve takes at 0 dB"),
     .words = makeup_words, .first_word_value = EK_MAKEUP_AUTO},

    {SWITCH("gate.enabled", dynamics.gate.enabled, "Shuts out what lies below its threshold")},
    {NUMBER("gate.threshold", dynamics.gate.threshold_db, "dB", -120, 0, "-70",
            "The level at which the gate opens")},
    {NUMBER("gate.range", dynamics.gate_range_db, "dB", 0, 120, "40",
            "How far the closed gate turns the sound down")},
    {NUMBER("gate.hysteresis", dynamics.gate_hysteresis_db, "dB", 0, 30, "4",
            "How far below its threshold the gate closes")},
    {NUMBER("gate.attack", dynamics.gate.attack_ms, "ms", 0, 1000, "2", "The time to open")},
    {NUMBER("gate.hold", dynamics.gate.hold_ms, "ms", 0, 5000, "100", "The wait before closing")},
    {NUMBER("gate.release", dynamics.gate.release_ms, "ms", 1, 5000, "200", "The time to close")},

    {SWITCH("expander.enabled", dynamics.expander.enabled, "Makes quiet sound quieter still")},
    {NUMBER("expander.threshold", dynamics.expander.threshold_db, "dB", -120, 0, "-50",
            "The level below which it acts")},
    {NUMBER("expander.ratio", dynamics.expander.ratio, ":1", 1, 20, "2",
            "dB out for each dB in, below the threshold")},
    {NUMBER("expander.attack", dynamics.expander.attack_ms, "ms", 0, 1000, "5",
            "The time to open")},
    {NUMBER("expander.hold", dynamics.expander.hold_ms, "ms", 0, 5000, "50",
            "The wait before closing")},
    {NUMBER("expander.release", dynamics.expander.release_ms, "ms", 1, 5000, "200",
            "The time to close")},

    {SWITCH("compressor.enabled", dynamics.compressor.enabled, "Makes loud sound less loud")},
    {NUMBER("compressor.threshold", dynamics.compressor.threshold_db, "dB", -80, 0, "-18",
            "The level above which it acts")},
    {NUMBER("compressor.ratio", dynamics.compressor.ratio, ":1", 1, 100, "2",
            "dB in for each dB out, above the threshold")},
    {NUMBER("compressor.attack", dynamics.compressor.attack_ms, "ms", 0, 1000, "10",
            "The time to turn down")},
    {NUMBER("compressor.hold", dynamics.compressor.hold_ms, "ms", 0, 5000, "0",
            "The wait before coming back up")},
    {NUMBER("compressor.release", dynamics.compressor.release_ms, "ms", 1, 5000, "200",
            "The time to come back up")},

    {SWITCH("reverb.enabled", reverb.enabled, "Adds a room")},
    {CHOICE("reverb.model", reverb.model, model_words, "room", "The kind of reverb")},
    {NUMBER("reverb.level", reverb.level_db, "dB", -60, 6, "-24",
            "The reverb's energy relative to the dry sound")},
    {NUMBER("reverb.decay", reverb.decay_s, "s", 0.1F, 10, "0.5",
            "The time to fall by 60 dB (RT60), from 500 Hz to 2 kHz")},
    {NUMBER("reverb.low_decay", reverb.low_decay, "x", 0.25F, 4, "1",
            "The decay of the bass, as a multiple of reverb.decay")},
    {NUMBER("reverb.high_decay", reverb.high_decay, "x", 0.1F, 2, "0.5",
            "The decay of the treble, as a multiple of reverb.decay")},
    {NUMBER("reverb.size", reverb.size_m, "m", 2, 30, "7", "The length of the room")},
    {NUMBER("reverb.predelay", reverb.predelay_ms, "ms", 0, 100, "5",
            "An extra gap between the sound and its reverb")},
    {NUMBER("reverb.early", reverb.early, "", 0, 1, "0.5",
            "The early reflections' share of the reverb's energy")},
    {NUMBER("reverb.width", reverb.width, "", 0, 1, "1",
            "0 gives every channel the same reverb, 1 gives each its own")},

    {NUMBER("output.volume", volume_db, "dB", -100, 24, "0",
            "The volume, applied after levelling and before the limiter")},

    {SWITCH("limiter.enabled", limiter.enabled, "Keeps true peaks under the ceiling")},
    {NUMBER("limiter.ceiling", limiter.ceiling_db, "dBTP", -40, 0, "-1", "The highest true peak")},
    {NUMBER("limiter.release", limiter.release_ms, "ms", 1, 2000, "80",
            "The time to come back up after a peak")},
};

const size_t ek_param_count = sizeof ek_params / sizeof ek_params[0];

_Static_assert(sizeof ek_params / sizeof ek_params[0] <= EK_MAX_PARAMS, "raise EK_MAX_PARAMS");
_Static_assert(sizeof(enum ek_detector_mode) == sizeof(unsigned), "choices are stored as unsigned");
