/*
 * The daemon's saved files. Each is text whose first line gives its name and format version, and is
 * replaced atomically. Functions return 0 or a negative errno.
 */
#pragma once

#include <stdio.h>
#include <sys/types.h>

#include "config/config.h"

struct ek_state_file {
    const char *name;
    unsigned format;
    mode_t mode;
};

/* The changes made with `evenkeel set`, as INI with full keys. */
extern const struct ek_state_file ek_live_changes_file;

/* The whole text, for the caller to free. -EPROTO if the first line is not that of this format. */
int ek_state_read(const struct ek_state_file *file, const char *path, char **text);

/* Writes the first line, then has `print` write the rest. Makes the folder if need be. */
int ek_state_write(const struct ek_state_file *file, const char *path,
                   void (*print)(FILE *out, const void *context), const void *context);

/* Adds the good lines to the live layer. -EBADMSG if there were bad ones too. */
int ek_live_changes_read(struct ek_config *config, const char *path,
                         const struct ek_reporter *reporter);
int ek_live_changes_write(const struct ek_config *config, const char *path);

/* For those who cannot ask the daemon: reads the first such file in any state folder. */
void ek_live_changes_find(struct ek_config *config, const struct ek_reporter *reporter);
