#include "config/importers/equalizer_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/encoding.h"
#include "config/file.h"
#include "config/importers/commands.h"
#include "config/paths.h"
#include "config/text.h"

#define MAX_MESSAGES 20
#define MAX_DEPTH 8
#define MAX_FILES 64
#define MAX_NAME 32

/* A curve that is missed by more than this is worth a warning. */
#define NOTABLE_MISS_DB 1.0F

/* Where in REW's header a line is. Any text may stand in the notes and as the title. */
enum prose {
    NO_PROSE,
    NOTES,
    TITLE
};

struct file {
    const char *path;
    enum prose prose;
    bool has_commands;
    bool decoded; /* it is not in UTF-8 */
};

struct reading {
    struct ek_draft *draft;
    const struct ek_reporter *reporter;
    struct file *file;
    unsigned depth;
    unsigned files;
    unsigned commands;
    unsigned faults;
    unsigned warnings;
};

static const struct command {
    const char *name;
    bool (*run)(struct ek_draft *, struct ek_scan *);
    const char *instead; /* for one that is not supported */
} commands[] = {
    {"Filter", ek_command_filter, NULL},
    {"Preamp", ek_command_preamp, NULL},
    {"Channel", ek_command_channel, NULL},
    {"Delay", ek_command_delay, NULL},
    {"Copy", ek_command_copy, NULL},
    {"GraphicEQ", ek_command_graphic, NULL},
    {"Include", NULL, NULL},
    {"Convolution", NULL, "name the response in convolver.file"},
    {"Device", NULL, "set equalizer.file in a [device:NAME] section"},
    {"Stage", NULL, "only playback is filtered, and once"},
    {"LoudnessCorrection", NULL, "remove the line"},
    {"VSTPlugin", NULL, "remove the line"},
    {"Eval", NULL, "write the values out"},
    {"If", NULL, "keep only the lines that apply"},
    {"ElseIf", NULL, "keep only the lines that apply"},
    {"Else", NULL, "keep only the lines that apply"},
    {"EndIf", NULL, "keep only the lines that apply"},
};

#define COMMAND_COUNT (sizeof commands / sizeof commands[0])

static int read_file(struct reading *reading, const char *path);

/* A # or ; belongs to the name if there is such a file, and otherwise starts a comment. */
static const char *find_included(const struct file *file, const char *name, char path[PATH_MAX])
{
    const char *slash = strrchr(file->path, '/');
    /* Whatever follows a name in double quotes is a remark. */
    const size_t quoted = *name == '"';
    name += quoted;
    const size_t lengths[] = {strcspn(name, quoted ? "\"" : ""), ek_text_value_length(name)};
    const char *doubt = NULL;
    for (size_t i = 0; i < 2 - quoted && (i == 0 || access(path, F_OK) < 0); i++) {
        char written[PATH_MAX];
        char folder[PATH_MAX];
        snprintf(written, sizeof written, "%.*s", (int)lengths[i], name);
        snprintf(folder, sizeof folder, "%.*s", slash ? (int)(slash - file->path) : 1,
                 slash ? file->path : ".");
        doubt = ek_path_find(ek_text_unquote(written), folder, file->decoded, path);
    }
    return doubt;
}

static bool include(struct reading *reading, struct ek_scan *scan)
{
    if (reading->depth == MAX_DEPTH || reading->files == MAX_FILES) {
        return ek_scan_fail(scan,
                            "Include is past the limit of %d levels or %d files; does a file "
                            "include itself?",
                            MAX_DEPTH, MAX_FILES);
    }
    const char *name = ek_text_skip_blanks(scan->rest);
    if (ek_scan_at_end(scan)) {
        return ek_scan_unexpected(scan, "a file name");
    }
    char path[PATH_MAX];
    const char *doubt = find_included(reading->file, name, path);
    if (doubt) {
        return ek_scan_fail(scan, "Include: %s", doubt);
    }
    const int error = read_file(reading, path);
    return error == 0 || ek_scan_fail(scan, "Include: %s: %s", ek_file_error(error), path);
}

