/* A figure as plain data: panels above each other that share one horizontal axis. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "config/params.h"

#define FIGURE_MAX_PANELS 2
#define FIGURE_MAX_LINES 9
#define FIGURE_MAX_POINTS 600
#define FIGURE_TEXT_SIZE 160

enum pen {
    PEN_GUIDE, /* dashed */
    PEN_MAIN,
    PEN_SECOND,
    PEN_THIRD,
    PEN_FAINT,
    PEN_INK,
    PEN_SPECTRUM, /* the first of eight, from red to violet */
};

struct axis {
    const char *label; /* with its unit */
    double from;
    double to;
    bool logarithmic;
};

struct line {
    const char *id;
    char label[FIGURE_TEXT_SIZE];
    enum pen pen;
    size_t count;
    double x[FIGURE_MAX_POINTS];
    double y[FIGURE_MAX_POINTS]; /* the line breaks where this is not finite */
};

struct panel {
    struct axis y;
    double height_px;
    const char *note; /* written across it, unless NULL */
    size_t count;
    struct line lines[FIGURE_MAX_LINES];
};

struct figure {
    char title[FIGURE_TEXT_SIZE];
    char subtitle[FIGURE_TEXT_SIZE];
    struct axis x;
    size_t count;
    struct panel panels[FIGURE_MAX_PANELS];
};

/* `path`, unless NULL, puts a file's name after the title. */
void figure_title(struct figure *figure, const char *title, const char *path);

/* Starts the subtitle with the preset, and says whether bypass is on. */
void figure_name_settings(struct figure *figure, const struct ek_settings *settings);

struct panel *figure_add_panel(struct figure *figure, const char *label, double height_px);

/* Later lines are drawn over earlier ones. */
struct line *panel_add_line(struct panel *panel, const char *id, const char *label, enum pen pen);

/* Keeps of the last line what differs from `other`, at the same points. False if nothing does. */
bool panel_keep_difference(struct panel *panel, const struct line *other, double tolerance);

/* Makes the axis hold all lines and at least `from` to `to`, but no more than `widest` from the
 * top. */
void panel_fit(struct panel *panel, double from, double to, double widest);

void line_add(struct line *line, double x, double y);

/* The round distance between ticks that gives at most that many steps. */
double axis_step(const struct axis *axis, double most_steps);

/* As SVG, to a file or to standard output if `path` is NULL. Returns an exit status, explained. */
int figure_write(const struct figure *figure, const char *path);
