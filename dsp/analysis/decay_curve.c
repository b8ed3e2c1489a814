#include "dsp/analysis/decay_curve.h"

#include <stdlib.h>

#include "dsp/analysis/line.h"

#define ROUNDS 5

/* The late slope is read this far above the noise, and the noise as far below the crossing. */
#define MARGIN_DB 8.0
#define LATE_SPAN_DB 20.0
#define BLOCK_DB 2.0

/* A gap between the direct sound and the reverberation is not the end of the decay. */
#define LONGEST_GAP_S 0.15

/* What 24 bits, or floats, can tell apart. */
#define DEEPEST_DB 150.0

struct search {
    const struct ek_decay_curve *curve;
    size_t block;
    size_t loudest; /* where the loudest block starts */
    double loudest_db;
    double noise_db;
};

static double level_db(const struct search *search, size_t from, size_t to)
{
    const double *integral = search->curve->integral;
    const double db = 10 * log10((integral[from] - integral[to]) / (double)(to - from) + 1e-300);
    return fmax(db, search->loudest_db - DEEPEST_DB);
}

static void find_loudest(struct search *search)
{
    search->loudest_db = -HUGE_VAL;
    for (size_t at = 0; at + search->block <= search->curve->frames; at += search->block) {
        const double db = level_db(search, at, at + search->block);
        if (db > search->loudest_db) {
            search->loudest_db = db;
            search->loudest = at;
        }
    }
}

static size_t end_of_clear_decay(const struct search *search, size_t gap)
{
    size_t end = search->loudest;
    for (size_t at = end; at < end + gap && at + search->block <= search->curve->frames;
         at += search->block) {
        if (level_db(search, at, at + search->block) > search->noise_db + MARGIN_DB) {
            end = at + search->block;
        }
    }
    return end;
}

static struct ek_line fit_envelope(const struct search *search, double from, double to)
{
    struct ek_line line = {0};
    const double frames = (double)search->curve->frames;
    const size_t end = (size_t)fmin(fmax(to, 0), frames);
    for (size_t at = (size_t)fmin(fmax(from, (double)search->loudest), frames);
         at + search->block <= end; at += search->block) {
        const double db = fmax(level_db(search, at, at + search->block), search->noise_db);
        ek_line_add(&line, (double)at + (double)search->block / 2, db);
    }
    return line;
}

static struct ek_line refine(struct search *search, struct ek_line line)
{
    const size_t frames = search->curve->frames;
    const size_t least_block = search->block / 4 + 1;
    for (int round = 0; round < ROUNDS; round++) {
        const double frames_per_db = -1 / ek_line_slope(&line);
        const double quiet = ek_line_reaches(&line, search->noise_db - MARGIN_DB);
        search->noise_db = level_db(search, (size_t)fmin(quiet, 0.9 * (double)frames), frames);
        search->block = least_block + (size_t)fmin(BLOCK_DB * frames_per_db, (double)frames);
        const double end = ek_line_reaches(&line, search->noise_db + MARGIN_DB);
        const struct ek_line late = fit_envelope(search, end - LATE_SPAN_DB * frames_per_db, end);
        if (late.count < 4 || ek_line_slope(&late) >= 0) {
            break;
        }
        line = late;
    }
    return line;
}

static void find_noise(struct ek_decay_curve *curve, size_t block, size_t gap)
{
    struct search search = {.curve = curve, .block = block};
    find_loudest(&search);
    search.noise_db = level_db(&search, curve->frames * 9 / 10, curve->frames);
    curve->range_db = fmax(search.loudest_db - search.noise_db, 0);
    struct ek_line line = fit_envelope(&search, 0, (double)end_of_clear_decay(&search, gap));
    if (!(ek_line_slope(&line) < 0)) {
        return;
    }
    line = refine(&search, line);
    const double meeting = ek_line_reaches(&line, search.noise_db);
    const double crossing = fmin(fmax(meeting, 1), (double)curve->frames);
    curve->crossing = (size_t)crossing;
    curve->db_per_frame = ek_line_slope(&line);
    /* A response that decays to its very end has no floor to subtract. */
    curve->noise = crossing < 0.85 * (double)curve->frames ? pow(10, search.noise_db / 10) : 0;
    const double last_db = search.noise_db + (crossing - meeting) * curve->db_per_frame;
    curve->beyond = pow(10, last_db / 10) * -10 / (M_LN10 * curve->db_per_frame);
    curve->range_db = 10 * log10(ek_decay_curve_at(curve, 0) / curve->beyond);
}

bool ek_decay_curve_init(struct ek_decay_curve *curve, const struct ek_response *wave, size_t onset,
                         double block_s)
{
    const size_t frames = wave->frames > onset ? wave->frames - onset : 0;
    *curve = (struct ek_decay_curve){.frames = frames, .crossing = frames, .db_per_frame = NAN};
    curve->integral = calloc(frames + 1, sizeof(double));
    if (!curve->integral) {
        return false;
    }
    for (size_t i = frames; i-- > 0;) {
        curve->integral[i] = curve->integral[i + 1] + ek_wave_power(wave, onset + i);
    }
    const size_t block = ek_wave_frames_in(wave, block_s);
    if (frames > block) {
        find_noise(curve, block, ek_wave_frames_in(wave, LONGEST_GAP_S));
    }
    return true;
}

void ek_decay_curve_free(struct ek_decay_curve *curve)
{
    free(curve->integral);
    curve->integral = NULL;
}

double ek_decay_curve_at(const struct ek_decay_curve *curve, size_t frame)
{
    if (frame >= curve->crossing) {
        const double fall_db = (double)(frame - curve->crossing) * curve->db_per_frame;
        return isnan(fall_db) ? 0 : curve->beyond * pow(10, fall_db / 10);
    }
    const double heard = curve->integral[frame] - curve->integral[curve->crossing];
    return fmax(heard - curve->noise * (double)(curve->crossing - frame), 0) + curve->beyond;
}
