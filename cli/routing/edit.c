#include "cli/routing/edit.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/messages.h"
#include "config/file.h"

/* Every later release must find the blocks of this one. */
#define BEGIN "# BEGIN evenkeel"
#define MADE "# Paths made for this block: "
#define END "# END evenkeel"

#define BEGIN_LINE                                                                                 \
    BEGIN ": `evenkeel enable` rewrites these lines, `evenkeel disable` removes them\n"

/* The file, pipewire.conf.d, pipewire and .config. */
#define MOST_MADE_PATHS 4

static bool blame(const struct ek_edit *edit, const char *cause)
{
    say("%s: %s", edit->path, cause);
    return false;
}

static const char *next_line(const char *line)
{
    const char *end = strchrnul(line, '\n');
    return end + (*end != '\0');
}

static const char *find_line(const char *text, const char *start)
{
    for (const char *line = text; *line; line = next_line(line)) {
        if (strncmp(line, start, strlen(start)) == 0) {
            return line;
        }
    }
    return NULL;
}

/* Cuts off the last name. False if there is no folder left to name. */
static bool go_up(char *path)
{
    char *slash = strrchr(path, '/');
    if (!slash || slash == path) {
        return false;
    }
    *slash = '\0';
    return true;
}

/* Leaves in `path` the part of it that exists, and returns how many names that took away. */
static unsigned strip_missing(char *path)
{
    unsigned count = 0;
    struct stat info;
    while (lstat(path, &info) < 0 && go_up(path)) {
        count++;
    }
    return count;
}

static bool split(struct ek_edit *edit, const char *text)
{
    const char *begin = find_line(text, BEGIN);
    const char *end = find_line(text, END);
    if (!begin && !end) {
        edit->theirs = strdup(text);
        return edit->theirs || blame(edit, strerror(ENOMEM));
    }
    if (!begin || !end || end < begin || find_line(next_line(begin), BEGIN)) {
        return blame(edit, "cannot tell which lines are Evenkeel's: it needs one \"" BEGIN
                           "\" and then one \"" END "\"; mend that, or delete those lines by hand");
    }
    const char *inside = next_line(begin);
    if (strncmp(inside, MADE, strlen(MADE)) == 0) {
        const unsigned long count = strtoul(inside + strlen(MADE), NULL, 10);
        edit->made_paths = count < MOST_MADE_PATHS ? (unsigned)count : MOST_MADE_PATHS;
        inside = next_line(inside);
    }
    const char *after = next_line(end);
    edit->block_is_last = *after == '\0';
    /* The line break before the block is ours too, unless two of their lines would then join. */
    int kept = (int)(begin - text);
    if (kept > 0 && (edit->block_is_last || (kept > 1 && begin[-2] == '\n'))) {
        kept--;
    }
    edit->ours = strndup(inside, (size_t)(end - inside));
    if (asprintf(&edit->theirs, "%.*s%s", kept, text, after) < 0) {
        edit->theirs = NULL;
    }
    return (edit->ours && edit->theirs) || blame(edit, strerror(ENOMEM));
}

bool ek_edit_open(struct ek_edit *edit, const struct ek_routing *routing, const char *path)
{
    *edit = (struct ek_edit){0};
    if (snprintf(edit->path, PATH_MAX, "%s%s", routing->root, path) >= PATH_MAX) {
        return blame(edit, strerror(ENAMETOOLONG));
    }
    char *text = NULL;
    size_t size = 0;
    const int error = ek_file_read(edit->path, &text, &size);
    if (error == -ENOENT || error == -ENOTDIR) {
        char existing[PATH_MAX];
        memcpy(existing, edit->path, PATH_MAX);
        edit->made_paths = strip_missing(existing);
        return split(edit, "");
    }
    if (error < 0) {
        return blame(edit, ek_file_error(error));
    }
    const bool done =
        strlen(text) == size ? split(edit, text) : blame(edit, ek_file_error(-EILSEQ));
    free(text);
    return done;
}

void ek_edit_close(struct ek_edit *edit)
{
    free(edit->theirs);
    free(edit->ours);
    *edit = (struct ek_edit){0};
}

