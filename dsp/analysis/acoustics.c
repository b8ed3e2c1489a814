#include "dsp/analysis/acoustics.h"

#include "dsp/analysis/line.h"

#define CURVE_POINTS_PER_S 4000
#define LEAST_PERIODS 10

/* The time to fall by 60 dB, at the slope that the curve has between two depths. */
static double decay_time_s(const struct ek_decay_curve *curve, uint32_t rate, double top_db,
                           double needed_db)
{
    if (isnan(curve->db_per_frame) || curve->range_db < needed_db) {
        return NAN;
    }
    const double whole = ek_decay_curve_at(curve, 0);
    const double bottom_db = needed_db - 10;
    struct ek_line line = {0};
    double lowest_db = 0;
    double highest_db = bottom_db;
    for (size_t frame = 0; frame < curve->crossing; frame += rate / CURVE_POINTS_PER_S) {
        const double depth_db = 10 * log10(whole / ek_decay_curve_at(curve, frame));
        if (depth_db > bottom_db) {
            break;
        }
        if (depth_db >= top_db) {
            ek_line_add(&line, (double)frame / rate, depth_db);
            highest_db = fmin(highest_db, depth_db);
            lowest_db = depth_db;
        }
    }
    /* A strong direct sound can take the curve through the whole stretch in one step. */
    return lowest_db - highest_db > 1 ? 60 / ek_line_slope(&line) : NAN;
}

/* A decay that is too fast for its band is that of the filter. */
static void drop_ringing(struct ek_acoustics *result, size_t band)
{
    double *const times_s[] = {&result->t20_s, &result->t30_s, &result->edt_s};
    for (size_t i = 0; band != EK_BROADBAND && i < sizeof times_s / sizeof times_s[0]; i++) {
        *times_s[i] = *times_s[i] * ek_octave_hz(band) < LEAST_PERIODS ? NAN : *times_s[i];
    }
}

static double clarity_db(const struct ek_decay_curve *curve, size_t border)
{
    const double late = ek_decay_curve_at(curve, border);
    return 10 * log10((ek_decay_curve_at(curve, 0) - late) / late);
}

bool ek_acoustics_decay(const struct ek_response *response, size_t band,
                        struct ek_decay_curve *curve)
{
    /* Padding would hide the noise floor. */
    const struct ek_response heard = ek_wave_trim_end(response, 0);
    struct ek_response filtered;
    *curve = (struct ek_decay_curve){0};
    const bool done = ek_octave_filter(&heard, band, &filtered) &&
                      ek_decay_curve_init(curve, &filtered, ek_wave_onset(&heard),
                                          0.005 + 2 * ek_octave_delay_s(band));
    ek_response_clear(&filtered);
    return done;
}

static bool measure_band(const struct ek_response *response, size_t band,
                         struct ek_acoustics *result)
{
    struct ek_decay_curve curve;
    const double delay_s = ek_octave_delay_s(band);
    const bool done = ek_acoustics_decay(response, band, &curve);
    if (done) {
        *result = (struct ek_acoustics){
            .t20_s = decay_time_s(&curve, response->format.rate, 5, EK_T20_RANGE_DB),
            .t30_s = decay_time_s(&curve, response->format.rate, 5, EK_T30_RANGE_DB),
            /* Not from 0 dB: the curve is level while the band's filter sets in. */
            .edt_s = decay_time_s(&curve, response->format.rate, 0.1, EK_EDT_RANGE_DB),
            .c50_db = clarity_db(&curve, ek_wave_frames_in(response, 0.05 + delay_s)),
            .c80_db = clarity_db(&curve, ek_wave_frames_in(response, 0.08 + delay_s)),
            .range_db = curve.range_db,
        };
        drop_ringing(result, band);
    }
    ek_decay_curve_free(&curve);
    return done;
}

bool ek_acoustics_measure(const struct ek_response *response, struct ek_acoustics bands[EK_BANDS])
{
    for (size_t band = 0; band < EK_BANDS; band++) {
        bands[band] = (struct ek_acoustics){NAN, NAN, NAN, NAN, NAN, NAN};
        if (ek_octave_fits(band, response->format.rate) &&
            !measure_band(response, band, &bands[band])) {
            return false;
        }
    }
    return true;
}
