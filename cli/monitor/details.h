/* The lower part of the monitor: all about one stream. */
#pragma once

#include "cli/monitor/canvas.h"
#include "cli/monitor/tracks.h"

/* The rows that it takes for the levels alone, and with the stages and the history. */
#define DETAILS_LEAST_ROWS 6
#define DETAILS_FULL_ROWS (DETAILS_LEAST_ROWS + 2 + TRACK_STAGE_COUNT)

void details_draw(const struct track *track, int top, int rows);

/* A level to a tenth, at the right of `width` cells; a dash for none, or for silence. */
struct span details_figure(struct span span, enum ink ink, int width, float value, bool with_sign);

/* The ink that says how near to the target an output is. */
enum ink details_verdict(const struct track *track, float output_lufs);
