#include "stream/files.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "config/importers/equalizer_file.h"
#include "config/importers/response_file.h"
#include "config/text.h"

#define SPENT_SLOTS (sizeof((struct ek_files *)NULL)->spent / sizeof(struct ek_convolver *))

struct ek_file_version ek_file_version_now(const char *path)
{
    struct ek_file_version version = {*path ? ek_text_hash(path) | 1 : 0, 0};
    struct stat file;
    if (*path && stat(path, &file) == 0) {
        const uint64_t changed_ns =
            (uint64_t)file.st_ctim.tv_sec * 1000000000 + (uint64_t)file.st_ctim.tv_nsec;
        const uint64_t stamp = (changed_ns * 31 + (uint64_t)file.st_size) * 31 + file.st_ino;
        version.stamp = (uint32_t)(stamp ^ stamp >> 32);
    }
    return version;
}

bool ek_file_version_same(struct ek_file_version a, struct ek_file_version b)
{
    return a.path_hash == b.path_hash && a.stamp == b.stamp;
}

static bool is_new(struct ek_file_version *tried, const char *path)
{
    const struct ek_file_version before = *tried;
    *tried = ek_file_version_now(path);
    return !ek_file_version_same(before, *tried);
}

struct ek_equalizer_design *ek_design_read(const char *path, const struct ek_reporter *reporter)
{
    struct ek_equalizer_design *design = calloc(1, sizeof *design);
    if (!design) {
        ek_report(reporter, "%s: out of memory", path);
    } else if (*path && ek_equalizer_file_read(path, design, reporter) < 0) {
        free(design);
        return NULL;
    }
    return design;
}

bool ek_files_read(struct ek_files *files, struct ek_files_tried *tried,
                   const struct ek_settings *settings, const struct ek_format *format,
                   const struct ek_reporter *reporter)
{
    bool good = true;
    if (settings->chain.equalizer.enabled && is_new(&tried->equalizer, settings->equalizer_file)) {
        files->design = ek_design_read(settings->equalizer_file, reporter);
        good = files->design != NULL;
    }
    const char *path = settings->convolver_file;
    if (settings->chain.convolver.enabled && is_new(&tried->convolver, path)) {
        files->convolver = *path ? ek_convolver_load(path, format, reporter) : NULL;
        files->replaces_convolver = !*path || files->convolver;
        good = good && files->replaces_convolver;
    }
    return good;
}

void ek_files_install(struct ek_files *files, struct ek_chain *chain)
{
    if (files->design) {
        ek_equalizer_set_design(ek_chain_equalizer(chain), files->design);
    }
    struct ek_convolver_slot *slot = ek_chain_convolver(chain);
    for (size_t i = 0; i < SPENT_SLOTS; i++) {
        files->spent[i] = ek_convolver_slot_collect(slot);
    }
    if (files->replaces_convolver && ek_convolver_slot_offer(slot, files->convolver)) {
        files->convolver = NULL;
    }
}

void ek_files_clear(struct ek_files *files)
{
    free(files->design);
    ek_convolver_free(files->convolver);
    for (size_t i = 0; i < SPENT_SLOTS; i++) {
        ek_convolver_free(files->spent[i]);
    }
    *files = (struct ek_files){0};
}