char *ek_edit_preview(const struct ek_edit *edit, const char *lines)
{
    char made[sizeof MADE + 16] = "";
    if (edit->made_paths > 0) {
        snprintf(made, sizeof made, MADE "%u\n", edit->made_paths);
    }
    char *text = NULL;
    const int size = asprintf(&text, "%s%s" BEGIN_LINE "%s%s" END "\n", edit->theirs,
                              *edit->theirs ? "\n" : "", made, lines);
    return size < 0 ? NULL : text;
}

/* Replacing a file takes only the right to its folder, but its own mode is somebody's wish. */
static bool may_write(const struct ek_edit *edit, const struct ek_routing *routing)
{
    char existing[PATH_MAX];
    char real[PATH_MAX];
    memcpy(existing, edit->path, PATH_MAX);
    strip_missing(existing);
    struct stat info;
    if (!realpath(existing, real) || stat(real, &info) < 0) {
        return blame(edit, errno == ENOENT ? "a symbolic link leads nowhere" : strerror(errno));
    }
    const size_t length = strlen(routing->root);
    if (strncmp(real, routing->root, length) != 0 || (real[length] != '/' && real[length])) {
        return blame(edit, "a symbolic link leads out of the root");
    }
    if (!S_ISREG(info.st_mode) && !S_ISDIR(info.st_mode)) {
        return blame(edit, "not a regular file");
    }
    if (access(real, W_OK) < 0) {
        const bool needs_root = errno == EACCES && routing->system;
        return blame(edit, needs_root ? "permission denied; run this as root" : strerror(errno));
    }
    return true;
}

static void show_lines(char sign, const char *text)
{
    for (const char *line = text; line && *line; line = next_line(line)) {
        printf("%c %.*s\n", sign, (int)strcspn(line, "\n"), line);
    }
}

static void show(const struct ek_edit *edit, struct ek_routing *routing, const char *action,
                 const char *lines)
{
    printf("%s %s\n", action, edit->path);
    show_lines('-', edit->ours);
    show_lines('+', lines);
    fflush(stdout);
    routing->changes++;
}

static int write_file(const struct ek_edit *edit, const struct ek_routing *routing,
                      const char *text)
{
    char folder[PATH_MAX];
    memcpy(folder, edit->path, PATH_MAX);
    /* Every user's players must be able to read the system's files, whatever root's umask is. */
    const mode_t usual = umask(S_IWGRP | S_IWOTH);
    if (!routing->system) {
        umask(usual);
    }
    int error = go_up(folder) ? ek_file_make_folder(folder, 0777) : 0;
    if (error == 0) {
        error = ek_file_replace(edit->path, text, strlen(text), 0666);
    }
    umask(usual);
    return error;
}

bool ek_edit_put(const struct ek_edit *edit, struct ek_routing *routing, const char *lines)
{
    if (edit->ours && edit->block_is_last && strcmp(edit->ours, lines) == 0) {
        return true;
    }
    if (!routing->dry_run && !may_write(edit, routing)) {
        return false;
    }
    char *text = ek_edit_preview(edit, lines);
    int error = text ? 0 : -ENOMEM;
    if (text && !routing->dry_run) {
        error = write_file(edit, routing, text);
    }
    free(text);
    if (error < 0) {
        return blame(edit, ek_file_error(error));
    }
    show(edit, routing, edit->made_paths > 0 && !edit->ours ? "Create" : "Change", lines);
    return true;
}

static int delete_made_paths(const struct ek_edit *edit)
{
    char path[PATH_MAX];
    memcpy(path, edit->path, PATH_MAX);
    if (unlink(path) < 0) {
        return -errno;
    }
    /* A folder that has gained other files stays. */
    for (unsigned made = 1; made < edit->made_paths && go_up(path) && rmdir(path) == 0; made++) {
    }
    return 0;
}

bool ek_edit_remove(const struct ek_edit *edit, struct ek_routing *routing)
{
    if (!edit->ours) {
        return true;
    }
    const bool deleting = edit->made_paths > 0 && !*edit->theirs;
    if (!routing->dry_run) {
        if (!may_write(edit, routing)) {
            return false;
        }
        const int error =
            deleting ? delete_made_paths(edit) : write_file(edit, routing, edit->theirs);
        if (error < 0) {
            return blame(edit, ek_file_error(error));
        }
    }
    show(edit, routing, deleting ? "Delete" : "Change", NULL);
    return true;
}
