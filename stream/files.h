/*
 * The files that settings name: the equalizer's filters and the convolver's response. Reading them
 * takes time and memory, so it is done apart from the chain, which then takes the result in one
 * step.
 */
#pragma once

#include "config/params.h"
#include "config/report.h"

/* A file as it was at some time. All zeros is no file. */
struct ek_file_version {
    uint32_t path_hash;
    uint32_t stamp;
};

/* What was last tried for a chain, whether or not it could be read. */
struct ek_files_tried {
    struct ek_file_version equalizer;
    struct ek_file_version convolver;
};

/* Starts as all zeros. */
struct ek_files {
    struct ek_equalizer_design *design; /* NULL leaves the chain's as it is */
    bool replaces_convolver;
    struct ek_convolver *convolver;
    struct ek_convolver *spent[4];
};

struct ek_file_version ek_file_version_now(const char *path);
bool ek_file_version_same(struct ek_file_version a, struct ek_file_version b);

/* For the caller to free; flat for an empty path. NULL after a report. */
struct ek_equalizer_design *ek_design_read(const char *path, const struct ek_reporter *reporter);

/*
 * Reads the files of the stages that are on, unless they are as last tried. False if one was bad:
 * the cause is reported, and the chain will keep what it has.
 */
bool ek_files_read(struct ek_files *files, struct ek_files_tried *tried,
                   const struct ek_settings *settings, const struct ek_format *format,
                   const struct ek_reporter *reporter);

/* Real-time safe. The chain cross-fades, unless it is reset next. */
void ek_files_install(struct ek_files *files, struct ek_chain *chain);

/* Frees what the chain did not keep, and what it gave back. */
void ek_files_clear(struct ek_files *files);
