#include "config/paths.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/encoding.h"

/* A folder: the value of `variable`, if named, and `below` after it. */
struct place {
    const char *variable;
    const char *below;
};

static bool is_set(const char *variable)
{
    const char *value = secure_getenv(variable);
    return value && *value;
}

/* Counts only the places whose variable is set. */
static bool nth_path(const struct place *places, size_t count, size_t index, const char *name,
                     char path[PATH_MAX])
{
    for (const struct place *place = places; place < places + count; place++) {
        if ((!place->variable || is_set(place->variable)) && index-- == 0) {
            const char *base = place->variable ? secure_getenv(place->variable) : "";
            return snprintf(path, PATH_MAX, "%s%s/%s", base, place->below, name) < PATH_MAX;
        }
    }
    return false;
}

const char *ek_path_absolute(const char *path, const char *folder, char absolute[PATH_MAX])
{
    char working[PATH_MAX];
    if (strncmp(path, "~/", 2) == 0) {
        return nth_path(&(struct place){"HOME", ""}, 1, 0, path + 2, absolute) ? absolute : path;
    }
    if (*path == '/' || *path == '\0' || !(folder || getcwd(working, sizeof working))) {
        return path;
    }
    const struct place place = {NULL, folder ? folder : working};
    return nth_path(&place, 1, 0, path, absolute) ? absolute : path;
}

static bool exists(const char *path, const char *folder, char found[PATH_MAX])
{
    char absolute[PATH_MAX];
    snprintf(found, PATH_MAX, "%s", ek_path_absolute(path, folder, absolute));
    return access(found, F_OK) == 0;
}

const char *ek_path_find(const char *written, const char *folder, bool decoded,
                         char found[PATH_MAX])
{
    enum {
        AS_WRITTEN,
        OTHER_ACCENTS,
        OLD_BYTES
    };
    bool has_accents = false;
    /* Each of these is tried as it is, and with slashes. */
    for (unsigned spelling = 0; spelling / 2 <= (decoded ? OLD_BYTES : OTHER_ACCENTS); spelling++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s", written);
        if (spelling / 2 == OTHER_ACCENTS) {
            ek_encoding_swap_accents(path, sizeof path);
        }
        has_accents = spelling / 2 == OLD_BYTES && ek_encoding_undo(path);
        for (char *mark = path; (spelling & 1) && (mark = strchr(mark, '\\'));) {
            *mark = '/';
        }
        if ((spelling == 0 || strcmp(path, written) != 0) && exists(path, folder, found)) {
            return NULL;
        }
    }
    exists(written, folder, found);
    return has_accents ? "nothing has that name, and " EK_ENCODING_ADVICE : NULL;
}

bool ek_path_user_config(const char *name, char path[PATH_MAX])
{
    const struct place places[] = {{"XDG_CONFIG_HOME", ""}, {"HOME", "/.config"}};
    return nth_path(places, 2, 0, name, path);
}

bool ek_path_runtime(size_t index, const char *name, char path[PATH_MAX])
{
    const struct place places[] = {
        {"EVENKEEL_RUNTIME_DIR", ""},
        {"XDG_RUNTIME_DIR", "/evenkeel"},
        {NULL, "/run/evenkeel"},
    };
    return nth_path(places, is_set(places[0].variable) ? 1 : 3, index, name, path);
}

bool ek_path_state(size_t index, const char *name, char path[PATH_MAX])
{
    struct place places[4] = {{"STATE_DIRECTORY", ""}};
    size_t count = 1;
    if (geteuid() != 0) {
        places[count++] = is_set("XDG_STATE_HOME")
                              ? (struct place){"XDG_STATE_HOME", "/evenkeel"}
                              : (struct place){"HOME", "/.local/state/evenkeel"};
    }
    places[count++] = (struct place){NULL, EK_LOCALSTATEDIR "/lib/evenkeel"};
    /* systemd keeps it here, wherever the programs are installed. */
    if (strcmp(EK_LOCALSTATEDIR, "/var") != 0) {
        places[count++] = (struct place){NULL, "/var/lib/evenkeel"};
    }
    const bool apart = is_set("STATE_DIRECTORY") && is_set("EVENKEEL_RUNTIME_DIR");
    return nth_path(places, apart ? 1 : count, index, name, path);
}
