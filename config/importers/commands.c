#include "config/importers/commands.h"

#include <stdlib.h>
#include <string.h>

#include "config/importers/filter_line.h"
#include "dsp/units.h"

/* Low enough to mute a channel. */
#define MIN_GAIN_DB (-200.0F)

/* Delays in samples are held to the limit at this rate; a slower stream cuts them to its own. */
#define USUAL_RATE 48000

#define CHANNEL_NAMES "a channel (L, R, C, LFE, RL, RR, RC, SL, SR, or 1 to 8)"

static const struct {
    const char *name;
    enum ek_position position;
} channel_names[] = {
    {"L", EK_POSITION_FRONT_LEFT},   {"R", EK_POSITION_FRONT_RIGHT},
    {"C", EK_POSITION_FRONT_CENTRE}, {"LFE", EK_POSITION_LFE},
    {"SUB", EK_POSITION_LFE},        {"RL", EK_POSITION_REAR_LEFT},
    {"RR", EK_POSITION_REAR_RIGHT},  {"RC", EK_POSITION_REAR_CENTRE},
    {"SL", EK_POSITION_SIDE_LEFT},   {"SR", EK_POSITION_SIDE_RIGHT},
};

/* All that one channel gets. */
struct load {
    uint32_t bands;
    uint32_t curves;
    uint32_t curve_set;
    float delay_ms;
    float gain;
};

/* One for each channel of each of the usual layouts. */
#define LOADS (EK_MAX_CHANNELS * (EK_MAX_CHANNELS + 1) / 2)

static struct load load_of(const struct ek_equalizer_design *design, size_t index)
{
    uint32_t channels = 1;
    for (; index >= channels; channels++) {
        index -= channels;
    }
    const struct ek_format format = ek_format_default(USUAL_RATE, channels);
    struct load load = {.gain = 1};
    for (size_t g = 0; g < design->group_count; g++) {
        const struct ek_equalizer_group *group = &design->group[g];
        if (ek_equalizer_selects(group->selection, &format, index)) {
            load.bands += group->band_count;
            load.delay_ms += group->delay_ms + group->delay_frames * 1000 / USUAL_RATE;
            load.gain *= fabsf(group->gain);
        }
    }
    for (size_t i = 0; i < design->curve_count; i++) {
        if (ek_equalizer_selects(design->curve[i].selection, &format, index)) {
            load.curves++;
            load.curve_set |= 1U << i;
        }
    }
    return load;
}

static bool too_many_bands(struct ek_scan *scan, bool with_curves)
{
    return ek_scan_fail(scan, "a channel would have more than the limit of %d bands%s",
                        EK_EQUALIZER_MAX_BANDS,
                        with_curves ? " (a GraphicEQ needs at least 16)" : "");
}

static bool within_limits(const struct ek_draft *draft, struct ek_scan *scan)
{
    for (size_t i = 0; i < LOADS; i++) {
        const struct load load = load_of(&draft->design, i);
        if (load.bands + load.curves * EK_CURVE_MIN_BANDS > EK_EQUALIZER_MAX_BANDS) {
            return too_many_bands(scan, load.curves > 0);
        }
        if (load.delay_ms > EK_EQUALIZER_MAX_DELAY_MS) {
            return ek_scan_fail(scan, "a channel would be delayed by more than the limit of %d ms",
                                EK_EQUALIZER_MAX_DELAY_MS);
        }
        if (load.gain > ek_db_to_gain(EK_EQUALIZER_MAX_GAIN_DB)) {
            return ek_scan_fail(scan, "a channel's gains would add up to over the limit of %g dB",
                                EK_EQUALIZER_MAX_GAIN_DB);
        }
    }
    return true;
}

uint32_t ek_draft_curve_bands(const struct ek_draft *draft, size_t curve)
{
    uint32_t bands = EK_EQUALIZER_MAX_BANDS;
    for (size_t i = 0; i < LOADS; i++) {
        const struct load load = load_of(&draft->design, i);
        if (load.curves > 0 && (load.curve_set & 1U << curve) != 0) {
            const uint32_t share = (EK_EQUALIZER_MAX_BANDS - load.bands) / load.curves;
            bands = share < bands ? share : bands;
        }
    }
    return bands;
}

