#include <math.h>
#include <stdio.h>

#include "cli/arguments.h"
#include "cli/json_output.h"
#include "cli/messages.h"
#include "cli/room/files.h"
#include "cli/room/table.h"
#include "cli/room/verbs.h"
#include "dsp/analysis/acoustics.h"
#include "dsp/analysis/diffusion.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static const int density_times_ms[] = {10, 20, 30, 40, 50, 80, 100, 150, 200};

/* One member of a struct of doubles, of which there is one for each band. */
struct figure {
    const char *key;
    const char *label;
    size_t offset;
    int decimals;
};

static const struct figure acoustic_figures[] = {
    {"t20", "T20 (s)", offsetof(struct ek_acoustics, t20_s), 2},
    {"t30", "T30 (s)", offsetof(struct ek_acoustics, t30_s), 2},
    {"edt", "EDT (s)", offsetof(struct ek_acoustics, edt_s), 2},
    {"c50", "C50 (dB)", offsetof(struct ek_acoustics, c50_db), 1},
    {"c80", "C80 (dB)", offsetof(struct ek_acoustics, c80_db), 1},
    {"range", "Range (dB)", offsetof(struct ek_acoustics, range_db), 0},
    {0},
};

static const struct figure iacc_figures[] = {
    {"early", "Early", offsetof(struct ek_iacc, early), 2},
    {"late", "Late", offsetof(struct ek_iacc, late), 2},
    {"whole", "Whole", offsetof(struct ek_iacc, whole), 2},
    {0},
};

struct sheet {
    const struct figure *figures;
    const void *bands;
    size_t band_bytes;
};

static double value_of(struct sheet sheet, const struct figure *figure, size_t band)
{
    return *(const double *)((const char *)sheet.bands + band * sheet.band_bytes + figure->offset);
}

static void print_sheet(const char *title, struct sheet sheet)
{
    table_octaves(stdout, title, 0, EK_BANDS);
    for (const struct figure *figure = sheet.figures; figure->key; figure++) {
        double values[EK_BANDS];
        for (size_t band = 0; band < EK_BANDS; band++) {
            values[band] = value_of(sheet, figure, band);
        }
        table_row(stdout, figure->label, values, EK_BANDS, figure->decimals);
    }
}

static json_object *sheet_as_json(struct sheet sheet)
{
    json_object *all = json_object_new_object();
    json_object *octaves = json_object_new_array();
    for (size_t band = 0; band < EK_BANDS; band++) {
        json_object *object = band == EK_BROADBAND ? all : json_object_new_object();
        if (band != EK_BROADBAND) {
            json_object_object_add(object, "hz", json_number(ceil(ek_octave_hz(band)), 0));
            json_object_array_add(octaves, object);
        }
        for (const struct figure *figure = sheet.figures; figure->key; figure++) {
            const double value = value_of(sheet, figure, band);
            json_object_object_add(object, figure->key, json_number(value, figure->decimals + 1));
        }
    }
    json_object_object_add(all, "octaves", octaves);
    return all;
}

static void explain_gaps(size_t channel, const struct ek_acoustics bands[EK_BANDS])
{
    char octaves[TABLE_LIST_BYTES];
    const char *rest = "noise, or the file's end, comes too soon";
    if (table_list_shallow(bands, 0, EK_BANDS, EK_T20_RANGE_DB, octaves)) {
        say("channel %zu: no T20 or T30 at %s, where the range is under %.0f dB: %s", channel,
            octaves, EK_T20_RANGE_DB, rest);
    }
    if (table_list_shallow(bands, 0, EK_BANDS, EK_T30_RANGE_DB, octaves)) {
        say("channel %zu: no T30 at %s, where the range is under %.0f dB: %s", channel, octaves,
            EK_T30_RANGE_DB, rest);
    }
}