/* Steps over the name, a filter's number and the colon, if a command starts the line. */
static const struct command *take_command(struct ek_scan *scan)
{
    const char *start = scan->rest;
    for (const struct command *command = commands; command < commands + COMMAND_COUNT; command++) {
        if (ek_scan_take(scan, command->name)) {
            if (command->run == ek_command_filter && ek_scan_at_number(scan)) {
                scan->rest += strspn(scan->rest, "0123456789");
            }
            if (ek_scan_take(scan, ":")) {
                return command;
            }
            scan->rest = start;
        }
    }
    return NULL;
}

static bool run_command(struct reading *reading, const struct command *command,
                        struct ek_scan *scan)
{
    if (!command->instead) {
        return command->run ? command->run(reading->draft, scan) : include(reading, scan);
    }
    /* Some forms ask for what happens anyway. */
    const bool harmless =
        strcmp(command->name, "Device") == 0
            ? ek_scan_take(scan, "all")
            : strcmp(command->name, "Stage") == 0 &&
                  (ek_scan_take(scan, "post-mix") || ek_scan_take(scan, "pre-mix"));
    return (harmless && ek_scan_at_end(scan)) ||
           ek_scan_fail(scan, "%s is not supported: %s", command->name, command->instead);
}

/* Steps over the row's number, if the line is a row of REW's table. */
static bool take_row_number(struct ek_scan *scan)
{
    const char *after = scan->rest + strspn(scan->rest, "0123456789");
    struct ek_scan ahead = {.rest = after};
    if (after == scan->rest || !(ek_scan_take(&ahead, "True") || ek_scan_take(&ahead, "False"))) {
        return false;
    }
    scan->rest = after;
    return true;
}

static bool take_header(struct file *file, struct ek_scan *scan)
{
    if (ek_scan_take(scan, "Filter Settings file") || ek_scan_take(scan, "Notes:")) {
        file->prose = NOTES;
    } else if (ek_scan_take(scan, "Equaliser:") || ek_scan_take(scan, "Equalizer:")) {
        file->prose = TITLE;
    } else {
        return ek_scan_take(scan, "Room EQ") || ek_scan_take(scan, "Dated:") ||
               ek_scan_take(scan, "Number");
    }
    return true;
}

/* Whether a line that is no command was surely meant as one: mistyped, or without its colon. */
static bool resembles_command(const char *line, bool in_prose)
{
    const char *frequency = strstr(line, "Fc");
    if (frequency && strstr(frequency, "Hz") && (!in_prose || strstr(line, "ON"))) {
        return true;
    }
    char name[MAX_NAME];
    const size_t length = strcspn(line, " \t:=-0123456789");
    snprintf(name, sizeof name, "%.*s", (int)length, line);
    struct ek_scan after = {.rest = line + length};
    const bool has_colon = ek_scan_take(&after, ":") || ek_scan_take(&after, "=");
    const bool has_value = has_colon || ek_scan_at_number(&after) || strlen(after.rest) <= 3;
    for (size_t i = 0; !in_prose && has_value && i < COMMAND_COUNT; i++) {
        if (ek_text_distance(name, commands[i].name) <= strlen(commands[i].name) / 3 - 1 &&
            strlen(commands[i].name) >= 3) {
            return true;
        }
    }
    return false;
}

static bool read_other(struct reading *reading, struct ek_scan *scan)
{
    struct file *file = reading->file;
    const char *line = scan->rest;
    if (take_header(file, scan)) {
        return true;
    }
    const bool in_prose = file->prose != NO_PROSE;
    if (resembles_command(line, in_prose)) {
        return ek_scan_fail(scan, "\"%.40s\" is not a command; check its spelling and its colon",
                            line);
    }
    const bool is_title = !file->has_commands && !strchr(line, ':');
    if (!in_prose && !is_title && reading->warnings++ < MAX_MESSAGES) {
        ek_report(reading->reporter, "%s: \"%.40s\" is not a command, and is left out",
                  reading->draft->place, line);
    }
    file->prose = file->prose == TITLE ? NO_PROSE : file->prose;
    return true;
}

