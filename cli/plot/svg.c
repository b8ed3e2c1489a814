/*
 * Draws a figure. It has a background of its own, so it reads on any page, and turns dark where
 * the viewer understands the style sheet and prefers that.
 */
#include "cli/plot/figure.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "cli/room/files.h"
#include "config/text.h"

/* In pixels. */
#define WIDTH 800.0
#define LEFT 68.0
#define RIGHT (WIDTH - 24)
#define HEAD 56.0
#define FOOT 52.0
#define LEGEND_ROW 20.0
#define LEGEND_GAP 12.0
#define SWATCH 20.0
#define LETTER 6.8 /* a generous mean, as the viewer chooses the font */
#define TICK_SPACE 28.0

#define MAX_TICKS 32

static const char dark_style[] = "<style>@media (prefers-color-scheme:dark){"
                                 ".paper{fill:#0d1117;stroke:#30363d}text{fill:#c9d1d9}"
                                 ".title{fill:#f0f6fc}.grid{stroke:#262c34}.frame{stroke:#59626d}"
                                 ".ink{stroke:#f0f6fc}}</style>\n";

/* Each colour has a contrast of 3:1 or more against both backgrounds. */
static const char *const pens[PEN_SPECTRUM + 8] = {
    [PEN_GUIDE] = "stroke='#7d8590' stroke-dasharray='5 4'",
    [PEN_MAIN] = "stroke='#1f7ae0' stroke-width='2'",
    [PEN_SECOND] = "stroke='#db6d10' stroke-width='1.5'",
    [PEN_THIRD] = "stroke='#1f9d55' stroke-width='2'",
    [PEN_FAINT] = "stroke='#8b949e'",
    [PEN_INK] = "stroke='#1f2328' stroke-width='2.2' class='ink'",
    "stroke='#d1383d' stroke-width='1.4'",
    "stroke='#db6d10' stroke-width='1.4'",
    "stroke='#ab8c00' stroke-width='1.4'",
    "stroke='#3f9d2f' stroke-width='1.4'",
    "stroke='#0f9da3' stroke-width='1.4'",
    "stroke='#1f7ae0' stroke-width='1.4'",
    "stroke='#8a63e8' stroke-width='1.4'",
    "stroke='#d150b8' stroke-width='1.4'",
};

/* An axis, and the pixels of its two ends. */
struct scale {
    const struct axis *axis;
    double from_px;
    double to_px;
};

static double place(struct scale scale, double value)
{
    const struct axis *axis = scale.axis;
    const double share = axis->logarithmic ? log(value / axis->from) / log(axis->to / axis->from)
                                           : (value - axis->from) / (axis->to - axis->from);
    return scale.from_px + fmin(fmax(share, -10), 10) * (scale.to_px - scale.from_px);
}

static size_t list_ticks(struct scale scale, double space_px, double ticks[MAX_TICKS])
{
    const struct axis *axis = scale.axis;
    const double step = axis_step(axis, fabs(scale.to_px - scale.from_px) / space_px);
    const double first = ceil(axis->from / step - 1e-9);
    size_t count = 0;
    for (int i = 0; i < MAX_TICKS; i++) {
        const int decade = i / 3;
        const double tick = axis->logarithmic ? (double[]){1, 2, 5}[i % 3] * pow(10, decade)
                                              : (first + i) * step + 0.0;
        if (tick >= axis->from - 1e-9 && tick <= axis->to + 1e-9) {
            ticks[count++] = tick;
        }
    }
    return count;
}

static void put_escaped(FILE *out, const char *text)
{
    char clean[FIGURE_TEXT_SIZE];
    ek_text_copy_clean(clean, sizeof clean, text);
    for (const char *letter = clean; *letter; letter++) {
        if (strchr("<>&'\"", *letter)) {
            fprintf(out, "&#%d;", *letter);
        } else {
            fputc(*letter, out);
        }
    }
}

static void put_text(FILE *out, double x, double y, const char *attributes, const char *text)
{
    fprintf(out, "<text x='%.1f' y='%.1f'%s%s>", x, y, *attributes ? " " : "", attributes);
    put_escaped(out, text);
    fputs("</text>\n", out);
}

static void put_line(FILE *out, const struct line *line, struct scale x, struct scale y)
{
    fprintf(out, "<path id='%s' %s d='", line->id, pens[line->pen]);
    bool is_down = false;
    for (size_t i = 0; i < line->count; i++) {
        const bool is_there = isfinite(line->y[i]);
        if (is_there) {
            fprintf(out, "%c%.1f,%.1f", is_down ? ' ' : 'M', place(x, line->x[i]),
                    place(y, line->y[i]));
        }
        /* A point by itself shows as a dot. */
        if (is_there && !is_down && (i + 1 == line->count || !isfinite(line->y[i + 1]))) {
            fputc('z', out);
        }
        is_down = is_there;
    }
    fputs("'/>\n", out);
}

