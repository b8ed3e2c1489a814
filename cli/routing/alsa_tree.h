/* ALSA's configuration as alsa-lib would see it if one file had other contents. */
#pragma once

#include <alsa/asoundlib.h>

#include "cli/routing/routing.h"

/* What `evenkeel enable` calls the previous default. Two names, or the definitions would merge. */
#define EK_ALSA_USER_PREVIOUS "evenkeel_user_previous"
#define EK_ALSA_SYSTEM_PREVIOUS "evenkeel_system_previous"

/*
 * With `text` in place of the file at `path`, which includes the root. For the system, leaves out
 * the files in the user's home. NULL if it does not load; alsa-lib has then said why.
 */
snd_config_t *ek_alsa_tree_load(const struct ek_routing *routing, const char *path,
                                const char *text);

/* The node that defines a PCM: as written, or behind any aliases. NULL if there is none. */
snd_config_t *ek_alsa_tree_find(snd_config_t *tree, const char *name, bool follow_aliases);

/* Whether playback on that PCM passes a PCM of that type. */
bool ek_alsa_tree_passes(snd_config_t *tree, const char *name, const char *type);

/* Whether the PCM `evenkeel` opens. Touches no device. */
bool ek_alsa_tree_opens_plugin(snd_config_t *tree);

/* Writes a node in ALSA's syntax, indented and under another name. */
bool ek_alsa_tree_print(snd_config_t *node, const char *name, FILE *to);