static bool read_line(struct reading *reading, struct ek_scan *scan)
{
    if (ek_scan_at_end(scan)) {
        return true;
    }
    const struct command *command = take_command(scan);
    if (!command && !take_row_number(scan)) {
        return read_other(reading, scan);
    }
    reading->commands++;
    reading->file->has_commands = true;
    reading->file->prose = NO_PROSE;
    return command ? run_command(reading, command, scan)
                   : ek_command_filter_row(reading->draft, scan);
}

static void read_lines(struct reading *reading, char *text)
{
    for (unsigned number = 1; *text && reading->faults < MAX_MESSAGES; number++) {
        char *line = text;
        text += ek_text_next_line(line) - line;
        line[strcspn(line, "\r\n")] = '\0';
        line = ek_text_trim(line);
        char *place = reading->draft->place;
        snprintf(place, EK_PLACE_SIZE, "%.480s:%u", reading->file->path, number);
        struct ek_scan scan = {.line = line, .rest = line};
        if (!read_line(reading, &scan)) {
            ek_report(reading->reporter, "%s: %s", place, scan.fault);
            reading->faults++;
        }
    }
}

/* Fails only if the file cannot be read. What it selects ends with it. */
static int read_file(struct reading *reading, const char *path)
{
    char *text = NULL;
    struct file file = {.path = path};
    const int error = ek_encoding_read_file(path, &text, &file.decoded);
    if (error < 0) {
        return error;
    }
    struct file *outer = reading->file;
    const uint32_t selection = reading->draft->selection;
    reading->file = &file;
    reading->files++;
    reading->depth++;
    read_lines(reading, text);
    reading->depth--;
    reading->file = outer;
    reading->draft->selection = selection;
    free(text);
    return 0;
}

static int fit_curves(struct ek_draft *draft, const struct ek_reporter *reporter)
{
    for (size_t i = 0; i < draft->design.curve_count; i++) {
        struct ek_equalizer_curve *curve = &draft->design.curve[i];
        const struct ek_drawing *drawing = &draft->drawing[i];
        struct ek_curve_miss miss = {0};
        curve->band_count = ek_draft_curve_bands(draft, i);
        if (ek_curve_fit(curve, drawing->points, drawing->count, &miss) < 0) {
            return -ENOMEM;
        }
        if (miss.error_db > NOTABLE_MISS_DB) {
            ek_report(reporter,
                      "%s: %u bands follow this GraphicEQ only to within %.1f dB, at %.0f Hz; for "
                      "finer detail use convolver.file",
                      drawing->place, curve->band_count, miss.error_db, miss.frequency_hz);
        }
    }
    return 0;
}

int ek_equalizer_file_read(const char *path, struct ek_equalizer_design *design,
                           const struct ek_reporter *reporter)
{
    struct reading reading = {.draft = calloc(1, sizeof *reading.draft), .reporter = reporter};
    int error = -ENOMEM;
    if (reading.draft) {
        reading.draft->selection = EK_SELECT_ALL;
        error = read_file(&reading, path);
    }
    if (error == 0 && reading.faults == 0) {
        error = fit_curves(reading.draft, reporter);
    }
    if (error < 0) {
        ek_report(reporter, "%s: %s", path, ek_file_error(error));
    } else if (reading.faults > 0) {
        error = -EINVAL;
    } else if (reading.commands == 0) {
        ek_report(reporter, "%s: the file is empty, or has no Filter, Preamp or GraphicEQ line",
                  path);
        error = -ENODATA;
    } else {
        *design = reading.draft->design;
    }
    ek_draft_free(reading.draft);
    return error;
}
