#include "cli/monitor/details.h"

#include <math.h>
#include <string.h>

#define LABEL_WIDTH 18
#define REMARK_WIDTH 14
#define LOWEST_DB (-60.0F)
#define SCALE_STEP_DB 10
#define NEAR_TARGET_LU 3
#define PEAK_HOLD_S 30

#define STAGES_WIDTH 31
#define STAGE_NAME_WIDTH 11
#define DEEPEST_CUT_DB 12

#define CHART_LEAST_WIDTH 24
#define CHART_MOST_ROWS 20
#define CHART_LABEL_WIDTH 8
#define CHART_RANGE_LU 40

struct span details_figure(struct span span, enum ink ink, int width, float value, bool with_sign)
{
    if (!(value > TRACK_SILENCE_LUFS)) {
        return canvas_text(span, INK_FAINT, "%*s", width, "-");
    }
    const double tenths = round(value * 10.0) / 10 + 0.0; /* the sum has no minus zero */
    return canvas_text(span, ink, with_sign ? "%+*.1f" : "%*.1f", width, tenths);
}

static float miss_lu(const struct track *track, float lufs)
{
    return lufs > TRACK_SILENCE_LUFS ? lufs - track_number(track, "target_lufs") : NAN;
}

enum ink details_verdict(const struct track *track, float output_lufs)
{
    return fabsf(miss_lu(track, output_lufs)) > NEAR_TARGET_LU ? INK_CUT : INK_GOOD;
}

static void draw_title(const struct track *track, int y)
{
    const struct span row = {y, 0, COLS};
    const char *device = track_text(track, "device");
    const char *role = track_text(track, "role");
    canvas_fill(row, INK_FAINT, GLYPH_RULE);
    struct span rest = canvas_part(row, 1, COLS / 3);
    rest = canvas_text(rest, INK_STRONG, " %s", track_text(track, "app"));
    rest = canvas_text(canvas_part(row, rest.x, COLS), INK_PLAIN, "  %s, %s%s%g kHz, %g ch, %s",
                       track_text(track, "preset"), role, *role ? ", " : "",
                       track_number(track, "rate") / 1000, track_number(track, "channels"),
                       strcmp(track_text(track, "backend"), "alsa") == 0 ? "ALSA" : "PipeWire");
    canvas_text(rest, INK_PLAIN, "%s%s ", *device ? " to " : "", device);
}

static struct span bar_at(int y)
{
    return (struct span){y, LABEL_WIDTH, COLS - LABEL_WIDTH - REMARK_WIDTH};
}

/* The cell of the bars in which a level ends. */
static struct span cell_of(int y, float db)
{
    const struct span bar = bar_at(y);
    const int cell = (int)((1 - db / LOWEST_DB) * (float)bar.width);
    return canvas_part(bar, cell < bar.width ? cell : bar.width - 1, bar.width > 0);
}

static struct span draw_label(int y, const char *name, float value, const char *unit)
{
    struct span rest = canvas_text((struct span){y, 1, COLS}, INK_PLAIN, "%-5s", name);
    rest = details_figure(rest, INK_STRONG, 6, value, strcmp(name, "gain") == 0);
    return canvas_text(rest, INK_PLAIN, " %-5s", unit);
}

/* Returns the room to the right of the bar. */
static struct span draw_level(int y, const char *name, float db, const char *unit, enum ink ink)
{
    const struct span rest = draw_label(y, name, db, unit);
    const struct span bar = bar_at(y);
    canvas_bar(bar, ink, 1 - db / LOWEST_DB);
    return canvas_part(rest, bar.width > 0 ? bar.width + 1 : 0, COLS);
}

static void draw_loudness(const struct track *track, int y, enum trace trace)
{
    const float lufs = track_level(track, trace);
    const float target_lufs = track_number(track, "target_lufs");
    const enum ink ink = trace == TRACE_IN ? INK_IN : details_verdict(track, lufs);
    const struct span remark = draw_level(y, trace == TRACE_IN ? "in" : "out", lufs, "LUFS", ink);
    canvas_fill(cell_of(y, target_lufs), INK_STRONG, GLYPH_MARK);

    const float miss = miss_lu(track, lufs);
    if (isnan(miss)) {
        canvas_text(remark, INK_FAINT, track->is_paused ? "paused" : "silent");
    } else if (fabsf(miss) < 0.5F) {
        canvas_text(remark, ink, "on target");
    } else {
        canvas_text(remark, ink, "%.0f LU %s", roundf(fabsf(miss)), miss < 0 ? "under" : "over");
    }
}

static void draw_peak(const struct track *track, int y)
{
    float highest = NAN;
    for (size_t i = 0; i < track->seconds && i < PEAK_HOLD_S; i++) {
        highest = fmaxf(highest, track->history[TRACE_PEAK][i]);
    }
    const float dbtp = track_level(track, TRACE_PEAK);
    struct span remark = draw_level(y, "peak", dbtp, "dBTP", dbtp > 0 ? INK_ALARM : INK_FAINT);
    remark = canvas_text(remark, INK_PLAIN, "max ");
    details_figure(remark, highest > 0 ? INK_ALARM : INK_PLAIN, 0, highest, false);
}

