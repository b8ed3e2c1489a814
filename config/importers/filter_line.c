#include "config/importers/filter_line.h"

#include <math.h>
#include <string.h>

#define BUTTERWORTH_Q ((float)M_SQRT1_2)

/* What REW uses, and Equalizer APO after it, where the line gives no width. */
#define NOTCH_Q 30.0F
#define SHELF_SLOPE 0.9

/* The dB per octave that stand for the cookbook's shelf slope of 1. */
#define FULL_SLOPE_DB 12.0

static const struct kind {
    const char *name;
    enum ek_band_type type;
    float usual_q;  /* 0 if it has none */
    bool at_corner; /* with a slope, the frequency is where the shelf ends, not its middle */
} kinds[] = {
    {"PK", EK_BAND_PEAK, 0, false},
    {"PEQ", EK_BAND_PEAK, 0, false},
    {"Modal", EK_BAND_PEAK, 0, false},
    {"LS", EK_BAND_LOW_SHELF, 0, true},
    {"LSC", EK_BAND_LOW_SHELF, 0, false},
    {"LSQ", EK_BAND_LOW_SHELF, 0, false},
    {"LS_Q", EK_BAND_LOW_SHELF, 0, false},
    {"HS", EK_BAND_HIGH_SHELF, 0, true},
    {"HSC", EK_BAND_HIGH_SHELF, 0, false},
    {"HSQ", EK_BAND_HIGH_SHELF, 0, false},
    {"HS_Q", EK_BAND_HIGH_SHELF, 0, false},
    {"LP1", EK_BAND_LOW_PASS_FIRST_ORDER, 1, false},
    {"LP", EK_BAND_LOW_PASS, BUTTERWORTH_Q, false},
    {"LPQ", EK_BAND_LOW_PASS, BUTTERWORTH_Q, false},
    {"HP1", EK_BAND_HIGH_PASS_FIRST_ORDER, 1, false},
    {"HP", EK_BAND_HIGH_PASS, BUTTERWORTH_Q, false},
    {"HPQ", EK_BAND_HIGH_PASS, BUTTERWORTH_Q, false},
    {"BP", EK_BAND_BAND_PASS, BUTTERWORTH_Q, false},
    {"NO", EK_BAND_NOTCH, NOTCH_Q, false},
    {"AP", EK_BAND_ALL_PASS, 0, false},
};

/* The values on a line. NaN for one that is not there. */
struct fields {
    float hz;
    float gain_db;
    float q;
    float octaves;
    float slope_db;
};

static const struct fields no_fields = {NAN, NAN, NAN, NAN, NAN};

static const struct kind *read_kind(struct ek_scan *scan)
{
    for (size_t i = 0; i < sizeof kinds / sizeof kinds[0]; i++) {
        if (ek_scan_take(scan, kinds[i].name)) {
            return &kinds[i];
        }
    }
    if (ek_scan_take(scan, "IIR")) {
        ek_scan_fail(scan, "filter type IIR is not supported: its coefficients fit one rate only");
    } else {
        ek_scan_unexpected(scan, "a supported filter type (PK, LS, LSC, HS, HSC, LP, LPQ, LP1, HP, "
                                 "HPQ, HP1, BP, NO, AP)");
    }
    return NULL;
}

static bool is_shelf(const struct kind *kind)
{
    return kind->type == EK_BAND_LOW_SHELF || kind->type == EK_BAND_HIGH_SHELF;
}

static bool read_gain(struct ek_scan *scan, float *gain_db)
{
    if (!ek_scan_number(scan, "the gain", -EK_BAND_MAX_GAIN_DB, EK_BAND_MAX_GAIN_DB, gain_db)) {
        return false;
    }
    ek_scan_take(scan, "dB");
    return true;
}

static bool read_q(struct ek_scan *scan, float *q)
{
    return ek_scan_number(scan, "Q", EK_BAND_MIN_Q, EK_BAND_MAX_Q, q);
}

static bool read_field(struct ek_scan *scan, struct fields *fields)
{
    const bool has_width = !isnan(fields->q) || !isnan(fields->octaves) || !isnan(fields->slope_db);
    if (isnan(fields->hz) && ek_scan_take(scan, "Fc")) {
        return ek_scan_frequency(scan, &fields->hz);
    }
    if (isnan(fields->gain_db) && ek_scan_take(scan, "Gain")) {
        return read_gain(scan, &fields->gain_db);
    }
    if (!has_width && ek_scan_take(scan, "Q")) {
        return read_q(scan, &fields->q);
    }
    const char *start = scan->rest;
    if (!has_width && ek_scan_take(scan, "BW") && ek_scan_take(scan, "Oct")) {
        return ek_scan_number(scan, "the bandwidth", EK_BAND_MIN_OCTAVES, EK_BAND_MAX_OCTAVES,
                              &fields->octaves);
    }
    scan->rest = start;
    /* The decay that REW worked the Q of a modal filter out from. It ends the line. */
    if (has_width && ek_scan_take(scan, "T60")) {
        scan->rest += strlen(scan->rest);
        return true;
    }
    return ek_scan_unexpected(scan, "Fc, Gain, Q or BW Oct (each at most once)");
}

