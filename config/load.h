/*
 * Reads settings files into a config. Each function keeps every good line, reports every fault, and
 * returns how many faults there were.
 */
#pragma once

#include <limits.h>

#include "config/config.h"

/* `source` names the text in messages and origins. Sections like [app:NAME] set their own layer. */
int ek_config_load_text(struct ek_config *config, enum ek_layer layer, const char *text,
                        const char *source, const struct ek_reporter *reporter);

/* A file that must exist. A leading ~/ stands for the home folder. */
int ek_config_load_file(struct ek_config *config, const char *path,
                        const struct ek_reporter *reporter);

/* The folders that are searched, weakest first, whether or not they exist. False after the last. */
bool ek_config_folder(size_t index, char path[PATH_MAX]);

/*
 * `path` unless it is NULL; or else $EVENKEEL_CONFIG; or else evenkeel.conf and conf.d/ in
 * /etc/evenkeel and in the installation's own folder, and then the user's file.
 */
int ek_config_load(struct ek_config *config, const char *path, const struct ek_reporter *reporter);
