#include <math.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/current.h"
#include "cli/messages.h"
#include "cli/room/duplex.h"
#include "cli/room/files.h"
#include "cli/room/recording.h"
#include "cli/room/verbs.h"
#include "dsp/analysis/sweep.h"

/* About as loud as the music that Evenkeel plays. */
#define USUAL_LEVEL_DB (-20.0F)

/* Silence before the sweep, for an amplifier to wake up. */
#define LEAD_S 1.0

/* How much later than it is written a sound may come back, as over Bluetooth. */
#define LONGEST_DELAY_S 1.5

#define LONGEST_RECORDING_S 120

/* Of the peak power: less is the silence around a sweep. */
#define SILENT_SHARE 1e-7

struct request {
    struct duplex duplex;
    const char *recording;
    const char *sweep;
    const char *sweep_output;
    const char *live_option; /* one that was given, and needs a device */
    float level_db;          /* NaN unless given */
    float duration_s;
    float length_s;
    unsigned rate;
    unsigned speaker; /* 0 for the first two */
    unsigned microphones;
};

static const struct option options[] = {
    {"playback", required_argument, NULL, 'P'},    {"capture", required_argument, NULL, 'C'},
    {"microphones", required_argument, NULL, 'M'}, {"through-evenkeel", no_argument, NULL, 'T'},
    {"speaker", required_argument, NULL, 's'},     {"channels", required_argument, NULL, 'c'},
    {"level", required_argument, NULL, 'v'},       {"duration", required_argument, NULL, 'd'},
    {"length", required_argument, NULL, 'l'},      {"rate", required_argument, NULL, 'r'},
    {"write-sweep", required_argument, NULL, 'w'}, {"recording", required_argument, NULL, 'i'},
    {"sweep", required_argument, NULL, 'x'},       {0},
};

static bool read_option(int option, struct request *request)
{
    switch (option) {
    case 'P':
        request->duplex.playback = optarg;
        request->live_option = "--playback";
        return true;
    case 'C':
        request->duplex.capture = optarg;
        request->live_option = "--capture";
        return true;
    case 'T':
        request->duplex.through_evenkeel = true;
        request->live_option = "--through-evenkeel";
        return true;
    case 'M':
        request->live_option = "--microphones";
        return arguments_whole("--microphones", 1, EK_MAX_CHANNELS, &request->microphones);
    case 's':
        return arguments_whole("--speaker", 1, EK_MAX_CHANNELS, &request->speaker);
    case 'c':
        return arguments_whole("--channels", 1, EK_MAX_CHANNELS, &request->duplex.channels);
    case 'r':
        return arguments_whole("--rate", EK_MIN_RATE, EK_MAX_RATE, &request->rate);
    case 'v':
        return arguments_number("--level", "dB", -80, -3, &request->level_db);
    case 'd':
        return arguments_number("--duration", "s", 1, 60, &request->duration_s);
    case 'l':
        return arguments_number("--length", "s", 0.1F, 10, &request->length_s);
    case 'w':
        request->sweep_output = optarg;
        return true;
    case 'i':
        request->recording = optarg;
        return true;
    case 'x':
        request->sweep = optarg;
        return true;
    default:
        return false;
    }
}

static int read_request(int argc, char **argv, struct request *request)
{
    for (int option; (option = arguments_next(argc, argv, options)) != ARGUMENTS_END;) {
        if (!read_option(option, request)) {
            return EXIT_USAGE;
        }
    }
    const char *offline = request->recording ? "--recording" : "--write-sweep";
    if (request->recording && request->sweep_output) {
        return refuse("--write-sweep and --recording are two steps; play and record between them");
    }
    if (request->live_option && (request->recording || request->sweep_output)) {
        return refuse("%s has no use with %s, which opens no device", request->live_option,
                      offline);
    }
    if (request->sweep && !request->recording) {
        return refuse("--sweep names what a --recording holds; to make one, use --write-sweep");
    }
    struct duplex *duplex = &request->duplex;
    if (duplex->channels == 0) {
        duplex->channels = request->speaker > 2 ? request->speaker + request->speaker % 2 : 2;
    }
    if (request->speaker > duplex->channels) {
        return refuse("there is no speaker %u among %u channels", request->speaker,
                      duplex->channels);
    }
    duplex->speakers = request->speaker ? 1U << (request->speaker - 1) : 3;
    const int operands = request->sweep_output ? 0 : 1;
    return arguments_count_fits(&verb_room_measure, argc, operands, operands) ? EXIT_SUCCESS
                                                                              : EXIT_USAGE;
}

/* With silence around it, on those channels that have a bit in `speakers`. */
static bool pad(const struct ek_response *sweep, double after_s, size_t channels, unsigned speakers,
                struct ek_response *padded)
{
    const size_t lead = ek_wave_frames_in(sweep, LEAD_S);
    const size_t frames = lead + sweep->frames + ek_wave_frames_in(sweep, after_s);
    const bool done = ek_wave_init(padded, sweep->format.rate, channels, frames);
    for (size_t c = 0; done && c < channels; c++) {
        if (speakers >> c & 1) {
            memcpy(padded->channel[c] + lead, sweep->channel[0], sweep->frames * sizeof(float));
        }
    }
    return done;
}

static int make_sweep(const struct request *request, uint32_t rate, struct ek_response *sweep)
{
    const float level_db = isnan(request->level_db) ? USUAL_LEVEL_DB : request->level_db;
    return ek_sweep_make(sweep, rate, request->duration_s, level_db) ? EXIT_SUCCESS
                                                                     : fail("out of memory");
}

