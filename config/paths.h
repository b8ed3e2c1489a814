/* Where Evenkeel keeps things. A function returns false if it has no such path to give. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

/*
 * Expands a leading ~/, and starts a relative path from `folder`, or from the working folder if
 * that is NULL. Returns `absolute`, or `path` if there is nothing to be done.
 */
const char *ek_path_absolute(const char *path, const char *folder, char absolute[PATH_MAX]);

/*
 * Expands a path that a file names, and which may come from another system: if nothing has that
 * name, something may with slashes for backslashes, with its accents joined or parted, or with the
 * bytes that the text was `decoded` from. A relative one starts from `folder`. Returns NULL, or why
 * the path is ambiguous.
 */
const char *ek_path_find(const char *written, const char *folder, bool decoded,
                         char found[PATH_MAX]);

/* `name` below $XDG_CONFIG_HOME, or below ~/.config. */
bool ek_path_user_config(const char *name, char path[PATH_MAX]);

/*
 * `name` in the runtime folders, best first: $EVENKEEL_RUNTIME_DIR alone, or else
 * $XDG_RUNTIME_DIR/evenkeel and /run/evenkeel. The daemon uses the first; clients try each.
 */
bool ek_path_runtime(size_t index, const char *name, char path[PATH_MAX]);

/*
 * `name` in the state folders, best first: $STATE_DIRECTORY, the user's (not for root), the
 * system's. The daemon uses the first. With a runtime folder of its own, $STATE_DIRECTORY stands
 * alone.
 */
bool ek_path_state(size_t index, const char *name, char path[PATH_MAX]);
