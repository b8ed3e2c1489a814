#include "config/importers/scan.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "config/number.h"
#include "config/text.h"
#include "dsp/correction/band.h"

#define DIGITS "0123456789"
#define MAX_NUMERAL 64
#define MAX_QUOTED 32
#define MAX_HZ 1e6F

/* In a form like 12.000, fewer hertz than the first or more kilohertz than the second are absurd.
 */
#define LEAST_LIKELY_HZ 10
#define MOST_LIKELY_KHZ 24

static const char *const group_marks[] = {" ", "'", "\u00a0", "\u2009", "\u202f", "\u2019"};

/* Around a value they change nothing. */
static const char *const quotes[] = {"\"", "'", "\u201c", "\u201d", "\u201e", "\u2018", "\u2019"};

/* A number as ek_number_parse takes it, and how it was written. */
struct numeral {
    char text[MAX_NUMERAL];
    char lone_mark; /* the point or comma, if it could also be grouping thousands */
};

bool ek_scan_fail(struct ek_scan *scan, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(scan->fault, sizeof scan->fault, format, arguments);
    va_end(arguments);
    return false;
}

static void skip_blanks(struct ek_scan *scan)
{
    /* In some languages an apostrophe starts a comment. */
    if (scan->rest == scan->line && *scan->rest == '\'') {
        return;
    }
    do {
        scan->rest = ek_text_skip_blanks(scan->rest);
    } while (ek_text_skip_any(&scan->rest, quotes, sizeof quotes / sizeof quotes[0]));
}

static bool is_letter(char letter)
{
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || letter == '_';
}

static bool at_fraction(const char *text)
{
    return (*text == '.' || *text == ',') && strspn(text + 1, DIGITS) > 0;
}

bool ek_scan_at_end(struct ek_scan *scan)
{
    skip_blanks(scan);
    const char *rest = scan->rest;
    /* In `L; R` the semicolon was meant to divide, and what follows must not be lost in silence. */
    const bool stands_apart = rest == scan->line || rest[-1] == ' ' || rest[-1] == '\t';
    return *rest == '\0' || *rest == '#' || (*rest == ';' && stands_apart) ||
           ek_text_skip(&rest, "//");
}

bool ek_scan_at_number(struct ek_scan *scan)
{
    skip_blanks(scan);
    const char *text = scan->rest;
    if (!ek_number_skip_minus(&text)) {
        ek_text_skip(&text, "+");
    }
    return strspn(text, DIGITS) > 0 || at_fraction(text);
}

bool ek_scan_take(struct ek_scan *scan, const char *text)
{
    skip_blanks(scan);
    const char *after = scan->rest;
    if (!ek_text_skip(&after, text) || (is_letter(after[-1]) && is_letter(*after))) {
        return false;
    }
    scan->rest = after;
    return true;
}

bool ek_scan_unexpected(struct ek_scan *scan, const char *expected)
{
    if (ek_scan_at_end(scan)) {
        return ek_scan_fail(scan, "the line ends where %s should be", expected);
    }
    if (*scan->rest == '`') {
        return ek_scan_fail(scan, "expressions in `...` are not supported");
    }
    const size_t length = strcspn(scan->rest, " \t");
    return ek_scan_fail(scan, "\"%.*s\" stands where %s should be",
                        length < MAX_QUOTED ? (int)length : MAX_QUOTED, scan->rest, expected);
}

bool ek_scan_finish(struct ek_scan *scan)
{
    return ek_scan_at_end(scan) || ek_scan_unexpected(scan, "the end of the line");
}

static size_t copy_digits(const char **text, struct numeral *numeral)
{
    const size_t count = strspn(*text, DIGITS);
    ek_text_append(numeral->text, sizeof numeral->text, "%.*s", (int)count, *text);
    *text += count;
    return count;
}

