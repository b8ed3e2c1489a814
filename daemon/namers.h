/*
 * Who named each filter file, unless that was root or the daemon's own user. The file is read with
 * their rights for as long as the name stands, also after a restart.
 */
#pragma once

#include <stdint.h>

#include "config/saved_presets.h"
#include "daemon/rights.h"

/* The place of a name that was set live. Any other place is a saved preset. */
#define NAMERS_LIVE "-"

struct namers {
    char path[PATH_MAX];
    size_t count;
    struct namer {
        uid_t user;
        uint32_t path_hash;
        char place[EK_NAME_SIZE];
    } table[EK_MAX_PRESETS + 1];
};

void namers_load(struct namers *namers);

/* In place of what was named there before; "" names nothing. False if there is no room. */
bool namers_note(struct namers *namers, const char *place, uid_t user, const char *file);

struct rights namers_rights(const struct namers *namers, const char *file);
