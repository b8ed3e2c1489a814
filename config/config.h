/* Settings from many sources, kept apart in layers, and resolved for one stream at a time. */
#pragma once

#include <stdint.h>

#include "config/params.h"
#include "config/report.h"

/*
 * A higher layer wins, and within a layer the later entry. The defaults and the preset lie below
 * them all. These numbers travel between stream and daemon: never renumber.
 */
enum ek_layer {
    EK_LAYER_PRESET = 0, /* saved presets: each a `preset` entry with its name, then its lines */
    EK_LAYER_FILE = 1,
    EK_LAYER_LIVE = 2,
    EK_LAYER_APP = 3,
    EK_LAYER_DEVICE = 4,
    EK_LAYER_ROLE = 5,
    EK_LAYER_OWN = 6,
};

#define EK_ORIGIN_DEFAULT "default"
#define EK_ORIGIN_PRESET "preset"
#define EK_ORIGIN_LIVE "live change"

/* What [app:NAME], [device:NAME] and [role:NAME] are matched with. NULL matches nothing. */
struct ek_identity {
    const char *app;
    const char *device;
    const char *role;
};

struct ek_entry {
    const struct ek_param *param;
    enum ek_layer layer;
    char *value;     /* as ek_param_format writes it */
    uint32_t source; /* the hash of its file's path, or 0 */
    char *scope;     /* NAME, if it holds only for those that match; otherwise NULL */
    char *origin;    /* for people: FILE:LINE, or a word */
};

/* Starts as all zeros. */
struct ek_config {
    struct ek_entry *entries;
    size_t count;
    size_t capacity;
};

void ek_config_clear(struct ek_config *config);

/*
 * Adds a copy, with the value checked and tidied; a relative path starts from the working folder.
 * Returns 0, -EINVAL or -ENOMEM.
 */
int ek_config_add(struct ek_config *config, const struct ek_entry *entry, const char *value);

/* Why ek_config_add failed on a value that ek_param_parse had taken. */
const char *ek_config_error(int error);

/* NULL, or why that setting cannot be given in that layer. */
const char *ek_entry_misplaced(const struct ek_entry *entry);

/* Adds "KEY=VALUE" in place of what that layer had for the key, or says what is wrong with it. */
int ek_config_assign(struct ek_config *config, enum ek_layer layer, const char *assignment,
                     char message[EK_MESSAGE_SIZE]);

/* Takes a key out of a layer; NULL takes out every key. */
void ek_config_remove(struct ek_config *config, enum ek_layer layer, const struct ek_param *param);

/* Takes out the lines of a saved preset. */
void ek_config_remove_preset(struct ek_config *config, const char *name);

/* Adds all of `from`. Returns 0 or -ENOMEM. */
int ek_config_add_all(struct ek_config *config, const struct ek_config *from);

/* Adds the entries of `from` that decide something for `identity`, moved to one layer. */
int ek_config_add_winners(struct ek_config *config, enum ek_layer layer,
                          const struct ek_config *from, const struct ek_identity *identity);

bool ek_entry_applies(const struct ek_entry *entry, const struct ek_identity *identity);

/* The entry that decides a setting, or NULL if a shipped preset or the default does. */
const struct ek_entry *ek_config_winner(const struct ek_config *config,
                                        const struct ek_identity *identity,
                                        const struct ek_param *param);

/* `origins`, unless NULL, gets a word or FILE:LINE for each row of the table. */
void ek_config_resolve(const struct ek_config *config, const struct ek_identity *identity,
                       struct ek_settings *settings, const char *origins[EK_MAX_PARAMS]);
