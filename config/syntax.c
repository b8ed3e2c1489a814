/*
 * inih's options are global variables, which belong to the host process. So its defaults stay, and
 * each line is tidied before inih sees it: it would take an indented line for a continuation, keep
 * a trailing `#` comment, and cut long lines and section names short.
 */
#include "config/syntax.h"

#include <ini.h>
#include <stdio.h>
#include <string.h>

#include "config/text.h"

#define LINE_SIZE 1024
#define MAX_REPORTED 20

struct parser {
    const struct ek_ini_reader *reader;
    const char *rest;
    unsigned line;
    int faults;
    bool line_pending; /* handed to inih, and not yet seen again as a setting */
    char section[LINE_SIZE];
    char whole_line[LINE_SIZE];
    const char *head; /* inih's copy, which may be only the start of the line */
};

static void fault(struct parser *parser, const char *cause)
{
    const struct ek_ini_reader *reader = parser->reader;
    if (++parser->faults <= MAX_REPORTED + 1) {
        ek_report(reader->reporter, "%s:%u: %s", reader->source, parser->line,
                  parser->faults <= MAX_REPORTED ? cause
                                                 : "more errors follow; they are not shown");
    }
}

/* A comment starts with # or ; anywhere but inside a section's brackets or a value's quotes. */
static size_t length_without_comment(const char *line, size_t length)
{
    const char *open = line + strcspn(line, "[\"'#;\r\n");
    const size_t after = (size_t)(open - line) + 1;
    const bool encloses = after < length && !strchr("#;", *open);
    const char *close =
        encloses ? memchr(open + 1, *open == '[' ? ']' : *open, length - after) : NULL;
    const size_t from = close ? (size_t)(close - line) : 0;
    return from + strcspn(line + from, "#;\r\n");
}

static void enter_section(struct parser *parser, char *line)
{
    char *last = line + strlen(line) - 1;
    if (*last == ']') {
        *last = '\0';
    } else {
        fault(parser, "a section name must end with ]");
    }
    snprintf(parser->section, sizeof parser->section, "%s", ek_text_trim(line + 1));
}

static char *next_line(char *buffer, int size, void *context)
{
    struct parser *parser = context;
    if (parser->line_pending) {
        parser->line_pending = false;
        fault(parser, "expected `name = value` or `[section]`");
    }
    if (*parser->rest == '\0') {
        return NULL;
    }
    const char *start = ek_text_skip_blanks(parser->rest);
    size_t length = strcspn(start, "\r\n");
    parser->rest = start + length;
    ek_text_skip(&parser->rest, "\r");
    ek_text_skip(&parser->rest, "\n");
    parser->line++;

    length = length_without_comment(start, length);
    while (length > 0 && strchr(" \t", start[length - 1])) {
        length--;
    }
    if (length >= LINE_SIZE) {
        fault(parser, "the line is too long: at most 1023 bytes, not counting a comment");
        length = 0;
    }
    char *line = parser->whole_line;
    memcpy(line, start, length);
    line[length] = '\0';
    if (*line == '[') {
        enter_section(parser, ek_text_trim(line));
        *line = '\0';
    }
    parser->line_pending = *line != '\0';
    parser->head = buffer;
    /* A full buffer would make inih ask for the rest of the line. */
    snprintf(buffer, (size_t)size - 2, "%s", line);
    return buffer;
}

static char *unquote(char *text)
{
    const size_t length = strlen(text);
    if (length < 2 || !strchr("\"'", *text) || text[length - 1] != *text) {
        return text;
    }
    text[length - 1] = '\0';
    return ek_text_trim(text + 1);
}

static int on_setting(void *context, const char *no_section, const char *name, const char *value)
{
    (void)no_section;
    struct parser *parser = context;
    parser->line_pending = false;

    /* Keys are written in full outside any section, and in one like [app:NAME]. */
    const bool scoped = strchr(parser->section, ':') != NULL;
    const char *prefix = scoped ? "" : parser->section;
    char key[2 * LINE_SIZE];
    char text[LINE_SIZE];
    snprintf(key, sizeof key, "%s%s%s", prefix, *prefix ? "." : "", name);
    snprintf(text, sizeof text, "%s", value ? parser->whole_line + (value - parser->head) : "");

    char message[EK_MESSAGE_SIZE];
    struct ek_settings scratch = {0};
    const struct ek_ini_setting setting = {
        .section = scoped ? parser->section : NULL,
        .param = ek_param_find(ek_text_trim(key), parser->faults < MAX_REPORTED ? message : NULL),
        .value = unquote(ek_text_trim(text)),
        .line = parser->line,
    };
    const char *cause = message;
    if (setting.param && ek_param_parse(setting.param, setting.value, &scratch, message) == 0) {
        cause = parser->reader->take(parser->reader->context, &setting);
    } else if (!setting.param && ek_param_find(name, NULL)) {
        snprintf(message, sizeof message,
                 "%s does not belong in [%.100s]: put it above all sections", name,
                 parser->section);
    }
    if (cause) {
        fault(parser, cause);
    }
    return 1;
}

int ek_ini_read(const struct ek_ini_reader *reader, const char *text)
{
    struct parser parser = {.reader = reader, .rest = text};
    if (ini_parse_stream(next_line, &parser, on_setting, &parser) < 0) {
        fault(&parser, "out of memory");
    }
    return parser.faults;
}
