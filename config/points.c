#include "config/points.h"

#include <stdio.h>
#include <string.h>

#include "config/number.h"
#include "config/text.h"

/* Leaves one plain blank for each run of them, and none before a unit or around a colon. */
static void close_up_pairs(char *text)
{
    char *end = text;
    for (const char *at = text; *at;) {
        const char *next = ek_text_skip_blanks(at);
        const bool is_inside =
            *next == ':' || (*next >= 'A' && *next <= 'z') || (end > text && end[-1] == ':');
        if (next == at) {
            *end++ = *next++;
        } else if (!is_inside) {
            *end++ = ' ';
        }
        at = next;
    }
    *end = '\0';
}

/* In `1:2,3:4` a comma parts two pairs; in `1,5:2 3:4` it is a decimal mark. */
static void turn_separators_into_blanks(char *text)
{
    for (char *at = text; *at; at++) {
        if (*at == '|' || (*at == ',' && strchr(" ", at[1]))) {
            *at = ' ';
        }
    }
    for (char *word = text; *word; word += strspn(word, " ")) {
        char *end = word + strcspn(word, " ");
        const bool has_two_pairs =
            memchr(word, ':', (size_t)(end - word)) != memrchr(word, ':', (size_t)(end - word));
        for (; word < end; word++) {
            *word = (char)(has_two_pairs && *word == ',' ? ' ' : *word);
        }
    }
}

static const char *add_pair(const struct ek_param *param, char *pair, struct ek_points *points)
{
    const char *first = strsep(&pair, ":");
    float x = 0;
    float y = 0;
    if (!pair || ek_number_parse(first, param->pairs->x_unit, &x) ||
        ek_number_parse(pair, "dB", &y)) {
        return "is not a list of pairs";
    }
    if (x < param->min || x > param->max || y < param->pairs->min_db || y > param->pairs->max_db) {
        return "is out of range";
    }
    if (points->count > 0 && x < points->x[points->count - 1] + 0.001F) {
        return "is out of order";
    }
    if (points->count == EK_MAX_POINTS) {
        return "has too many pairs";
    }
    points->x[points->count] = x;
    points->y[points->count++] = y;
    return NULL;
}

const char *ek_points_parse(const struct ek_param *param, const char *text,
                            struct ek_points *points)
{
    char copy[EK_VALUE_SIZE];
    const bool none = ek_text_same(text, "none") || ek_text_same(text, "off");
    if (snprintf(copy, sizeof copy, "%s", none ? "" : text) >= (int)sizeof copy) {
        return "is too long";
    }
    close_up_pairs(copy);
    turn_separators_into_blanks(copy);
    struct ek_points read = {0};
    for (char *rest = copy; rest;) {
        char *pair = strsep(&rest, " ");
        const char *fault = *pair ? add_pair(param, pair, &read) : NULL;
        if (fault) {
            return fault;
        }
    }
    *points = read;
    return NULL;
}

void ek_points_format(const struct ek_points *points, char text[EK_VALUE_SIZE])
{
    snprintf(text, EK_VALUE_SIZE, "%s", points->count > 0 ? "" : "none");
    for (size_t i = 0; i < points->count; i++) {
        char x[EK_NAME_SIZE];
        char y[EK_NAME_SIZE];
        ek_number_format(points->x[i], "", x, sizeof x);
        ek_number_format(points->y[i], "", y, sizeof y);
        ek_text_append(text, EK_VALUE_SIZE, "%s%s:%s", i > 0 ? " " : "", x, y);
    }
}