/* Steps over a mark that can only be grouping thousands. */
static bool skip_group_mark(const char **text)
{
    const char *after = *text;
    const bool plain =
        ek_text_skip_any(&after, group_marks, sizeof group_marks / sizeof group_marks[0]);
    if (!plain && at_fraction(after)) {
        after++;
    }
    if (after == *text || strspn(after, DIGITS) != 3 ||
        !(plain || (at_fraction(after + 3) && after[3] != **text))) {
        return false;
    }
    *text = after;
    return true;
}

static struct numeral read_numeral(const char **text, bool may_group)
{
    struct numeral numeral = {.text = {ek_number_skip_minus(text) ? '-' : '+'}};
    ek_text_skip(text, "+");
    const size_t leading = copy_digits(text, &numeral);
    bool could_group = may_group && leading >= 1 && leading <= 3;
    if (could_group && skip_group_mark(text)) {
        copy_digits(text, &numeral);
        could_group = false;
    }
    if (**text == '.' || at_fraction(*text)) {
        const char mark = *(*text)++;
        ek_text_append(numeral.text, sizeof numeral.text, ".");
        if (copy_digits(text, &numeral) == 3 && could_group) {
            numeral.lone_mark = mark;
        }
    }
    const char *exponent = *text;
    if (ek_text_skip(&exponent, "e")) {
        const bool negative = ek_number_skip_minus(&exponent);
        ek_text_skip(&exponent, "+");
        if (strspn(exponent, DIGITS) > 0) {
            ek_text_append(numeral.text, sizeof numeral.text, negative ? "e-" : "e");
            copy_digits(&exponent, &numeral);
            *text = exponent;
            numeral.lone_mark = '\0';
        }
    }
    return numeral;
}

static bool read_value(struct ek_scan *scan, const char *name, struct numeral *grouped,
                       float *value)
{
    const bool found = ek_scan_at_number(scan);
    const char *after = scan->rest;
    const struct numeral numeral = read_numeral(&after, grouped != NULL);
    if (!found || at_fraction(after) || strlen(numeral.text) == MAX_NUMERAL - 1 ||
        ek_number_parse(numeral.text, "", value) != NULL) {
        char expected[MAX_NUMERAL];
        snprintf(expected, sizeof expected, "a number for %s", name);
        return ek_scan_unexpected(scan, expected);
    }
    if (grouped) {
        *grouped = numeral;
    }
    scan->rest = after;
    return true;
}

static bool check_range(struct ek_scan *scan, const char *name, float low, float high, float value)
{
    return (value >= low && value <= high) ||
           ek_scan_fail(scan, "%s is %g, and must be from %g to %.7g", name, value, low, high);
}

bool ek_scan_number(struct ek_scan *scan, const char *name, float low, float high, float *value)
{
    return read_value(scan, name, NULL, value) && check_range(scan, name, low, high, *value);
}

bool ek_scan_frequency(struct ek_scan *scan, float *hz)
{
    struct numeral numeral = {0};
    if (!read_value(scan, "the frequency", &numeral, hz)) {
        return false;
    }
    if (ek_scan_take(scan, "kHz") || ek_scan_take(scan, "k")) {
        *hz *= 1000;
    } else if (numeral.lone_mark && *hz >= 1 && *hz <= MOST_LIKELY_KHZ) {
        const char *same_mark = memchr(scan->rest, numeral.lone_mark, strcspn(scan->rest, "#;/"));
        if (*hz >= LEAST_LIKELY_HZ && same_mark) {
            return ek_scan_fail(scan, "the frequency could be %g or %.0f Hz; write one of these",
                                *hz, *hz * 1000);
        }
        *hz *= 1000;
    }
    /* Some versions of REW misplace the blank. */
    if (!ek_scan_take(scan, "Hz")) {
        ek_scan_take(scan, "H z");
    }
    return check_range(scan, "the frequency", EK_BAND_MIN_HZ, MAX_HZ, *hz);
}
