#include "config/saved_presets.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/file.h"
#include "config/load.h"
#include "config/paths.h"
#include "config/presets.h"
#include "config/text.h"

#define ENDING ".conf"
#define BELOW_CONFIG "evenkeel/presets"
#define BELOW_STATE "presets"
#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

bool ek_preset_name(const char *text, char name[EK_NAME_SIZE])
{
    const size_t length = strspn(text, ALPHANUMERIC "-_.");
    if (strspn(text, ALPHANUMERIC) == 0 || text[length] != '\0' || length >= EK_NAME_SIZE) {
        return false;
    }
    for (size_t i = 0; i <= length; i++) {
        name[i] = (char)(text[i] >= 'A' && text[i] <= 'Z' ? text[i] - 'A' + 'a' : text[i]);
    }
    return true;
}

/* Returns true to end the search. */
typedef bool visitor(void *context, const char *name, const char *path);

static bool visit_folder(const char *folder, visitor *visit, void *context)
{
    DIR *files = opendir(folder);
    if (!files) {
        return false;
    }
    bool done = false;
    for (const struct dirent *file; !done && (file = readdir(files));) {
        const char *dot = strrchr(file->d_name, '.');
        char stem[NAME_MAX + 1];
        char name[EK_NAME_SIZE];
        char path[PATH_MAX];
        snprintf(stem, sizeof stem, "%.*s", dot ? (int)(dot - file->d_name) : 0, file->d_name);
        done = dot && strcmp(dot, ENDING) == 0 && ek_preset_name(stem, name) &&
               !ek_preset_find(name) &&
               snprintf(path, sizeof path, "%s/%s", folder, file->d_name) < PATH_MAX &&
               visit(context, name, path);
    }
    closedir(files);
    return done;
}

bool ek_preset_folder(size_t index, char path[PATH_MAX])
{
    static const char *const shared[] = {EK_SYSCONFDIR "/" BELOW_CONFIG, "/etc/" BELOW_CONFIG};
    if (ek_path_user_config(BELOW_CONFIG, path) && index-- == 0) {
        return true;
    }
    for (size_t i = 0; ek_path_state(i, BELOW_STATE, path); i++) {
        if (index-- == 0) {
            return true;
        }
    }
    const size_t count = strcmp(shared[0], shared[1]) == 0 ? 1 : 2;
    return index < count && snprintf(path, PATH_MAX, "%s", shared[index]) > 0;
}

static bool visit_all(visitor *visit, void *context)
{
    char folder[PATH_MAX];
    bool done = false;
    for (size_t i = 0; !done && ek_preset_folder(i, folder); i++) {
        done = visit_folder(folder, visit, context);
    }
    return done;
}

struct search {
    const char *name;
    char path[PATH_MAX];
};

static bool match(void *context, const char *name, const char *path)
{
    struct search *search = context;
    snprintf(search->path, PATH_MAX, "%s", path);
    return ek_text_same(name, search->name);
}

bool ek_preset_path(const char *name, char path[PATH_MAX])
{
    struct search search = {.name = name};
    const bool found = visit_all(match, &search);
    snprintf(path, PATH_MAX, "%s", found ? search.path : "");
    return found;
}

struct listing {
    struct ek_preset_info *list;
    size_t count;
};

static void read_summary(const char *path, char summary[EK_SUMMARY_SIZE])
{
    char *text = NULL;
    const int error = ek_file_read_text(path, &text);
    const char *line = error < 0 ? ek_file_error(error) : "";
    if (text && *text == '#') {
        text[strcspn(text, "\r\n")] = '\0';
        line = ek_text_trim(text + 1);
    }
    ek_text_copy_clean(summary, EK_SUMMARY_SIZE, *line ? line : path);
    free(text);
}

static bool add_to_list(void *context, const char *name, const char *path)
{
    struct listing *listing = context;
    for (size_t i = 0; i < listing->count; i++) {
        if (strcmp(listing->list[i].name, name) == 0) {
            return false;
        }
    }
    struct ek_preset_info *info = &listing->list[listing->count++];
    snprintf(info->name, sizeof info->name, "%s", name);
    read_summary(path, info->summary);
    return listing->count == EK_MAX_PRESETS;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct ek_preset_info *)a)->name,
                  ((const struct ek_preset_info *)b)->name);
}

size_t ek_presets_list(struct ek_preset_info list[EK_MAX_PRESETS])
{
    for (size_t i = 0; i < ek_preset_count; i++) {
        snprintf(list[i].name, sizeof list[i].name, "%s", ek_presets[i].name);
        snprintf(list[i].summary, sizeof list[i].summary, "%s", ek_presets[i].summary);
    }
    struct listing listing = {list, ek_preset_count};
    visit_all(add_to_list, &listing);
    qsort(list + ek_preset_count, listing.count - ek_preset_count, sizeof *list, by_name);
    return listing.count;
}

