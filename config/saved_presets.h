/*
 * Presets that people have saved or written: NAME.conf in the user's evenkeel/presets, in the
 * daemon's state folder, or in /etc/evenkeel/presets. The first found counts, and none can take a
 * shipped preset's name. Everything here but the first function reads files.
 */
#pragma once

#include <limits.h>

#include "config/config.h"

#define EK_MAX_PRESETS 128
#define EK_SUMMARY_SIZE 160
#define EK_PRESET_NAME_RULE                                                                        \
    "up to 31 letters, digits, '-', '_' and '.', starting with a letter or digit"

struct ek_preset_info {
    char name[EK_NAME_SIZE];
    char summary[EK_SUMMARY_SIZE]; /* the comment in the first line, safe to print */
};

enum ek_preset_keeper {
    EK_PRESETS_OF_USER,
    EK_PRESETS_OF_DAEMON,
};

/* Writes the name in lower case. False, and no change, if it breaks the rule above. */
bool ek_preset_name(const char *text, char name[EK_NAME_SIZE]);

/* The shipped presets, then the saved ones by name. Returns how many. */
size_t ek_presets_list(struct ek_preset_info list[EK_MAX_PRESETS]);

/* The folders, best first, whether or not they exist. False after the last. */
bool ek_preset_folder(size_t index, char path[PATH_MAX]);

/* False if there is no saved preset of that name. */
bool ek_preset_path(const char *name, char path[PATH_MAX]);

/* Whether a preset may hold this setting. */
bool ek_preset_may_hold(const struct ek_param *param);

/*
 * Adds a saved preset's good lines in EK_LAYER_PRESET; a shipped one needs none. Returns 0, or
 * -EINVAL with the first fault as the message.
 */
int ek_preset_load(struct ek_config *config, const char *name, char message[EK_MESSAGE_SIZE]);
int ek_preset_load_text(struct ek_config *config, const char *name, const char *text,
                        const char *source, char message[EK_MESSAGE_SIZE]);

/*
 * Returns 0, or 1 if a preset of that name and text is there already, and gives its path. Or a
 * negative errno with a message: -EINVAL for a bad name, -EEXIST for one that is taken.
 */
int ek_preset_save(enum ek_preset_keeper keeper, const char *name, const char *text, bool replace,
                   char path[PATH_MAX], char message[EK_MESSAGE_SIZE]);
