/*
 * inih's options are global variables, which belong to the host process. So its defaults stay, and
 * each line is tidied before inih sees it: it would take an indented line for a continuation, keep
 * a trailing `#` comment, and cut long lines and section names short.
 */
#include "config/syntax.h"

#include <ini.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/encoding.h"
#include "config/text.h"

#define LINE_SIZE 1024
#define MAX_REPORTED 20

struct parser {
    const struct ek_ini_reader *reader;
    const char *rest;
    const char *undecoded_rest;
    bool decoded;
    unsigned line;
    int faults;
    int doubts;
    bool line_pending; /* handed to inih, and not yet seen again as a setting */
    bool touches_comment;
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

/* No fault: the line may be right, and a file that it names may come later. */
static void warn(struct parser *parser, const char *doubt)
{
    const struct ek_ini_reader *reader = parser->reader;
    if (parser->faults + parser->doubts++ < MAX_REPORTED) {
        ek_report(reader->reporter, "%s:%u: warning: %s", reader->source, parser->line, doubt);
    }
}

/* Adds to the tidy line, without the blanks at the end. False if there is no room. */
static bool keep(struct parser *parser, const char *text, size_t length)
{
    const size_t used = strlen(parser->whole_line);
    length = ek_text_trimmed_length(text, length);
    if (used + length >= LINE_SIZE) {
        return false;
    }
    *(char *)mempcpy(parser->whole_line + used, text, length) = '\0';
    return true;
}

/* A comment starts with # or ; anywhere but inside brackets or a value's quotes. */
static bool tidy(struct parser *parser, const char *line)
{
    parser->whole_line[0] = '\0';
    const char *rest = line + strcspn(line, *line == '[' ? "]\r\n" : "=:#;\r\n");
    if (*line == '[') {
        rest = *rest == ']' ? rest : line;
        return keep(parser, line, (size_t)(rest - line) + strcspn(rest, "#;\r\n"));
    }
    if (*rest != '=' && *rest != ':') {
        return keep(parser, line, (size_t)(rest - line));
    }
    const char *value = ek_text_skip_blanks(rest + 1);
    const size_t length = ek_text_value_length(value);
    parser->touches_comment = length > 0 && strspn(value + length, "#;") > 0 &&
                              value[length - 1] != '"' &&
                              ek_text_trimmed_length(value, length) == length;
    return keep(parser, line, (size_t)(rest - line)) && keep(parser, "=", 1) &&
           keep(parser, value, length);
}

static void enter_section(struct parser *parser, char *line)
{
    char *last = line + strlen(line) - 1;
    if (*last == ']') {
        *last = '\0';
    } else {
        fault(parser, "a section name must end with ]");
    }
    if (parser->decoded && ek_encoding_is_doubtful(line)) {
        warn(parser, EK_ENCODING_ADVICE);
    }
    snprintf(parser->section, sizeof parser->section, "%s", ek_text_unquote(line + 1));
}

/* Returns where the line starts, after its indentation. */
static const char *step_over_line(struct parser *parser)
{
    const char *start = ek_text_skip_blanks(parser->rest);
    const char *undecoded = parser->undecoded_rest;
    parser->rest = ek_text_next_line(start);
    parser->undecoded_rest = ek_text_next_line(undecoded);
    parser->decoded = !ek_encoding_is_utf8(undecoded, strcspn(undecoded, "\r\n"));
    parser->line++;
    return start;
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
    const char *start = step_over_line(parser);
    char *line = parser->whole_line;
    if (strncmp(start, "//", 2) == 0) {
        *line = '\0';
    } else if (!tidy(parser, start)) {
        fault(parser, "the line is too long: at most 1023 bytes, not counting a comment");
        *line = '\0';
    } else if (*line == '[') {
        enter_section(parser, line);
        *line = '\0';
    }
    parser->line_pending = *line != '\0';
    parser->head = buffer;
    /* A full buffer would make inih ask for the rest of the line. */
    snprintf(buffer, (size_t)size - 2, "%s", line);
    return buffer;
}

/* Keys are written in full outside any section and in one like [app:NAME], and may be in theirs. */
static const struct ek_param *find_param(const struct parser *parser, const char *section,
                                         const char *name, char message[EK_MESSAGE_SIZE])
{
    const char *after = name;
    const bool is_full = !*section || (ek_text_skip(&after, section) && *after == '.');
    char key[2 * LINE_SIZE];
    snprintf(key, sizeof key, "%s%s%s", is_full ? "" : section, is_full ? "" : ".", name);
    const struct ek_param *param =
        ek_param_find(key, parser->faults < MAX_REPORTED ? message : NULL);
    if (!param && ek_param_find(name, NULL)) {
        snprintf(message, EK_MESSAGE_SIZE,
                 "%s does not belong in [%.100s]: put it above all sections", name, section);
    }
    return param;
}

static int on_setting(void *context, const char *no_section, const char *name, const char *value)
{
    (void)no_section;
    struct parser *parser = context;
    parser->line_pending = false;

    char key[LINE_SIZE];
    char message[EK_MESSAGE_SIZE];
    snprintf(key, sizeof key, "%s", name);
    const bool scoped = strchr(parser->section, ':') != NULL;
    const char *doubt = NULL;
    const struct ek_ini_setting setting = {
        .section = scoped ? parser->section : NULL,
        .param = find_param(parser, scoped ? "" : parser->section, ek_text_unquote(key), message),
        .value = value ? ek_text_unquote(parser->whole_line + (value - parser->head)) : "",
        .line = parser->line,
        .decoded = parser->decoded,
        .touches_comment = parser->touches_comment,
        .doubt = &doubt,
    };
    struct ek_settings scratch;
    const char *cause = message;
    if (setting.param && ek_param_parse(setting.param, setting.value, &scratch, message) == 0) {
        cause = parser->reader->take(parser->reader->context, &setting);
    }
    if (cause) {
        fault(parser, cause);
    } else if (doubt) {
        warn(parser, doubt);
    }
    return 1;
}

int ek_ini_read(const struct ek_ini_reader *reader, const char *text)
{
    const bool is_utf8 = ek_encoding_is_utf8(text, strlen(text));
    char *copy = is_utf8 ? NULL : ek_encoding_decode(text);
    struct parser parser = {
        .reader = reader, .rest = is_utf8 ? text : copy, .undecoded_rest = text};
    if (!parser.rest || ini_parse_stream(next_line, &parser, on_setting, &parser) < 0) {
        fault(&parser, "out of memory");
    }
    free(copy);
    return parser.faults;
}
