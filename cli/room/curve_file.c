#include "cli/room/curve_file.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "cli/messages.h"
#include "config/encoding.h"
#include "config/file.h"
#include "config/number.h"
#include "config/text.h"

#define MOST_DB 200

struct point {
    float hz;
    float db;
};

/* Spreadsheets put quotes around cells, and people write the units apart from their numbers. */
static void blank_out_quotes_and_units(char *line)
{
    static const char *const needless[] = {"\"", " Hz", " dB", "\u00a0"};
    /* A line may also be quoted as a whole. */
    const bool has_quoted_cells = strstr(line, "\",") || strstr(line, ",\"");
    bool is_quoted = false;
    for (char *at = line; *at; at++) {
        /* With commas between the cells, only quotes tell a decimal comma from them. */
        is_quoted ^= *at == '"';
        if (is_quoted && *at == ',' && has_quoted_cells) {
            *at = '.';
        }
        const char *after = at;
        if (ek_text_skip_any(&after, needless, sizeof needless / sizeof needless[0])) {
            memset(at, ' ', (size_t)(after - at));
        }
    }
}

/* A comma is a decimal one if something else divides the columns. A third column is ignored. */
static const char *parse(char *line, struct point *point)
{
    const size_t first = strcspn(line, " \t;");
    const bool blanks_divide = line[first] && line[first - 1] != ',' && !strstr(line, " ,");
    const char *dividers = blanks_divide ? " \t;" : " \t,";
    char *rest = NULL;
    const char *hz = strtok_r(line, dividers, &rest);
    const char *db = strtok_r(NULL, dividers, &rest);
    if (!db || ek_number_parse(hz, "Hz", &point->hz) || ek_number_parse(db, "dB", &point->db)) {
        return "expected a frequency in Hz and a level in dB";
    }
    return fabsf(point->db) <= MOST_DB ? NULL : "the level is beyond 200 dB";
}

/* Draws from the last point to this one, and level from there on. */
static void draw(struct ek_magnitude *curve, struct point last, struct point next)
{
    for (size_t p = ek_grid_span(last.hz, last.hz).first; p < EK_GRID_POINTS; p++) {
        const double share =
            last.hz > 0 ? log(ek_grid_hz(p) / last.hz) / log((double)next.hz / last.hz) : 1;
        curve->db[p] = last.db + fmin(share, 1) * (next.db - last.db);
    }
}

static int read_points(const char *path, char *text, struct ek_magnitude *curve)
{
    struct point last = {-1, 0};
    for (unsigned number = 1; *text; number++) {
        char *line = text;
        text += ek_text_next_line(line) - line;
        line[strcspn(line, "\r\n#")] = '\0';
        blank_out_quotes_and_units(line);
        line = ek_text_trim(line);
        /* Titles and column names come before the first point, comments anywhere. */
        if (!line[strspn(line, ", \t")] || strchr("*;", *line) ||
            (last.hz < 0 && !isdigit((unsigned char)*line))) {
            continue;
        }
        struct point next = {0};
        const char *fault = parse(line, &next);
        if (fault || next.hz <= last.hz) {
            return fail("%s:%u: %s", path, number,
                        fault ? fault
                              : "the frequencies must rise, and have no mark for thousands");
        }
        draw(curve, last, next);
        last = next;
    }
    return last.hz < 0 ? fail("%s: no line has a frequency in Hz and a level in dB", path)
                       : EXIT_SUCCESS;
}

int curve_file_read(const char *path, struct ek_magnitude *curve)
{
    char *text = NULL;
    bool decoded = false;
    const int error = ek_encoding_read_file(path, &text, &decoded);
    const int status =
        error < 0 ? fail("%s: %s", path, ek_file_error(error)) : read_points(path, text, curve);
    free(text);
    return status;
}