/* Merges `change` into the group with its selection, unless that would pass a limit. */
static bool apply(struct ek_draft *draft, struct ek_scan *scan,
                  const struct ek_equalizer_group *change)
{
    struct ek_equalizer_design *design = &draft->design;
    size_t g = 0;
    while (g < design->group_count && design->group[g].selection != change->selection) {
        g++;
    }
    if (g == EK_EQUALIZER_MAX_GROUPS) {
        return ek_scan_fail(scan, "more than the limit of %d different sets of channels are used",
                            EK_EQUALIZER_MAX_GROUPS);
    }
    struct ek_equalizer_group *group = &design->group[g];
    if (g == design->group_count) {
        *group = (struct ek_equalizer_group){.selection = change->selection, .gain = 1};
        design->group_count++;
    }
    const struct ek_equalizer_group before = *group;
    if (change->band_count > 0) {
        if (group->band_count == EK_EQUALIZER_MAX_BANDS) {
            return too_many_bands(scan, false);
        }
        group->band[group->band_count++] = change->band[0];
    }
    group->gain *= change->gain;
    group->delay_ms += change->delay_ms;
    group->delay_frames += change->delay_frames;
    if (!within_limits(draft, scan)) {
        *group = before;
        return false;
    }
    return true;
}

static struct ek_equalizer_group no_change(const struct ek_draft *draft)
{
    return (struct ek_equalizer_group){.selection = draft->selection, .gain = 1};
}

/* The selection of the one channel that is named next, or 0. */
static uint32_t take_channel(struct ek_scan *scan)
{
    for (size_t i = 0; i < sizeof channel_names / sizeof channel_names[0]; i++) {
        if (ek_scan_take(scan, channel_names[i].name)) {
            return EK_SELECT_POSITION(channel_names[i].position);
        }
    }
    const char *text = scan->rest;
    if (*text < '1' || *text > '0' + EK_MAX_CHANNELS || strspn(text, "0123456789.*") > 1) {
        return 0;
    }
    scan->rest++;
    return EK_SELECT_INDEX((unsigned)(*text - '1'));
}

bool ek_command_channel(struct ek_draft *draft, struct ek_scan *scan)
{
    uint32_t selection = 0;
    do {
        const uint32_t named = ek_scan_take(scan, "all") ? EK_SELECT_ALL : take_channel(scan);
        if (named == 0) {
            return ek_scan_unexpected(scan, "\"all\" or " CHANNEL_NAMES);
        }
        selection |= named;
        ek_scan_take(scan, ",");
    } while (!ek_scan_at_end(scan));
    draft->selection = selection;
    return true;
}

/* The right side of an assignment. True only for the target itself, scaled, or for silence. */
static bool read_own_multiple(struct ek_scan *scan, struct ek_equalizer_group *change)
{
    const char *start = scan->rest;
    if (take_channel(scan) == change->selection && *scan->rest != 'd') {
        return true;
    }
    scan->rest = start;
    if (!ek_scan_number(scan, "the factor", -INFINITY, INFINITY, &change->gain)) {
        return false;
    }
    if (ek_scan_take(scan, "dB")) {
        change->gain = ek_db_to_gain(change->gain);
    }
    return ek_scan_take(scan, "*") ? take_channel(scan) == change->selection : change->gain == 0;
}

bool ek_command_copy(struct ek_draft *draft, struct ek_scan *scan)
{
    do {
        struct ek_equalizer_group change = {.selection = take_channel(scan), .gain = 1};
        if (change.selection == 0 || !ek_scan_take(scan, "=") ||
            !read_own_multiple(scan, &change) || ek_scan_take(scan, "+")) {
            return ek_scan_fail(scan, "this Copy is not supported: it can scale, invert or mute a "
                                      "channel, as in L=-1*L, but not move or mix channels");
        }
        if (!apply(draft, scan, &change)) {
            return false;
        }
    } while (!ek_scan_at_end(scan));
    return true;
}

bool ek_command_delay(struct ek_draft *draft, struct ek_scan *scan)
{
    struct ek_equalizer_group change = no_change(draft);
    float amount = 0;
    if (!ek_scan_number(scan, "the delay", 0, INFINITY, &amount)) {
        return false;
    }
    const char *last_four = scan->rest - 4;
    if (ek_scan_take(scan, "ms")) {
        change.delay_ms = amount;
    } else if (ek_scan_take(scan, "s")) {
        change.delay_ms = amount * 1000;
    } else if (!ek_scan_take(scan, "samples")) {
        return ek_scan_unexpected(scan, "ms, s or samples");
    } else if (*last_four == ',') {
        return ek_scan_fail(scan, "the comma could mark decimals or thousands; leave it out");
    } else {
        change.delay_frames = amount;
    }
    return ek_scan_finish(scan) && apply(draft, scan, &change);
}

