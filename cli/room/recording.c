#include "cli/room/recording.h"

#include <math.h>

#include "cli/messages.h"
#include "cli/room/files.h"
#include "cli/room/table.h"
#include "dsp/analysis/sweep.h"

#define FULL_SCALE 0.999F
#define LEAST_PROMINENCE_DB 22.0
#define LEAST_RANGE_DB 12.0
#define MOST_DISTORTION_DB (-30.0)

/* The share of the sweep that may be missing at either end without loss to what can be heard. */
#define SPARE_START 0.1
#define SPARE_END 0.02

/* A file of floats may go past full scale, but then it does not stay level there. */
static size_t count_clipped(const struct ek_response *recording)
{
    const float peak = ek_wave_peak(recording);
    const float limit = peak > 1 ? peak * (1 - 1e-6F) : FULL_SCALE;
    size_t count = 0;
    for (size_t c = 0; c < recording->format.channels; c++) {
        for (size_t i = 0; i < recording->frames; i++) {
            count += fabsf(recording->channel[c][i]) >= limit;
        }
    }
    return count;
}

static void warn_of_overload(const char *name, const struct ek_response *recording,
                             const struct ek_sweep_findings *findings)
{
    const size_t clipped = count_clipped(recording);
    if (clipped > 2 * (size_t)recording->format.channels) {
        say("warning: %s is clipped in %zu samples; turn the microphone's gain or the volume down",
            name, clipped);
    } else if (findings->distortion_db > MOST_DISTORTION_DB) {
        say("warning: %s has %.0f%% distortion, as from clipping in the speaker or microphone; "
            "turn the volume down",
            name, 100 * pow(10, findings->distortion_db / 20));
    }
}

static void warn_of_noise(const struct ek_acoustics bands[EK_BANDS])
{
    const char *advice = "turn the volume up or raise --duration; if the room rings for longer "
                         "than the response lasts, raise --length";
    char octaves[TABLE_LIST_BYTES];
    const double range_db = bands[EK_BROADBAND].range_db;
    if (range_db < EK_T30_RANGE_DB) {
        say("warning: too much noise: the response rises only %.0f dB above it, and should %.0f; "
            "%s",
            range_db, EK_T30_RANGE_DB, advice);
    } else if (table_list_shallow(bands, EK_OCTAVE_125, EK_OCTAVE_8000, EK_T20_RANGE_DB, octaves)) {
        say("warning: too much noise at %s: the response rises under %.0f dB above it; %s", octaves,
            EK_T20_RANGE_DB, advice);
    }
}

static int check_sweep(const char *name, const struct ek_sweep_findings *findings, double range_db,
                       double sweep_s)
{
    if (!(findings->prominence_db >= LEAST_PROMINENCE_DB && range_db >= LEAST_RANGE_DB)) {
        return fail("%s holds no sweep, another sweep than expected, or too much noise to find it",
                    name);
    }
    if (findings->after_s < -SPARE_END * sweep_s) {
        return fail("%s ends %.1f s before the sweep does", name, -findings->after_s);
    }
    if (findings->start_s < -SPARE_START * sweep_s) {
        say("warning: %s misses the sweep's first %.1f s, and with them the lowest bass", name,
            -findings->start_s);
    }
    return EXIT_SUCCESS;
}

int recording_to_response(const char *name, const struct ek_response *recording,
                          const struct ek_response *sweep, double longest_s, const char *path)
{
    struct ek_response response = {0};
    struct ek_sweep_findings findings = {0};
    struct ek_acoustics bands[EK_BANDS] = {0};
    const bool done = ek_sweep_deconvolve(sweep, recording, longest_s, &response, &findings) &&
                      ek_acoustics_measure(&response, bands);
    const double range_db = bands[EK_BROADBAND].range_db;
    int status = done ? check_sweep(name, &findings, range_db, ek_wave_seconds(sweep))
                      : fail("out of memory");
    if (status == EXIT_SUCCESS) {
        warn_of_overload(name, recording, &findings);
        warn_of_noise(bands);
        status = files_write_wave(path, &response);
    }
    if (status == EXIT_SUCCESS) {
        say("wrote %s: %.2f s with a range of %.0f dB; the recording peaked at %.1f dBFS", path,
            ek_wave_seconds(&response), range_db, 20 * log10((double)ek_wave_peak(recording)));
    }
    ek_response_clear(&response);
    return status;
}
