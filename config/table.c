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
static const char *const auto_words[] = {"auto", NULL};

static const struct ek_param_pairs tap_pairs = {"DELAY:LEVEL", "ms", EK_REVERB_MIN_TAP_DB, 0};
static const struct ek_param_pairs speed_pairs = {"SPEED:BOOST", "km/h", 0, 30};
static const char *const sidechain_words[] = {"off", "highpass", "bandpass", "k-weighting", NULL};
static const char *const key_words[] = {"all", "1", "2",    "3",     "4",      "5",   "6",
                                        "7",   "8", "left", "right", "centre", "lfe", NULL};
static const char *const deesser_words[] = {"split", "broadband", NULL};
static const struct ek_param_pairs curve_pairs = {"IN:OUT", "dB", -160, 24};

#define BAND_KEY(n, name) "band" #n "." name
#define BAND_FIELD(n, member) chain.multiband.band[(n)-1].member
#define BAND_NUMBER(n, name, member, ...)                                                          \
    NUMBER(BAND_KEY(n, name), BAND_FIELD(n, member), __VA_ARGS__)

#define CROSSOVER(n)                                                                               \
    {                                                                                              \
        BAND_NUMBER(n, "crossover", crossover_hz, "Hz", 20, 20000, "auto",                         \
                    "The band's upper edge; auto spaces the bands evenly"),                        \
            .words = auto_words, .first_word_value = EK_CROSSOVER_AUTO_HZ                          \
    }

#define BAND(n)                                                                                    \
    {BAND_NUMBER(n, "threshold", threshold_db, "dB", -80, 0, "-16",                                \
                 "The level above which the band is compressed")},                                 \
        {BAND_NUMBER(n, "ratio", ratio, ":1", 1, 100, "3",                                         \
                     "dB in for each dB out, above the threshold")},                               \
        {BAND_NUMBER(n, "knee", knee_db, "dB", 0, 40, "6",                                         \
                     "The width over which expander and compressor set in")},                      \
        {BAND_NUMBER(n, "attack", attack_ms, "ms", 0, 1000, "10",                                  \
                     "The time to answer a rising level")},                                        \
        {BAND_NUMBER(n, "hold", hold_ms, "ms", 0, 5000, "20", "The wait before the release")},     \
        {BAND_NUMBER(n, "release", release_ms, "ms", 1, 5000, "200",                               \
                     "The time to answer a falling level")},                                       \
        {BAND_NUMBER(n, "makeup", makeup_db, "dB", -40, 40, "0",                                   \
                     "The band's gain; auto gives back what its curve takes at 0 dB"),             \
         .words = auto_words, .first_word_value = EK_MAKEUP_AUTO},                                 \
        {CHOICE(BAND_KEY(n, "detector"), BAND_FIELD(n, detector), detector_words, "peak",          \
                "What the band takes as its level")},                                              \
        {BAND_NUMBER(n, "expander_threshold", expander_threshold_db, "dB", -120, 0, "-60",         \
                     "The level below which the band is expanded")},                               \
        {BAND_NUMBER(n, "expander_ratio", expander_ratio, ":1", 1, 20, "1",                        \
                     "dB out for each dB in, below that level; 1 is off")},                        \
        {BAND_NUMBER(n, "gate_threshold", gate_threshold_db, "dB", -120, 0, "-70",                 \
                     "The level at which the band's gate opens")},                                 \
        {BAND_NUMBER(n, "gate_range", gate_range_db, "dB", 0, 120, "0",                            \
                     "How far the closed gate turns the band down; 0 is off")},                    \
    {                                                                                              \
        POINTS(BAND_KEY(n, "curve"), BAND_FIELD(n, curve), -160, 24, curve_pairs, "none",          \
               "A free curve for the band, as dynamics.curve")                                     \
    }

