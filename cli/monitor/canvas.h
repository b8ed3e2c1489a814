/* Text, bars and columns on any terminal: in colour or not, in UTF-8 or ASCII, and cut to fit. */
#pragma once

#include <curses.h>

enum ink {
    INK_PLAIN,
    INK_IN,
    INK_GOOD,
    INK_CUT,
    INK_ALARM,
    INK_FAINT,
    INK_STRONG,
    INK_BANNER
};

enum glyph {
    GLYPH_RULE,
    GLYPH_MARK,
    GLYPH_DOTS
};

/* A stretch of one row. What lies outside the terminal is not drawn. */
struct span {
    int y;
    int x;
    int width;
};

/* False for a terminal that is unknown, or cannot move its cursor. */
bool canvas_open(void);
void canvas_close(void);

/* The next key, or ERR. It never waits, and also takes in a new size. */
int canvas_key(void);
void canvas_show(void);

/* Any UTF-8 is shown as text. Returns what is left of the span. */
__attribute__((format(printf, 3, 4))) struct span canvas_text(struct span span, enum ink ink,
                                                              const char *format, ...);

void canvas_fill(struct span span, enum ink ink, enum glyph glyph);

/* The part of the span from `skip` cells in, and no wider than `width`. */
struct span canvas_part(struct span span, int skip, int width);

/* Shares run from 0 to 1, and NaN draws nothing. A bar grows to the right, a column upwards. */
void canvas_bar(struct span span, enum ink ink, float share);
void canvas_column(int y, int x, enum ink ink, float share);