bool ek_preset_may_hold(const struct ek_param *param)
{
    return param->type != EK_PARAM_PRESET && param->home == EK_ANYWHERE;
}

int ek_preset_load_text(struct ek_config *config, const char *name, const char *text,
                        const char *source, char message[EK_MESSAGE_SIZE])
{
    const struct ek_entry heading = {.param = ek_param_find("preset", NULL),
                                     .layer = EK_LAYER_PRESET};
    const struct ek_reporter reporter = {ek_report_keep_first, message};
    message[0] = '\0';
    ek_config_remove_preset(config, name);
    const int error = ek_config_add(config, &heading, name);
    if (error < 0) {
        ek_report(&reporter, "%s: %s", source,
                  error == -EINVAL ? "a preset's name has " EK_PRESET_NAME_RULE : strerror(-error));
    } else {
        ek_config_load_text(config, EK_LAYER_PRESET, text, source, &reporter);
    }
    return *message ? -EINVAL : 0;
}

int ek_preset_load(struct ek_config *config, const char *name, char message[EK_MESSAGE_SIZE])
{
    if (ek_preset_find(name)) {
        return 0;
    }
    char path[PATH_MAX];
    char *text = NULL;
    int error = ek_preset_path(name, path) ? ek_file_read_text(path, &text) : -ENOENT;
    if (error < 0) {
        snprintf(message, EK_MESSAGE_SIZE, "%.800s: %s", *path ? path : name, ek_file_error(error));
        return -EINVAL;
    }
    error = ek_preset_load_text(config, name, text, path, message);
    free(text);
    return error;
}

static bool holds(const char *path, const char *text)
{
    char *present = NULL;
    const bool same = ek_file_read_text(path, &present) == 0 && strcmp(present, text) == 0;
    free(present);
    return same;
}

/* A file that is replaced keeps the letter case of its name. */
static int write_preset(enum ek_preset_keeper keeper, const char *name, const char *text,
                        char path[PATH_MAX])
{
    char folder[PATH_MAX];
    struct search search = {.name = name};
    if (keeper == EK_PRESETS_OF_USER ? !ek_path_user_config(BELOW_CONFIG, folder)
                                     : !ek_path_state(0, BELOW_STATE, folder)) {
        snprintf(path, PATH_MAX, "~/.config/" BELOW_CONFIG);
        return -ENOENT;
    }
    if (visit_folder(folder, match, &search)) {
        snprintf(path, PATH_MAX, "%s", search.path);
    } else if (snprintf(path, PATH_MAX, "%s/%s" ENDING, folder, name) >= PATH_MAX) {
        return -ENAMETOOLONG;
    }
    const int error = ek_file_make_folder(folder, 0755);
    return error < 0 ? error : ek_file_replace(path, text, strlen(text), 0644);
}

static bool count_one(void *count, const char *name, const char *path)
{
    (void)name, (void)path;
    return ++*(size_t *)count >= EK_MAX_PRESETS;
}

int ek_preset_save(enum ek_preset_keeper keeper, const char *name, const char *text, bool replace,
                   char path[PATH_MAX], char message[EK_MESSAGE_SIZE])
{
    char tidy[EK_NAME_SIZE];
    if (!ek_preset_name(name, tidy) || ek_preset_find(tidy)) {
        snprintf(message, EK_MESSAGE_SIZE, "a preset cannot be called '%.100s': %s", name,
                 ek_preset_find(name) ? "one that is built in has that name"
                                      : "a name has " EK_PRESET_NAME_RULE);
        return -EINVAL;
    }
    const bool is_taken = ek_preset_path(tidy, path);
    if (is_taken && holds(path, text)) {
        return 1;
    }
    if (is_taken && !replace) {
        snprintf(message, EK_MESSAGE_SIZE, "there is a preset '%s' already, in %.800s", tidy, path);
        return -EEXIST;
    }
    size_t count = ek_preset_count;
    if (!is_taken && visit_all(count_one, &count)) {
        snprintf(message, EK_MESSAGE_SIZE, "there are %d presets, which is the limit",
                 EK_MAX_PRESETS);
        return -ENOSPC;
    }
    const int error = write_preset(keeper, tidy, text, path);
    if (error < 0) {
        snprintf(message, EK_MESSAGE_SIZE, "cannot write %.800s: %s", path, strerror(-error));
    }
    return error;
}