const struct ek_param ek_params[] = {
    {OTHER("preset", EK_PARAM_PRESET, preset, "default",
           "The starting point for all other settings")},
    {SWITCH("bypass", chain.bypass, "Switches every stage off; latency and volume stay")},
    {SWITCH("bypass_matched", chain.bypass_matched,
            "Plays the bypassed sound as loud as the processed one would be")},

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
     .delay = "sets the latency, so it applies to streams opened from now on"},
    {NUMBER("dynamics.makeup", chain.dynamics.makeup_db, "dB", -40, 40, "0",
            "Gain after the curve; auto gives back what the curve takes at 0 dB"),
     .words = auto_words, .first_word_value = EK_MAKEUP_AUTO},
    {POINTS("dynamics.curve", chain.dynamics.curve, -160, 24, curve_pairs, "none",
            "A free curve through input and output levels, such as -60:-50 -20:-20 0:-10")},
    {NUMBER("dynamics.curve_attack", chain.dynamics.curve_attack_ms, "ms", 0, 1000, "5",
            "The free curve's time to answer a rising level")},
    {NUMBER("dynamics.curve_hold", chain.dynamics.curve_hold_ms, "ms", 0, 5000, "20",
            "The free curve's wait before its release")},
    {NUMBER("dynamics.curve_release", chain.dynamics.curve_release_ms, "ms", 1, 10000, "200",
            "The free curve's time to answer a falling level")},
    {CHOICE("dynamics.sidechain", chain.dynamics.sidechain.filter, sidechain_words, "off",
            "The filter in front of the detector")},
    {NUMBER("dynamics.sidechain_frequency", chain.dynamics.sidechain.frequency_hz, "Hz", 20, 20000,
            "auto", "Its corner or middle; auto is 150 Hz for highpass, 1500 Hz for bandpass"),
     .words = auto_words, .first_word_value = EK_SIDECHAIN_AUTO_HZ},
    {NUMBER("dynamics.sidechain_width", chain.dynamics.sidechain.width_octaves, "oct", 0.1F, 6, "2",
            "The width of the bandpass")},
    {CHOICE("dynamics.sidechain_key", chain.dynamics.sidechain.key, key_words, "all",
            "The channel that the detector hears")},
    {SWITCH("dynamics.sidechain_listen", chain.dynamics.sidechain.listen,
            "Plays what the detector hears")},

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

    {SWITCH("multiband.enabled", chain.multiband.enabled,
            "Gives each of several bands its own dynamics")},
    {NUMBER("multiband.bands", chain.multiband.bands, "", 2, 8, "4", "The number of bands"),
     .whole = true},
    {NUMBER("multiband.listen", chain.multiband.listen, "", 0, 8, "0",
            "Plays this band alone; 0 plays all"),
     .whole = true},
    /* clang-format off */
    CROSSOVER(1), BAND(1), CROSSOVER(2), BAND(2), CROSSOVER(3), BAND(3), CROSSOVER(4), BAND(4),
    CROSSOVER(5), BAND(5), CROSSOVER(6), BAND(6), CROSSOVER(7), BAND(7), BAND(8),
    /* clang-format on */

    {SWITCH("deesser.enabled", chain.deesser.enabled, "Turns sibilance down")},
    {CHOICE("deesser.mode", chain.deesser.mode, deesser_words, "split",
            "Turns down the treble alone, or everything")},
    {NUMBER("deesser.frequency", chain.deesser.frequency_hz, "Hz", 2000, 16000, "7000",
            "The middle of the band that it watches")},
    {NUMBER("deesser.width", chain.deesser.width_octaves, "oct", 0.2F, 3, "1",
            "The width of that band")},
    {NUMBER("deesser.threshold", chain.deesser.threshold_db, "dB", -80, 0, "-26",
            "The band's peak level above which it acts")},
    {NUMBER("deesser.ratio", chain.deesser.ratio, ":1", 1, 100, "3",
            "dB in for each dB out, above the threshold")},
    {NUMBER("deesser.range", chain.deesser.range_db, "dB", 0, 40, "10", "The deepest cut")},
    {NUMBER("deesser.attack", chain.deesser.attack_ms, "ms", 0, 100, "2", "The time to turn down")},
    {NUMBER("deesser.release", chain.deesser.release_ms, "ms", 1, 1000, "40",
            "The time to come back up")},
    {SWITCH("deesser.listen", chain.deesser.listen, "Plays the watched band alone")},

    {SWITCH("dialogue.enabled", chain.dialogue.enabled,
            "Lifts the centre channel, or the speech band of the mid signal")},
    {NUMBER("dialogue.lift", chain.dialogue.lift_db, "dB", 0, 18, "6",
            "How far dialogue is lifted")},
    {NUMBER("dialogue.frequency", chain.dialogue.frequency_hz, "Hz", 300, 6000, "1600",
            "The middle of the speech band, where there is no centre channel")},
    {NUMBER("dialogue.width", chain.dialogue.width_octaves, "oct", 0.5F, 6, "2.5",
            "The width of the speech band")},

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
    {NUMBER("reverb.low_crossover", chain.reverb.low_crossover_hz, "Hz", 100, 1000, "250",
            "Where the bass ends, for reverb.low_decay")},
    {NUMBER("reverb.high_crossover", chain.reverb.high_crossover_hz, "Hz", 1200, 8000, "4100",
            "Where the treble begins, for reverb.high_decay")},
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
    {SWITCH("output.mute", chain.mute, "Silences the output; the volume is kept")},

    {SWITCH("tone.enabled", chain.tone.enabled,
            "Restores bass and treble as the volume falls, after ISO 226")},
    {NUMBER("tone.reference", chain.tone.reference_db, "dB", -60, 24, "0",
            "The volume from which up the tone is flat")},
    {NUMBER("tone.loudness", chain.tone.reference_phon, "phon", 40, 90, "80",
            "How loud the programme is at that volume")},
    {NUMBER("tone.amount", chain.tone.amount, "", 0, 1, "1",
            "The share of the difference between the contours that is restored")},
    {NUMBER("tone.max_boost", chain.tone.max_boost_db, "dB", 0, 40, "40",
            "The most that bass or treble is raised")},

    {SWITCH("equalizer.enabled", chain.equalizer.enabled, "Applies the filters of equalizer.file")},
    {OTHER("equalizer.file", EK_PARAM_PATH, equalizer_file, "",
           "A filter file from REW, Equalizer APO, AutoEq or `evenkeel room correct`")},

    {SWITCH("convolver.enabled", chain.convolver.enabled,
            "Convolves with the impulse response in convolver.file")},
    {OTHER("convolver.file", EK_PARAM_PATH, convolver_file, "",
           "An impulse response of up to 10 s: WAV, FLAC, .irs or other audio"),
     .delay = "reaches PipeWire at once, and an ALSA player when it next starts or seeks"},
    {NUMBER("convolver.mix", chain.convolver.mix, "", 0, 1, "1",
            "The share of the convolved sound: 1 for correction, less for reverb")},
    {NUMBER("convolver.gain", chain.convolver.gain_db, "dB", -60, 20, "0",
            "The gain of the convolved sound")},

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