static bool shape_shelf(struct ek_scan *scan, const struct kind *kind, const struct fields *fields,
                        struct ek_band *band)
{
    if (!isnan(fields->octaves)) {
        return ek_scan_fail(scan, "a shelf takes a Q or a slope, not BW Oct");
    }
    if (!isnan(fields->q)) {
        return true;
    }
    const double slope = isnan(fields->slope_db) ? SHELF_SLOPE : fields->slope_db / FULL_SLOPE_DB;
    const double a = pow(10, band->gain_db / 40.0);
    band->q = (float)(1 / sqrt((a + 1 / a) * (1 / slope - 1) + 2));
    if (kind->at_corner && !isnan(fields->slope_db)) {
        const double decades = fabsf(band->gain_db) / (80 * slope);
        band->frequency_hz *= (float)pow(10, kind->type == EK_BAND_LOW_SHELF ? decades : -decades);
    }
    return (band->q >= EK_BAND_MIN_Q && band->q <= EK_BAND_MAX_Q &&
            band->frequency_hz >= EK_BAND_MIN_HZ) ||
           ek_scan_fail(scan, "no shelf has this slope with this gain");
}

static bool make_band(struct ek_scan *scan, const struct kind *kind, const struct fields *fields,
                      struct ek_band *band)
{
    const bool takes_gain = kind->type == EK_BAND_PEAK || is_shelf(kind);
    if (isnan(fields->hz) || (takes_gain && isnan(fields->gain_db))) {
        return ek_scan_fail(scan, "the %s filter has no %s", kind->name,
                            isnan(fields->hz) ? "frequency (Fc)" : "Gain");
    }
    /* Elsewhere a gain is a left-over, but the DCX2496 calls its peaks BP. */
    if (kind->type == EK_BAND_BAND_PASS && fabsf(fields->gain_db) > 0) {
        return ek_scan_fail(scan, "a BP filter with a gain is not supported; for a peak write PK");
    }
    *band = (struct ek_band){
        .type = kind->type,
        .frequency_hz = fields->hz,
        .gain_db = takes_gain ? fields->gain_db : 0,
        .q = isnan(fields->q) ? kind->usual_q : fields->q,
        .octaves = isnan(fields->octaves) ? 0 : fields->octaves,
    };
    if (is_shelf(kind)) {
        return shape_shelf(scan, kind, fields, band);
    }
    return band->q > 0 || band->octaves > 0 ||
           ek_scan_fail(scan, "the %s filter has no Q and no BW Oct", kind->name);
}

static bool take_one_of(struct ek_scan *scan, const char *const *words)
{
    while (*words && !ek_scan_take(scan, *words)) {
        words++;
    }
    return *words != NULL;
}

bool ek_filter_line_read(struct ek_scan *scan, struct ek_band *band, bool *active)
{
    static const char *const on_words[] = {"ON", "yes", "true", "1", NULL};
    /* Not "no": that could be a notch which lacks its ON. */
    static const char *const off_words[] = {"OFF", "false", NULL};
    const bool on = take_one_of(scan, on_words);
    const bool off = !on && (take_one_of(scan, off_words) ||
                             (ek_scan_take(scan, "0") && !ek_scan_at_number(scan)));
    *active = !off && !ek_scan_take(scan, "None");
    if (!*active) {
        return true;
    }
    if (!on) {
        return ek_scan_unexpected(scan, "ON or OFF");
    }
    const struct kind *kind = read_kind(scan);
    if (!kind) {
        return false;
    }
    struct fields fields = no_fields;
    if (is_shelf(kind) && ek_scan_at_number(scan)) {
        if (!ek_scan_number(scan, "the slope", 0.1F, 100, &fields.slope_db)) {
            return false;
        }
        ek_scan_take(scan, "dB");
    }
    while (!ek_scan_at_end(scan)) {
        if (!read_field(scan, &fields)) {
            return false;
        }
    }
    return make_band(scan, kind, &fields, band);
}

bool ek_filter_row_read(struct ek_scan *scan, struct ek_band *band, bool *active)
{
    *active = ek_scan_take(scan, "True");
    if (!*active) {
        return ek_scan_take(scan, "False") || ek_scan_unexpected(scan, "True or False");
    }
    if (!ek_scan_take(scan, "Auto") && !ek_scan_take(scan, "Manual")) {
        return ek_scan_unexpected(scan, "Auto or Manual");
    }
    *active = !ek_scan_take(scan, "None");
    if (!*active) {
        return true;
    }
    const struct kind *kind = read_kind(scan);
    if (!kind) {
        return false;
    }
    if ((kind->type != EK_BAND_PEAK && !is_shelf(kind)) || kind->at_corner) {
        return ek_scan_fail(scan,
                            "%s is not supported in a table; use REW's \"Export filter settings "
                            "as text\"",
                            kind->name);
    }
    /* The columns after Q only restate it. */
    struct fields fields = no_fields;
    return ek_scan_number(scan, "the frequency", EK_BAND_MIN_HZ, 1e6F, &fields.hz) &&
           read_gain(scan, &fields.gain_db) && read_q(scan, &fields.q) &&
           make_band(scan, kind, &fields, band);
}