static int write_sweep(const struct request *request, const struct ek_response *sweep)
{
    const struct duplex *duplex = &request->duplex;
    struct ek_response padded;
    const int status = pad(sweep, request->length_s, duplex->channels, duplex->speakers, &padded)
                           ? files_write_wave(request->sweep_output, &padded)
                           : fail("out of memory");
    ek_response_clear(&padded);
    return status;
}

static int measure_live(const struct request *request, const struct ek_response *sweep,
                        const char *path)
{
    struct ek_response sound;
    struct ek_response recording = {0};
    int status =
        pad(sweep, request->length_s + LONGEST_DELAY_S, 1, 1, &sound) &&
                ek_wave_init(&recording, sound.format.rate, request->microphones, sound.frames)
            ? duplex_run(&request->duplex, &sound, &recording)
            : fail("out of memory");
    if (status == EXIT_SUCCESS && ek_wave_peak(&recording) == 0) {
        status = fail("the recording from \"%s\" is silent; is the microphone muted?",
                      request->duplex.capture);
    }
    if (status == EXIT_SUCCESS) {
        status = recording_to_response("the recording", &recording, sweep, request->length_s, path);
    }
    ek_response_clear(&sound);
    ek_response_clear(&recording);
    return status;
}

/* The loudest channel, without the silence around it. Not to be freed. */
static struct ek_response sweep_within(const struct ek_response *file)
{
    struct ek_response sweep = ek_wave_view(file, 0, 1);
    for (size_t c = 1; c < file->format.channels; c++) {
        const struct ek_response other = ek_wave_view(file, c, 1);
        sweep = ek_wave_peak(&other) > ek_wave_peak(&sweep) ? other : sweep;
    }
    const double silence = SILENT_SHARE * pow(ek_wave_peak(&sweep), 2);
    while (ek_wave_power(&sweep, 0) < silence) {
        sweep.channel[0]++;
        sweep.frames--;
    }
    return ek_wave_trim_end(&sweep, silence);
}

static int measure_recorded(const struct request *request, const char *path)
{
    struct ek_response recording;
    struct ek_response played = {0};
    int status = files_read_wave(request->recording, LONGEST_RECORDING_S, 0, &recording);
    if (status == EXIT_SUCCESS) {
        status = request->sweep ? files_read_wave(request->sweep, LONGEST_RECORDING_S,
                                                  recording.format.rate, &played)
                                : make_sweep(request, recording.format.rate, &played);
    }
    if (status == EXIT_SUCCESS) {
        const struct ek_response sweep = sweep_within(&played);
        status = ek_wave_seconds(&sweep) < 0.5
                     ? fail("%s: too short to be a sweep", request->sweep)
                     : recording_to_response(request->recording, &recording, &sweep,
                                             request->length_s, path);
    }
    ek_response_clear(&recording);
    ek_response_clear(&played);
    return status;
}

/* Someone who turns Evenkeel's volume down may have the amplifier far up. */
static float level_beside_evenkeel_db(void)
{
    const struct current *current = current_load();
    return USUAL_LEVEL_DB + (current ? fminf(current->settings.chain.volume_db, 0) : 0);
}

static int run(int argc, char **argv)
{
    struct request request = {.duplex = {.capture = "default"},
                              .level_db = NAN,
                              .duration_s = 10,
                              .length_s = 3,
                              .rate = 48000,
                              .microphones = 1};
    int status = read_request(argc, argv, &request);
    if (status != EXIT_SUCCESS) {
        return status;
    }
    if (request.recording) {
        return measure_recorded(&request, argv[optind]);
    }
    if (isnan(request.level_db) && !request.sweep_output && !request.duplex.through_evenkeel) {
        request.level_db = level_beside_evenkeel_db();
    }
    struct ek_response sweep;
    status = make_sweep(&request, request.rate, &sweep);
    if (status == EXIT_SUCCESS) {
        status = request.sweep_output ? write_sweep(&request, &sweep)
                                      : measure_live(&request, &sweep, argv[optind]);
    }
    ek_response_clear(&sweep);
    return status;
}

const struct verb verb_room_measure = {
    .name = "room measure",
    .arguments = "RESPONSE [OPTION]... | --write-sweep FILE [OPTION]...",
    .summary = "play a sweep, record it and write the impulse response",
    .details =
        "Plays a rising tone, records the microphone and writes the room's impulse response to\n"
        "the audio file RESPONSE. Warns of clipping and of too much noise.\n\n"
        "  --playback PCM      where to play (the default device, behind Evenkeel)\n"
        "  --capture PCM       where to record (default)\n"
        "  --speaker N         play on this channel alone, from 1 (the first two together)\n"
        "  --channels N        how many channels to play (2, or enough for --speaker)\n"
        "  --microphones N     how many channels to record (1)\n"
        "  --level DB          the sweep's peak, -80 to -3 (-20, less if output.volume is down)\n"
        "  --duration SECONDS  of the sweep, 1 to 60 (10); twice as long gives 3 dB less noise\n"
        "  --length SECONDS    of the response, 0.1 to 10 (3)\n"
        "  --rate HZ           the sample rate (48000)\n"
        "  --through-evenkeel  allow a PCM that Evenkeel processes\n\n"
        "To play and record with other equipment:\n"
        "  --write-sweep FILE  only write the sweep\n"
        "  --recording FILE    take this recording, of any rate, instead of making one\n"
        "  --sweep FILE        the sweep that it holds (that of --duration and --level)\n",
    .run = run,
};
