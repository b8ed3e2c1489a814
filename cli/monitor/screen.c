#include "cli/monitor/screen.h"

#include <math.h>
#include <string.h>

#include "cli/monitor/details.h"

#define NAME_LEAST_WIDTH 10
#define NAME_MOST_WIDTH 32
#define FIGURE_WIDTH 8
#define FIGURE_COUNT 5
#define SPARK_WIDTH 16
#define SPARK_RANGE_LU 16

static struct span row_at(int y)
{
    return (struct span){y, 0, COLS};
}

static void draw_banner(const struct feed *feed)
{
    const struct ek_chain_params *chain = &feed->settings.chain;
    canvas_text(row_at(0), INK_BANNER, "%*s", COLS, "");
    struct span rest = canvas_text(row_at(0), INK_BANNER, " Evenkeel  ");
    if (!feed->is_live) {
        return;
    }
    /* First, so that a narrow terminal cannot hide why nothing is done, or heard. */
    if (chain->bypass) {
        rest = canvas_text(rest, INK_ALARM, " BYPASS%s ", chain->bypass_matched ? ", MATCHED" : "");
        rest = canvas_text(rest, INK_BANNER, " ");
    }
    if (chain->mute) {
        rest = canvas_text(rest, INK_ALARM, " MUTED ");
        rest = canvas_text(rest, INK_BANNER, " ");
    }
    canvas_text(rest, INK_BANNER, "preset %s  target %g LUFS  volume %g dB", feed->settings.preset,
                chain->leveller.law.target_lufs, chain->volume_db);
}

static void draw_keys(const struct feed *feed)
{
    static const char *const keys[][2] = {
        {"q", "quit"},   {"b", "bypass"},   {"m", "matched bypass"},
        {"p", "preset"}, {"+ -", "target"}, {"up down", "stream"},
    };
    struct span rest = canvas_part(row_at(LINES - 1), 1, COLS);
    if (*feed->notice) {
        canvas_text(rest, INK_STRONG, "%s", feed->notice);
        return;
    }
    const size_t count = sizeof keys / sizeof keys[0] - (feed->tracks.count < 2);
    for (size_t i = 0; i < (feed->is_live ? count : 1); i++) {
        rest = canvas_text(rest, INK_STRONG, "%s", keys[i][0]);
        rest = canvas_text(rest, INK_FAINT, " %s  ", keys[i][1]);
    }
}

/* In the middle of the screen, with its first line strong. */
static void draw_message(const char *text)
{
    enum ink ink = INK_STRONG;
    for (int y = LINES > 6 ? LINES / 2 - 2 : 1; *text; y++, ink = INK_PLAIN) {
        const int length = (int)strcspn(text, "\n");
        canvas_text(canvas_part(row_at(y), length < COLS ? (COLS - length) / 2 : 0, COLS), ink,
                    "%.*s", length, text);
        text += length + (text[length] == '\n');
    }
}

/* Where the figures start. */
static int name_width(void)
{
    const int spare = COLS - FIGURE_COUNT * FIGURE_WIDTH - SPARK_WIDTH - 3;
    return spare < NAME_LEAST_WIDTH  ? NAME_LEAST_WIDTH
           : spare > NAME_MOST_WIDTH ? NAME_MOST_WIDTH
                                     : spare;
}

/* Nothing for one that would be cut short, and so be read wrongly. */
static struct span figure_at(int y, int column)
{
    const struct span span =
        canvas_part(row_at(y), name_width() + column * FIGURE_WIDTH, FIGURE_WIDTH);
    return span.width < FIGURE_WIDTH ? canvas_part(span, 0, 0) : span;
}

static struct span spark_at(int y)
{
    return canvas_part(row_at(y), name_width() + FIGURE_COUNT * FIGURE_WIDTH + 2, SPARK_WIDTH);
}