bool ek_command_preamp(struct ek_draft *draft, struct ek_scan *scan)
{
    struct ek_equalizer_group change = no_change(draft);
    float gain_db = 0;
    if (!ek_scan_number(scan, "the preamp", MIN_GAIN_DB, EK_EQUALIZER_MAX_GAIN_DB, &gain_db)) {
        return false;
    }
    ek_scan_take(scan, "dB");
    change.gain = ek_db_to_gain(gain_db);
    return ek_scan_finish(scan) && apply(draft, scan, &change);
}

static bool add_filter(struct ek_draft *draft, struct ek_scan *scan,
                       bool (*read)(struct ek_scan *, struct ek_band *, bool *))
{
    struct ek_equalizer_group change = no_change(draft);
    bool active = false;
    change.band_count = 1;
    return read(scan, &change.band[0], &active) && (!active || apply(draft, scan, &change));
}

bool ek_command_filter(struct ek_draft *draft, struct ek_scan *scan)
{
    return add_filter(draft, scan, ek_filter_line_read);
}

bool ek_command_filter_row(struct ek_draft *draft, struct ek_scan *scan)
{
    return add_filter(draft, scan, ek_filter_row_read);
}

static int by_frequency(const void *a, const void *b)
{
    const float first = ((const struct ek_curve_point *)a)->frequency_hz;
    const float second = ((const struct ek_curve_point *)b)->frequency_hz;
    return (first > second) - (first < second);
}

/* True if a point should follow. After a semicolon, words without any digit are a comment. */
static bool take_divider(struct ek_scan *scan)
{
    if (ek_scan_take(scan, ";")) {
        scan->rest += strpbrk(scan->rest, "0123456789") ? 0 : strlen(scan->rest);
        return !ek_scan_at_end(scan);
    }
    return ek_scan_take(scan, ",") && !ek_scan_at_end(scan);
}

static bool read_points(struct ek_scan *scan, struct ek_drawing *drawing)
{
    do {
        struct ek_curve_point *point = &drawing->points[drawing->count];
        if (!ek_scan_number(scan, "a frequency", 0, 1e6F, &point->frequency_hz)) {
            return false;
        }
        const char *end = scan->rest;
        if (ek_scan_take(scan, "kHz") || ek_scan_take(scan, "k")) {
            point->frequency_hz *= 1000;
        } else if (point->frequency_hz >= 1 && point->frequency_hz < 10 && strchr(".,", end[-4])) {
            /* Nobody draws below 10 Hz to a thousandth: this is 1,000 or 1.000 for a kilohertz. */
            return ek_scan_fail(scan, "write the frequency %.5s without a mark for thousands",
                                end - 5);
        }
        ek_scan_take(scan, "Hz");
        ek_scan_take(scan, ",");
        if (!ek_scan_number(scan, "a gain", -EK_BAND_MAX_GAIN_DB, EK_EQUALIZER_MAX_GAIN_DB,
                            &point->gain_db)) {
            return false;
        }
        ek_scan_take(scan, "dB");
        point->frequency_hz = ek_max(point->frequency_hz, EK_BAND_MIN_HZ);
        drawing->count++;
    } while (take_divider(scan));
    qsort(drawing->points, drawing->count, sizeof drawing->points[0], by_frequency);
    return ek_scan_at_end(scan) || ek_scan_unexpected(scan, "a semicolon");
}

bool ek_command_graphic(struct ek_draft *draft, struct ek_scan *scan)
{
    struct ek_equalizer_design *design = &draft->design;
    if (design->curve_count == EK_EQUALIZER_MAX_CURVES) {
        return ek_scan_fail(scan, "there are more than the limit of %d GraphicEQ lines",
                            EK_EQUALIZER_MAX_CURVES);
    }
    /* A point and what ends it take at least four characters. */
    struct ek_drawing drawing = {.points =
                                     calloc(strlen(scan->rest) / 4 + 2, sizeof *drawing.points)};
    if (!drawing.points) {
        return ek_scan_fail(scan, "out of memory");
    }
    design->curve[design->curve_count++].selection = draft->selection;
    bool flat = true;
    const bool valid = read_points(scan, &drawing);
    for (size_t i = 0; i < drawing.count; i++) {
        flat = flat && drawing.points[i].gain_db == 0;
    }
    /* Equalizer APO's own first configuration has a flat one, which should take no bands. */
    if (!valid || flat || !within_limits(draft, scan)) {
        design->curve[--design->curve_count].selection = 0;
        free(drawing.points);
        return valid && flat;
    }
    memcpy(drawing.place, draft->place, sizeof drawing.place);
    draft->drawing[design->curve_count - 1] = drawing;
    return true;
}

void ek_draft_free(struct ek_draft *draft)
{
    for (size_t i = 0; draft && i < EK_EQUALIZER_MAX_CURVES; i++) {
        free(draft->drawing[i].points);
    }
    free(draft);
}
