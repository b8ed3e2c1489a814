/* The parameter table. A new setting is one row here; keys, once released, never go away. */
#include "config/params.h"

#define ROW(name, row_type, member, text, line)                                                    \
    .key = (name), .type = (row_type), .offset = offsetof(struct ek_settings, member),             \
    .initial = (text), .help = (line)

#define NUMBER(name, member, number_unit, low, high, text, line)                                   \
    ROW(name, EK_PARAM_NUMBER, member, text, line), .unit = (number_unit), .min = (low),           \
                                                    .max = (high)

#define OTHER(name, row_type, member, text, line)                                                  \
    ROW(name, row_type, member, text, line), .unit = ""

#define SWITCH(name, member, line)                                                                 \
    OTHER(name, EK_PARAM_SWITCH, member, "off", line), .words = switch_words

#define CHOICE(name, member, choices, text, line)                                                  \
    OTHER(name, EK_PARAM_CHOICE, member, text, line), .words = (choices)

#define POINTS(name, member, low, high, form, text, line)                                          \
    OTHER(name, EK_PARAM_POINTS, member, text, line), .min = (low), .max = (high), .pairs = &(form)

static const char *const switch_words[] = {"off", "on", NULL};
static const char *const detector_words[] = {"rms", "peak", NULL};
static const char *const makeup_words[] = {"auto", NULL};

static const struct ek_param_pairs tap_pairs = {"DELAY:LEVEL", "ms", EK_REVERB_MIN_TAP_DB, 0};
static const struct ek_param_pairs speed_pairs = {"SPEED:BOOST", "km/h", 0, 30};

