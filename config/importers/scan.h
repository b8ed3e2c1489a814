/* Reads words and numbers off a line of a filter file, in the ways that locales write them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define EK_FAULT_SIZE 256

struct ek_scan {
    const char *line;
    const char *rest;
    char fault[EK_FAULT_SIZE];
};

/* Says what is wrong with the line. Returns false, as does every function below that fails. */
__attribute__((format(printf, 2, 3))) bool ek_scan_fail(struct ek_scan *scan, const char *format,
                                                        ...);

/* Each first steps over blanks and quotes. The end is that of the line, or the start of a comment.
 */
bool ek_scan_at_end(struct ek_scan *scan);
bool ek_scan_at_number(struct ek_scan *scan);

/* Steps over the text if it comes next, in any letter case and not as part of a longer word. */
bool ek_scan_take(struct ek_scan *scan, const char *text);

/* Fails, naming what comes next and what should have. */
bool ek_scan_unexpected(struct ek_scan *scan, const char *expected);
bool ek_scan_finish(struct ek_scan *scan);

/* A number within the limits. A single point or comma marks the decimals. */
bool ek_scan_number(struct ek_scan *scan, const char *name, float low, float high, float *value);

/* A frequency with or without its unit. REW writes 1000 Hz as 1,000 or 1.000 or 1 000. */
bool ek_scan_frequency(struct ek_scan *scan, float *hz);
