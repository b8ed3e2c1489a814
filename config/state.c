#include "config/state.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/file.h"
#include "config/load.h"
#include "config/paths.h"

#define FIRST_LINE "# evenkeel %s, format %u"

const struct ek_state_file ek_live_changes_file = {"live-changes.conf", 1, 0644};

int ek_state_read(const struct ek_state_file *file, const char *path, char **text)
{
    const int error = ek_file_read_text(path, text);
    if (error < 0) {
        return error;
    }
    char expected[EK_MESSAGE_SIZE];
    const size_t length =
        (size_t)snprintf(expected, sizeof expected, FIRST_LINE, file->name, file->format);
    if (strcspn(*text, "\r\n") != length || strncmp(*text, expected, length) != 0) {
        free(*text);
        *text = NULL;
        return -EPROTO;
    }
    return 0;
}

int ek_state_write(const struct ek_state_file *file, const char *path,
                   void (*print)(FILE *out, const void *context), const void *context)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    int error = ek_file_make_folder(dirname(folder), 0755);
    if (error < 0) {
        return error;
    }
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out) {
        return -ENOMEM;
    }
    fprintf(out, FIRST_LINE "\n", file->name, file->format);
    print(out, context);
    const bool whole = !ferror(out);
    error = fclose(out) == 0 && whole ? ek_file_replace(path, text, size, file->mode) : -ENOMEM;
    free(text);
    return error;
}

int ek_live_changes_read(struct ek_config *config, const char *path,
                         const struct ek_reporter *reporter)
{
    char *text = NULL;
    int error = ek_state_read(&ek_live_changes_file, path, &text);
    if (error == 0 && ek_config_load_text(config, EK_LAYER_LIVE, text, path, reporter) > 0) {
        error = -EBADMSG;
    }
    free(text);
    return error;
}

static void print_live_changes(FILE *out, const void *context)
{
    const struct ek_config *config = context;
    for (size_t i = 0; i < config->count; i++) {
        const struct ek_entry *entry = &config->entries[i];
        if (entry->layer == EK_LAYER_LIVE) {
            const char *quote = ek_param_quote(entry->value);
            fprintf(out, "%s = %s%s%s\n", entry->param->key, quote, entry->value, quote);
        }
    }
}

int ek_live_changes_write(const struct ek_config *config, const char *path)
{
    return ek_state_write(&ek_live_changes_file, path, print_live_changes, config);
}

void ek_live_changes_find(struct ek_config *config, const struct ek_reporter *reporter)
{
    char path[PATH_MAX];
    for (size_t i = 0; ek_path_state(i, ek_live_changes_file.name, path); i++) {
        if (access(path, R_OK) == 0) {
            const int error = ek_live_changes_read(config, path, reporter);
            if (error < 0 && error != -EBADMSG) {
                ek_report(reporter, "%s: %s", path, ek_file_error(error));
            }
            return;
        }
    }
}
