#include "cli/plot/figure.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/text.h"

/* What fits on the line, in bytes. */
#define SHOWN_NAME_SIZE 56

void figure_title(struct figure *figure, const char *title, const char *path)
{
    const char *slash = path ? strrchr(path, '/') : NULL;
    const char *name = slash ? slash + 1 : path && strcmp(path, "-") == 0 ? "standard input" : path;
    char shown[SHOWN_NAME_SIZE];
    ek_text_copy_clean(shown, sizeof shown, name);
    snprintf(figure->title, sizeof figure->title, "%s%s%s%s", title, name ? ": " : "", shown,
             name && strlen(name) >= sizeof shown ? "\u2026" : "");
}

void figure_name_settings(struct figure *figure, const struct ek_settings *settings)
{
    snprintf(figure->subtitle, sizeof figure->subtitle, "Preset %s%s. ", settings->preset,
             settings->chain.bypass ? ", bypassed" : "");
}

struct panel *figure_add_panel(struct figure *figure, const char *label, double height_px)
{
    struct panel *panel = &figure->panels[figure->count++];
    panel->y.label = label;
    panel->height_px = height_px;
    return panel;
}

struct line *panel_add_line(struct panel *panel, const char *id, const char *label, enum pen pen)
{
    struct line *line = &panel->lines[panel->count++];
    line->id = id;
    line->pen = pen;
    line->count = 0;
    snprintf(line->label, sizeof line->label, "%s", label);
    return line;
}

bool panel_keep_difference(struct panel *panel, const struct line *other, double tolerance)
{
    struct line *last = &panel->lines[panel->count - 1];
    bool differs[FIGURE_MAX_POINTS + 2] = {false}; /* with a margin at each end */
    bool any = false;
    for (size_t i = 0; i < last->count; i++) {
        differs[i + 1] = fabs(last->y[i] - other->y[i]) > tolerance;
        any |= differs[i + 1];
    }
    for (size_t i = 0; i < last->count; i++) {
        last->y[i] = differs[i] || differs[i + 1] || differs[i + 2] ? last->y[i] : NAN;
    }
    panel->count -= !any;
    return any;
}

void panel_fit(struct panel *panel, double from, double to, double widest)
{
    for (const struct line *line = panel->lines; line < panel->lines + panel->count; line++) {
        for (size_t i = 0; i < line->count; i++) {
            from = isfinite(line->y[i]) ? fmin(from, line->y[i] - 0.5) : from;
            to = isfinite(line->y[i]) ? fmax(to, line->y[i] + 0.5) : to;
        }
    }
    panel->y.from = fmax(from, to - widest);
    panel->y.to = to;
    const double step = axis_step(&panel->y, 10);
    panel->y.from = floor(panel->y.from / step) * step;
    panel->y.to = ceil(panel->y.to / step) * step;
}

void line_add(struct line *line, double x, double y)
{
    if (line->count < FIGURE_MAX_POINTS) {
        line->x[line->count] = x;
        line->y[line->count++] = y;
    }
}

double axis_step(const struct axis *axis, double most_steps)
{
    const double least = (axis->to - axis->from) / most_steps;
    const double decade = pow(10, floor(log10(least)));
    const double share = least / decade - 1e-9;
    return decade * (share <= 1 ? 1 : share <= 2 ? 2 : share <= 5 ? 5 : 10);
}
