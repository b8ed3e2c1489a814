#include "config/load.h"

#include <errno.h>
#include <glob.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/file.h"
#include "config/paths.h"
#include "config/saved_presets.h"
#include "config/syntax.h"
#include "config/text.h"

struct loader {
    struct ek_config *config;
    enum ek_layer layer;
    const char *source;
    uint32_t source_hash;
    char fault[EK_MESSAGE_SIZE];
    size_t preset_count;
    uint32_t presets[EK_MAX_PRESETS]; /* the hashes of those that have been read */
};

static const struct {
    const char *word;
    enum ek_layer layer;
} scopes[] = {{"app", EK_LAYER_APP}, {"device", EK_LAYER_DEVICE}, {"role", EK_LAYER_ROLE}};

/* Splits `KIND:NAME`, in place. */
static bool read_scope(char *section, struct ek_entry *entry)
{
    char *colon = strchr(section, ':');
    *colon = '\0';
    entry->scope = ek_text_unquote(colon + 1);
    for (size_t i = 0; i < sizeof scopes / sizeof scopes[0]; i++) {
        if (ek_text_same(ek_text_trim(section), scopes[i].word)) {
            entry->layer = scopes[i].layer;
            return *entry->scope != '\0';
        }
    }
    return false;
}

/* However many sections name a preset, its file is read once. */
static const char *load_preset(struct loader *loader, const char *name)
{
    const uint32_t hash = ek_text_hash(name);
    for (size_t i = 0; i < loader->preset_count; i++) {
        if (loader->presets[i] == hash) {
            return NULL;
        }
    }
    if (loader->preset_count < EK_MAX_PRESETS) {
        loader->presets[loader->preset_count++] = hash;
    }
    return ek_preset_load(loader->config, name, loader->fault) < 0 ? loader->fault : NULL;
}

static const char *find_file(const struct loader *loader, const struct ek_ini_setting *setting,
                             char path[PATH_MAX])
{
    char source[PATH_MAX];
    const char *folder = realpath(loader->source, source) ? dirname(source) : NULL;
    const char *doubt = ek_path_find(setting->value, folder, setting->decoded, path);
    return !doubt && setting->touches_comment && access(path, F_OK) < 0
               ? "# and ; start a comment; if they belong to the path, put it in quotes"
               : doubt;
}

static const char *take(void *context, const struct ek_ini_setting *setting)
{
    struct loader *loader = context;
    if (loader->layer == EK_LAYER_PRESET &&
        (setting->section || !ek_preset_may_hold(setting->param))) {
        return "a preset cannot hold this";
    }
    char origin[EK_MESSAGE_SIZE];
    char section[EK_MESSAGE_SIZE];
    snprintf(origin, sizeof origin, "%s:%u", loader->source, setting->line);
    struct ek_entry entry = {
        .param = setting->param,
        .layer = loader->layer,
        .source = loader->source_hash,
        .origin = loader->layer == EK_LAYER_LIVE     ? EK_ORIGIN_LIVE
                  : loader->layer == EK_LAYER_PRESET ? EK_ORIGIN_PRESET
                                                     : origin,
    };
    if (setting->section) {
        snprintf(section, sizeof section, "%s", setting->section);
        if (!read_scope(section, &entry)) {
            return "unknown kind of section; allowed: [app:NAME], [device:NAME], [role:NAME]";
        }
    }
    const char *misplaced = ek_entry_misplaced(&entry);
    if (misplaced) {
        return misplaced;
    }
    char path[PATH_MAX];
    const bool is_path = entry.param->type == EK_PARAM_PATH;
    *setting->doubt = is_path ? find_file(loader, setting, path) : NULL;
    const int error = ek_config_add(loader->config, &entry, is_path ? path : setting->value);
    if (error < 0) {
        return ek_config_error(error);
    }
    return entry.param->type == EK_PARAM_PRESET ? load_preset(loader, setting->value) : NULL;
}

static int load(struct loader *loader, const char *text, const struct ek_reporter *reporter)
{
    const struct ek_ini_reader reader = {loader->source, reporter, take, loader};
    return ek_ini_read(&reader, text);
}

int ek_config_load_text(struct ek_config *config, enum ek_layer layer, const char *text,
                        const char *source, const struct ek_reporter *reporter)
{
    return load(&(struct loader){.config = config, .layer = layer, .source = source}, text,
                reporter);
}

int ek_config_load_file(struct ek_config *config, const char *path,
                        const struct ek_reporter *reporter)
{
    char expanded[PATH_MAX];
    path = *path == '~' ? ek_path_absolute(path, NULL, expanded) : path;
    char *text = NULL;
    const int error = ek_file_read_text(path, &text);
    if (error < 0) {
        ek_report(reporter, "%s: %s", path, ek_file_error(error));
        return 1;
    }
    char real[PATH_MAX];
    const uint32_t hash = ek_text_hash(realpath(path, real) ? real : path);
    struct loader loader = {
        .config = config, .layer = EK_LAYER_FILE, .source = path, .source_hash = hash};
    const int faults = load(&loader, text, reporter);
    free(text);
    return faults;
}

/* A service may have a home that it cannot enter, so a path that cannot be reached is no fault. */
static int load_if_there(struct ek_config *config, const char *path,
                         const struct ek_reporter *reporter)
{
    return access(path, F_OK) == 0 ? ek_config_load_file(config, path, reporter) : 0;
}

static int by_bytes(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static size_t system_folder_count(void)
{
    return strcmp(EK_SYSCONFDIR, "/etc") == 0 ? 1 : 2;
}

bool ek_config_folder(size_t index, char path[PATH_MAX])
{
    if (index < system_folder_count()) {
        return snprintf(path, PATH_MAX, "%s/evenkeel", index ? EK_SYSCONFDIR : "/etc") < PATH_MAX;
    }
    return index == system_folder_count() && ek_path_user_config("evenkeel", path);
}

static int load_drop_ins(struct ek_config *config, const char *folder,
                         const struct ek_reporter *reporter)
{
    char path[PATH_MAX] = "";
    int faults = 0;

    /* glob would sort by the host's locale, and so differently from one player to the next. */
    glob_t found;
    ek_text_append(path, sizeof path, "%s/conf.d/*.conf", folder);
    errno = 0;
    const int result = glob(path, GLOB_NOSORT, NULL, &found);
    if (result == 0) {
        qsort(found.gl_pathv, found.gl_pathc, sizeof *found.gl_pathv, by_bytes);
        for (size_t i = 0; i < found.gl_pathc; i++) {
            faults += ek_config_load_file(config, found.gl_pathv[i], reporter);
        }
    } else if (result == GLOB_NOSPACE || errno == ENOMEM || errno == EMFILE) {
        errno = errno == EMFILE ? EMFILE : ENOMEM;
        ek_report(reporter, "%s: %s", path, strerror(errno));
        faults++;
    }
    globfree(&found);
    return faults;
}

int ek_config_load(struct ek_config *config, const char *path, const struct ek_reporter *reporter)
{
    if (!path) {
        path = secure_getenv("EVENKEEL_CONFIG");
    }
    if (path && *path) {
        return ek_config_load_file(config, path, reporter);
    }
    int faults = 0;
    char folder[PATH_MAX];
    for (size_t i = 0; ek_config_folder(i, folder); i++) {
        char file[PATH_MAX] = "";
        ek_text_append(file, sizeof file, "%s/evenkeel.conf", folder);
        faults += load_if_there(config, file, reporter);
        faults += i < system_folder_count() ? load_drop_ins(config, folder, reporter) : 0;
    }
    return faults;
}