static void draw_headings(const struct tracks *tracks, int y)
{
    static const char *const headings[FIGURE_COUNT] = {"IN", "OUT", "GAIN", "CUT", "PEAK"};
    const struct span rest = canvas_text(row_at(y), INK_FAINT, "  STREAM");
    for (int i = 0; i < FIGURE_COUNT; i++) {
        canvas_text(figure_at(y, i), INK_FAINT, "%*s", FIGURE_WIDTH, headings[i]);
    }
    /* After those, as on a narrow terminal it takes the blanks before the first. */
    if (tracks->count > 1) {
        canvas_text(canvas_part(rest, 0, name_width() - 3), INK_FAINT, " %zu of %zu",
                    tracks->chosen + 1, tracks->count);
    }
    if (spark_at(y).width == SPARK_WIDTH) {
        canvas_text(spark_at(y), INK_FAINT, "OUT, LAST %d s", SPARK_WIDTH);
    }
}

/* Half height is the target. */
static void draw_spark(const struct track *track, struct span span)
{
    if (track->is_paused) {
        canvas_text(span, INK_FAINT, "paused");
        return;
    }
    for (int age = 0; age < span.width && age < (int)track->seconds; age++) {
        const float lufs = track->history[TRACE_OUT][age];
        const float share = 0.5F + (lufs - track_number(track, "target_lufs")) / SPARK_RANGE_LU;
        if (lufs > TRACK_SILENCE_LUFS) {
            canvas_column(span.y, span.x + span.width - 1 - age, details_verdict(track, lufs),
                          fmaxf(share, 0.125F));
        }
    }
}

static void draw_stream(const struct track *track, int y, bool is_chosen)
{
    const char *app = track_text(track, "app");
    canvas_text(canvas_part(row_at(y), 0, name_width()), is_chosen ? INK_STRONG : INK_PLAIN,
                "%c %s", is_chosen ? '>' : ' ', *app ? app : "-");
    float cut_db = 0;
    for (size_t i = 0; i < TRACK_STAGE_COUNT; i++) {
        cut_db += track_cut_db(track, i);
    }
    const float out_lufs = track_level(track, TRACE_OUT);
    const float dbtp = track_level(track, TRACE_PEAK);
    details_figure(figure_at(y, 0), INK_IN, FIGURE_WIDTH, track_level(track, TRACE_IN), false);
    details_figure(figure_at(y, 1), details_verdict(track, out_lufs), FIGURE_WIDTH, out_lufs,
                   false);
    details_figure(figure_at(y, 2), INK_PLAIN, FIGURE_WIDTH, track_number(track, "gain_db"), true);
    details_figure(figure_at(y, 3), INK_PLAIN, FIGURE_WIDTH, cut_db, false);
    details_figure(figure_at(y, 4), dbtp > 0 ? INK_ALARM : INK_PLAIN, FIGURE_WIDTH, dbtp, false);
    draw_spark(track, spark_at(y));
}

/* The list gets the rows that the details can spare, and turns by the page. */
static void draw_streams(const struct tracks *tracks, int top, int rows)
{
    const int for_details = rows > DETAILS_FULL_ROWS + 1    ? DETAILS_FULL_ROWS
                            : rows > DETAILS_LEAST_ROWS + 1 ? DETAILS_LEAST_ROWS
                                                            : 0;
    const bool has_headings = rows > 1;
    const size_t room = (size_t)(rows - for_details - has_headings);
    const size_t page = tracks->count < room ? tracks->count : room;
    const size_t first = tracks->chosen / page * page;
    if (has_headings) {
        draw_headings(tracks, top);
    }
    for (size_t i = first; i < first + page && i < tracks->count; i++) {
        draw_stream(tracks->list[i], top + has_headings + (int)(i - first), i == tracks->chosen);
    }
    int used = has_headings + (int)page;
    used += rows - used > DETAILS_FULL_ROWS + 2;
    if (for_details > 0) {
        details_draw(tracks->list[tracks->chosen], top + used, rows - used);
    }
}

void screen_draw(const struct feed *feed)
{
    erase();
    draw_banner(feed);
    if (!feed->is_live) {
        draw_message(feed->trouble);
    } else if (feed->tracks.count == 0) {
        draw_message("Nothing is playing through Evenkeel.\n"
                     "If something should be, `evenkeel doctor` says why it is not.");
    } else if (LINES > 1) {
        draw_streams(&feed->tracks, 1, LINES - 1 - (LINES > 2));
    }
    if (LINES > 2) {
        draw_keys(feed);
    }
    canvas_show();
}