/* Prints it, unless there is a JSON list to add it to. */
static int report_channel(const struct ek_response *response, size_t channel, json_object *list)
{
    const struct ek_response one = ek_wave_view(response, channel, 1);
    struct ek_acoustics bands[EK_BANDS];
    if (!ek_acoustics_measure(&one, bands)) {
        return fail("out of memory");
    }
    const struct sheet sheet = {acoustic_figures, bands, sizeof bands[0]};
    const size_t onset = ek_wave_onset(&one);
    const double onset_ms = 1000.0 * (double)onset / one.format.rate;
    const double mixing_ms = 1000 * ek_mixing_time_s(&one);
    double times_ms[COUNT(density_times_ms)];
    double densities[COUNT(density_times_ms)];
    for (size_t i = 0; i < COUNT(densities); i++) {
        times_ms[i] = density_times_ms[i];
        densities[i] = ek_echo_density(&one, onset + ek_wave_frames_in(&one, times_ms[i] / 1000));
    }
    if (list) {
        json_object *object = sheet_as_json(sheet);
        json_object *profile = json_object_new_array();
        for (size_t i = 0; i < COUNT(densities); i++) {
            json_object *point = json_object_new_object();
            json_object_object_add(point, "ms", json_number(times_ms[i], 0));
            json_object_object_add(point, "density", json_measurement(densities[i]));
            json_object_array_add(profile, point);
        }
        json_object_object_add(object, "onset_ms", json_measurement(onset_ms));
        json_object_object_add(object, "mixing_time_ms", json_number(mixing_ms, 0));
        json_object_object_add(object, "echo_density", profile);
        json_object_array_add(list, object);
    } else {
        printf("%sChannel %zu, onset at %.1f ms\n", channel ? "\n" : "", channel + 1, onset_ms);
        print_sheet("Octave (Hz)", sheet);
        putchar('\n');
        table_row(stdout, "After (ms)", times_ms, COUNT(times_ms), 0);
        table_row(stdout, "Echo density", densities, COUNT(densities), 2);
        table_row(stdout, "0.9 at (ms)", &mixing_ms, 1, 0);
        fflush(stdout);
    }
    explain_gaps(channel + 1, bands);
    return EXIT_SUCCESS;
}

static int report_iacc(const struct ek_response *response, json_object *all)
{
    struct ek_iacc bands[EK_BANDS];
    for (size_t band = 0; band < EK_BANDS; band++) {
        if (!ek_iacc_measure(response, band, &bands[band])) {
            return fail("out of memory");
        }
    }
    const struct sheet sheet = {iacc_figures, bands, sizeof bands[0]};
    if (all) {
        json_object_object_add(all, "iacc", sheet_as_json(sheet));
    } else {
        puts("\nIACC of channels 1 and 2");
        print_sheet("Octave (Hz)", sheet);
    }
    return EXIT_SUCCESS;
}

static int report(const struct ek_response *response, bool json)
{
    json_object *all = json ? json_object_new_object() : NULL;
    json_object *channels = all ? json_object_new_array() : NULL;
    if (all) {
        json_object_object_add(all, "rate", json_number(response->format.rate, 0));
        json_object_object_add(all, "seconds", json_number(ek_wave_seconds(response), 3));
        json_object_object_add(all, "channels", channels);
        json_object_object_add(all, "iacc", NULL);
    }
    int status = EXIT_SUCCESS;
    for (size_t c = 0; status == EXIT_SUCCESS && c < response->format.channels; c++) {
        status = report_channel(response, c, channels);
    }
    if (status == EXIT_SUCCESS && response->format.channels > 1) {
        status = report_iacc(response, all);
    }
    if (status == EXIT_SUCCESS && all) {
        json_print(all);
    } else {
        json_object_put(all);
    }
    return status;
}

static int run(int argc, char **argv)
{
    bool json = false;
    if (!arguments_read(&verb_room_analyze, argc, argv, 1, 1, &json)) {
        return EXIT_USAGE;
    }
    struct ek_response response;
    int status = files_read_response(argv[optind], &response);
    if (status == EXIT_SUCCESS) {
        status = report(&response, json);
    }
    ek_response_clear(&response);
    return status;
}

const struct verb verb_room_analyze = {
    .name = "room analyze",
    .arguments = "RESPONSE [--json]",
    .summary = "show a response's decay times, clarity, echo density and IACC",
    .details = "Measures an impulse response after ISO 3382, by channel and octave. T20 needs a\n"
               "range of 35 dB above the noise, T30 one of 45 dB. A figure that the response does\n"
               "not allow reads -, or null in JSON.\n",
    .run = run,
};