/* Returns where the legend ends. With no `out`, only measures it. */
static double put_legend(FILE *out, const struct panel *panel, double top)
{
    double x = LEFT;
    double y = top + LEGEND_GAP + LEGEND_ROW / 2;
    for (const struct line *line = panel->lines; line < panel->lines + panel->count; line++) {
        const double width = SWATCH + 6 + LETTER * (double)strlen(line->label);
        if (x + width > RIGHT) {
            x = LEFT;
            y += LEGEND_ROW;
        }
        if (out) {
            fprintf(out, "<path %s d='M%.1f,%.1fh%g'/>", pens[line->pen], x, y - 4, SWATCH);
            put_text(out, x + SWATCH + 6, y, "", line->label);
        }
        x += width + 14;
    }
    return y + LEGEND_ROW / 2;
}

static void put_axes(FILE *out, struct scale x, struct scale y)
{
    double ticks[MAX_TICKS];
    fputs("<path class='grid' stroke='#e3e7eb' d='", out);
    for (size_t i = list_ticks(x, 2 * TICK_SPACE, ticks); i-- > 0;) {
        fprintf(out, "M%.1f,%.1fV%.1f", place(x, ticks[i]), y.from_px, y.to_px);
    }
    const size_t count = list_ticks(y, TICK_SPACE, ticks);
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "M%g,%.1fH%g", LEFT, place(y, ticks[i]), RIGHT);
    }
    fputs("'/>\n<g class='y-axis' text-anchor='end'>\n", out);
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "<text x='%g' y='%.1f' dy='4'>%g</text>\n", LEFT - 8, place(y, ticks[i]),
                ticks[i]);
    }
    put_text(out, -(y.from_px + y.to_px) / 2, 24,
             "class='label' transform='rotate(-90)' text-anchor='middle'", y.axis->label);
    fputs("</g>\n", out);
}

static void put_x_axis(FILE *out, struct scale x, double top)
{
    double ticks[MAX_TICKS];
    const size_t count = list_ticks(x, 2 * TICK_SPACE, ticks);
    fputs("<g class='x-axis' text-anchor='middle'>\n", out);
    for (size_t i = 0; i < count; i++) {
        const bool in_thousands = x.axis->logarithmic && ticks[i] >= 1000;
        fprintf(out, "<text x='%.1f' y='%.1f'>%g%s</text>\n", place(x, ticks[i]), top + 18,
                ticks[i] / (in_thousands ? 1000 : 1), in_thousands ? "k" : "");
    }
    put_text(out, (LEFT + RIGHT) / 2, top + 38, "class='label'", x.axis->label);
    fputs("</g>\n", out);
}

/* Returns where the panel ends. */
static double put_panel(FILE *out, const struct panel *panel, size_t number, struct scale x,
                        double above)
{
    fputs("<g class='panel'>\n", out);
    const double top = put_legend(out, panel, above);
    const struct scale y = {&panel->y, top + panel->height_px, top};
    char box[80];
    snprintf(box, sizeof box, "x='%g' y='%g' width='%g' height='%g'", LEFT, top, RIGHT - LEFT,
             panel->height_px);
    put_axes(out, x, y);
    fprintf(out,
            "<rect class='frame' stroke='#afb8c1' fill='none' %s/>\n"
            "<clipPath id='panel%zu'><rect %s/></clipPath>\n"
            "<g clip-path='url(#panel%zu)' fill='none' stroke-linejoin='round' "
            "stroke-linecap='round'>\n",
            box, number, box, number);
    for (size_t i = 0; i < panel->count; i++) {
        put_line(out, &panel->lines[i], x, y);
    }
    fputs("</g>\n", out);
    if (panel->note) {
        put_text(out, (LEFT + RIGHT) / 2, top + panel->height_px * 0.7,
                 "text-anchor='middle' font-size='14'", panel->note);
    }
    fputs("</g>\n", out);
    return y.from_px;
}

static void put_figure(FILE *out, const void *context)
{
    const struct figure *figure = context;
    double height = HEAD;
    for (size_t i = 0; i < figure->count; i++) {
        height = put_legend(NULL, &figure->panels[i], height) + figure->panels[i].height_px;
    }
    height += FOOT;
    fprintf(out,
            "<?xml version='1.0' encoding='UTF-8'?>\n"
            "<svg xmlns='http://www.w3.org/2000/svg' width='%g' height='%g' viewBox='0 0 %g %g' "
            "role='img' font-family='sans-serif' font-size='12' fill='#424a53'>\n<title>",
            WIDTH, height, WIDTH, height);
    put_escaped(out, figure->title);
    fprintf(out,
            "</title>\n%s<rect class='paper' x='0.5' y='0.5' width='%g' height='%g' rx='6' "
            "fill='#fff' stroke='#d0d7de'/>\n",
            dark_style, WIDTH - 1, height - 1);
    put_text(out, LEFT, 30, "class='title' font-size='16' font-weight='bold' fill='#1f2328'",
             figure->title);
    put_text(out, LEFT, 50, "class='subtitle'", figure->subtitle);
    const struct scale x = {&figure->x, LEFT, RIGHT};
    double above = HEAD;
    for (size_t i = 0; i < figure->count; i++) {
        above = put_panel(out, &figure->panels[i], i + 1, x, above);
    }
    put_x_axis(out, x, above);
    fputs("</svg>\n", out);
}

int figure_write(const struct figure *figure, const char *path)
{
    return files_write_text(path, put_figure, figure);
}