static void draw_scale(const struct track *track, int y)
{
    const struct span target = cell_of(y, track_number(track, "target_lufs"));
    if (bar_at(y).width < 30) {
        return;
    }
    for (int db = (int)LOWEST_DB; db <= 0; db += SCALE_STEP_DB) {
        const int x = cell_of(y, (float)db).x;
        if (abs(x - target.x) > 5) {
            canvas_text((struct span){y, x - (db < 0), 3}, INK_FAINT, "%d", db);
        }
    }
    canvas_text((struct span){y, target.x - 3, COLS}, INK_PLAIN, "target");
}

static void draw_gain(const struct track *track, int y)
{
    static const char *const offsets[][2] = {
        {"duck_db", "ducked"}, {"share_db", "shared"}, {"ambient_db", "for noise"}};
    struct span rest = draw_label(y, "gain", track_number(track, "gain_db"), "dB");
    const bool by_daemon = strcmp(track_text(track, "steered_by"), "daemon") == 0;
    rest = canvas_text(rest, INK_FAINT, "set by the %s", by_daemon ? "daemon" : "stream");
    const char *joint = "; then";
    for (size_t i = 0; i < sizeof offsets / sizeof offsets[0]; i++) {
        const float db = track_number(track, offsets[i][0]);
        if (fabsf(db) >= 0.05F) {
            rest = canvas_text(rest, INK_FAINT, "%s", joint);
            rest = canvas_text(rest, INK_PLAIN, " %+.1f %s", db, offsets[i][1]);
            joint = ",";
        }
    }
}

static void draw_stages(const struct track *track, int top)
{
    canvas_text((struct span){top, 1, STAGES_WIDTH}, INK_FAINT, "GAIN REDUCTION, dB");
    for (size_t i = 0; i < TRACK_STAGE_COUNT; i++) {
        const float db = track_cut_db(track, i);
        const bool acts = db >= 0.05F;
        struct span rest = {top + 1 + (int)i, 1, STAGES_WIDTH - 2};
        rest = canvas_text(rest, acts ? INK_PLAIN : INK_FAINT, "%-*s", STAGE_NAME_WIDTH,
                           track_stages[i]);
        rest = details_figure(rest, acts ? INK_STRONG : INK_FAINT, 5, db, false);
        canvas_bar(canvas_part(rest, 1, rest.width), INK_CUT, db / DEEPEST_CUT_DB);
    }
}

/* `area` is its top row. The target lies in the middle of a row, with more room below than above.
 */
static void draw_chart(const struct track *track, enum trace trace, struct span area, int rows)
{
    const float row_lu = roundf(CHART_RANGE_LU / (float)rows);
    const int target_row = rows * 3 / 8;
    for (int row = 0; row < rows; row++, area.y++) {
        const float middle_lufs =
            track_number(track, "target_lufs") + (float)(target_row - row) * row_lu;
        const char *name = row > 0 ? "" : trace == TRACE_IN ? "in" : "out";
        struct span plot = canvas_text(area, INK_PLAIN, "%-3s", name);
        plot = canvas_text(plot, row == target_row ? INK_PLAIN : INK_FAINT, "%4.0f ", middle_lufs);
        if (row == target_row) {
            canvas_fill(plot, INK_FAINT, GLYPH_DOTS);
        }
        for (int age = 0; age < plot.width && age < (int)track->seconds; age++) {
            const float lufs = track->history[trace][age];
            if (lufs > TRACK_SILENCE_LUFS) {
                canvas_column(plot.y, plot.x + plot.width - 1 - age,
                              trace == TRACE_IN ? INK_IN : details_verdict(track, lufs),
                              (lufs - middle_lufs) / row_lu + 0.5F);
            }
        }
    }
}

static void draw_history(const struct track *track, int top, int rows)
{
    struct span area = canvas_part((struct span){top, 0, COLS - 1}, STAGES_WIDTH + 1,
                                   CHART_LABEL_WIDTH + TRACK_HISTORY_S);
    if (area.width < CHART_LEAST_WIDTH) {
        return;
    }
    canvas_text(area, INK_FAINT, "LUFS, THE LAST %d s", area.width - CHART_LABEL_WIDTH);
    const int each = rows / 2 - 1 < CHART_MOST_ROWS ? rows / 2 - 1 : CHART_MOST_ROWS;
    area.y++;
    draw_chart(track, TRACE_IN, area, each);
    area.y += each + 1;
    draw_chart(track, TRACE_OUT, area, each);
}

void details_draw(const struct track *track, int top, int rows)
{
    draw_title(track, top);
    draw_gain(track, top + 1);
    draw_loudness(track, top + 2, TRACE_IN);
    draw_loudness(track, top + 3, TRACE_OUT);
    draw_peak(track, top + 4);
    draw_scale(track, top + 5);
    if (rows >= DETAILS_FULL_ROWS) {
        draw_stages(track, top + DETAILS_LEAST_ROWS + 1);
        draw_history(track, top + DETAILS_LEAST_ROWS + 1, rows - DETAILS_LEAST_ROWS - 1);
    }
}
