#include "daemon/damage.h"

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

#include "config/file.h"
#include "daemon/log.h"

void damage_handle(const char *path, int error)
{
    ek_file_remove_drafts(path);
    if (error == 0 || error == -ENOENT) {
        return;
    }
    const char *cause = error == -EBADMSG ? "some lines cannot be used" : ek_file_error(error);
    const bool damaged = error != -ENOMEM && error != -EMFILE && error != -ENFILE;
    char aside[PATH_MAX + sizeof ".damaged"];
    snprintf(aside, sizeof aside, "%s.damaged", path);
    if (damaged && rename(path, aside) == 0) {
        log_at(LOG_WARNING, "%s: %s; it is kept as %s", path, cause, aside);
    } else {
        log_at(LOG_WARNING, "%s: %s", path, cause);
    }
}