const struct ek_param ek_params[] = {
    {OTHER("preset", EK_PARAM_PRESET, preset, "default",
           "The starting point for all other settings")},
    {SWITCH("bypass", chain.bypass, "Switches every stage off; latency and volume stay")},

    {SWITCH("leveller.enabled", chain.leveller.enabled,
            "Steers every source to the target loudness")},
    {NUMBER("leveller.target", chain.leveller.law.target_lufs, "LUFS", -40, -5, "-18",
            "The loudness that everything plays at")},
    {NUMBER("leveller.max_boost", chain.leveller.law.max_boost_db, "dB", 0, 40, "20",
            "The most that a quiet source is raised")},
    {NUMBER("leveller.max_cut", chain.leveller.law.max_cut_db, "dB", 0, 40, "30",
            "The most that a loud source is lowered")},
    {NUMBER("leveller.speed", chain.leveller.law.speed, "x", 0.25F, 4, "1",
            "How closely the gain follows the programme: less keeps more of its dynamics")},

    {CHOICE("dynamics.detector", chain.dynamics.detector, detector_words, "peak",
            "What gate, expander and compressor take as the level")},
    {NUMBER("dynamics.averaging", chain.dynamics.averaging_ms, "ms", 0, 1000, "30",
            "The rms detector's rise time")},
    {NUMBER("dynamics.knee", chain.dynamics.knee_db, "dB", 0, 40, "6",
            "The width over which expander and compressor set in")},
    {NUMBER("dynamics.lookahead", chain.lookahead_ms, "ms", 0, 50, "1",
            "How far the detector runs ahead of the sound; above 1 ms the latency exceeds 5 ms"),
     .needs_reopen = true},
    {NUMBER("dynamics.makeup", chain.dynamics.makeup_db, "dB", -40, 40, "0",
            "Gain after the curve; auto gives back what the curve takes at 0 dB"),
     .words = makeup_words, .first_word_value = EK_MAKEUP_AUTO},

    {SWITCH("gate.enabled", chain.dynamics.gate.enabled,
            "Shuts out what lies below its threshold")},
    {NUMBER("gate.threshold", chain.dynamics.gate.threshold_db, "dB", -120, 0, "-70",
            "The level at which the gate opens")},
    {NUMBER("gate.range", chain.dynamics.gate_range_db, "dB", 0, 120, "40",
            "How far the closed gate turns the sound down")},
    {NUMBER("gate.hysteresis", chain.dynamics.gate_hysteresis_db, "dB", 0, 30, "4",
            "How far below its threshold the gate closes")},
    {NUMBER("gate.attack", chain.dynamics.gate.attack_ms, "ms", 0, 1000, "2", "The time to open")},
    {NUMBER("gate.hold", chain.dynamics.gate.hold_ms, "ms", 0, 5000, "100",
            "The wait before closing")},
    {NUMBER("gate.release", chain.dynamics.gate.release_ms, "ms", 1, 5000, "200",
            "The time to close")},

    {SWITCH("expander.enabled", chain.dynamics.expander.enabled,
            "Makes quiet sound quieter still")},
    {NUMBER("expander.threshold", chain.dynamics.expander.threshold_db, "dB", -120, 0, "-50",
            "The level below which it acts")},
    {NUMBER("expander.ratio", chain.dynamics.expander.ratio, ":1", 1, 20, "2",
            "dB out for each dB in, below the threshold")},
    {NUMBER("expander.attack", chain.dynamics.expander.attack_ms, "ms", 0, 1000, "5",
            "The time to open")},
    {NUMBER("expander.hold", chain.dynamics.expander.hold_ms, "ms", 0, 5000, "50",
            "The wait before closing")},
    {NUMBER("expander.release", chain.dynamics.expander.release_ms, "ms", 1, 5000, "200",
            "The time to close")},

    {SWITCH("compressor.enabled", chain.dynamics.compressor.enabled, "Makes loud sound less loud")},
    {NUMBER("compressor.threshold", chain.dynamics.compressor.threshold_db, "dB", -80, 0, "-18",
            "The level above which it acts")},
    {NUMBER("compressor.ratio", chain.dynamics.compressor.ratio, ":1", 1, 100, "2",
            "dB in for each dB out, above the threshold")},
    {NUMBER("compressor.attack", chain.dynamics.compressor.attack_ms, "ms", 0, 1000, "10",
            "The time to turn down")},
    {NUMBER("compressor.hold", chain.dynamics.compressor.hold_ms, "ms", 0, 5000, "0",
            "The wait before coming back up")},
    {NUMBER("compressor.release", chain.dynamics.compressor.release_ms, "ms", 1, 5000, "200",
            "The time to come back up")},

    {SWITCH("reverb.enabled", chain.reverb.enabled, "Adds a room")},
    {CHOICE("reverb.model", chain.reverb.model, ek_reverb_model_names, "room",
            "The kind of reverb")},
    {NUMBER("reverb.level", chain.reverb.level_db, "dB", -60, 6, "-24",
            "The reverb's energy relative to the dry sound")},
    {NUMBER("reverb.decay", chain.reverb.decay_s, "s", 0.1F, 10, "0.5",
            "The time to fall by 60 dB (RT60), from 500 Hz to 2 kHz")},
    {NUMBER("reverb.low_decay", chain.reverb.low_decay, "x", 0.25F, 4, "1",
            "The decay of the bass, as a multiple of reverb.decay")},
    {NUMBER("reverb.high_decay", chain.reverb.high_decay, "x", 0.1F, 2, "0.5",
            "The decay of the treble, as a multiple of reverb.decay")},
    {NUMBER("reverb.size", chain.reverb.size_m, "m", 2, 30, "7", "The length of the room")},
    {NUMBER("reverb.predelay", chain.reverb.predelay_ms, "ms", 0, 100, "5",
            "An extra gap between the sound and its reverb")},
    {NUMBER("reverb.early", chain.reverb.early, "", 0, 1, "0.5",
            "The early reflections' share of the reverb's energy")},
    {POINTS("reverb.taps", chain.reverb.taps, EK_REVERB_MIN_TAP_MS, EK_REVERB_MAX_TAP_MS, tap_pairs,
            "none", "Early reflections, in place of those that reverb.size gives")},
    {NUMBER("reverb.width", chain.reverb.width, "", 0, 1, "1",
            "0 gives every channel the same reverb, 1 gives each its own")},

    {NUMBER("output.volume", chain.volume_db, "dB", -100, 24, "0",
            "The volume, applied after levelling and before the limiter")},

    {SWITCH("ambient.enabled", ambient.enabled, "Raises the level with noise or speed")},
    {OTHER("ambient.microphone", EK_PARAM_TEXT, ambient.microphone, "",
           "The ALSA PCM that the daemon hears the noise from; only its config files can set this"),
     .home = EK_FILES_ONLY},
    {NUMBER("ambient.threshold", ambient.threshold_dbfs, "dBFS", -100, 0, "-60",
            "The noise at the microphone above which the level rises")},
    {NUMBER("ambient.slope", ambient.slope, "", 0, 1, "0.5", "dB of level for each dB of noise")},
    {NUMBER("ambient.max_boost", ambient.max_boost_db, "dB", 0, 30, "12",
            "The most that noise or speed raise the level")},
    {NUMBER("ambient.ratio", ambient.ratio, ":1", 1, 10, "2",
            "The compression that comes with the full boost")},
    {NUMBER("ambient.speed", ambient.speed_kmh, "km/h", 0, 1000, "0",
            "The vehicle's speed; it lapses after 5 s and is never saved"),
     .home = EK_LIVE_ONLY},
    {POINTS("ambient.speed_curve", ambient.speed_curve, 0, 1000, speed_pairs, "30:0 80:4 130:9",
            "The boost at each speed")},

    {NUMBER("ducking.amount", ducking.amount_db, "dB", 0, 100, "12",
            "How far a stream goes down while an announcement sounds")},
    {NUMBER("ducking.attack", ducking.attack_ms, "ms", 30, 5000, "100", "The time to go down")},
    {NUMBER("ducking.hold", ducking.hold_ms, "ms", 0, 10000, "700",
            "The longest pause in an announcement that does not end it")},
    {NUMBER("ducking.release", ducking.release_ms, "ms", 30, 10000, "1000",
            "The time to come back up")},

    {SWITCH("quiet_hours.enabled", quiet_hours.enabled, "Caps the volume by the time of day")},
    {OTHER("quiet_hours.start", EK_PARAM_CLOCK, quiet_hours.start_minute, "22:00",
           "When the cap begins, in local time")},
    {OTHER("quiet_hours.end", EK_PARAM_CLOCK, quiet_hours.end_minute, "07:00", "When it ends")},
    {NUMBER("quiet_hours.max_volume", quiet_hours.volume_db, "dB", -100, 24, "-12",
            "The most that volume and ambient boost may come to meanwhile")},

    {SWITCH("limiter.enabled", chain.limiter.enabled, "Keeps true peaks under the ceiling")},
    {NUMBER("limiter.ceiling", chain.limiter.ceiling_db, "dBTP", -40, 0, "-1",
            "The highest true peak")},
    {NUMBER("limiter.release", chain.limiter.release_ms, "ms", 1, 2000, "80",
            "The time to come back up after a peak")},
};

const size_t ek_param_count = sizeof ek_params / sizeof ek_params[0];

_Static_assert(sizeof ek_params / sizeof ek_params[0] <= EK_MAX_PARAMS, "raise EK_MAX_PARAMS");
_Static_assert(sizeof(enum ek_detector_mode) == sizeof(unsigned), "choices are stored as unsigned");
