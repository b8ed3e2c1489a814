#include "cli/doctor/commands.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/doctor/installed.h"

#define DEBIAN "/etc/debian_version"
#define FEDORA "/etc/redhat-release"
#define ARCH "/etc/arch-release"

const char *as_root(void)
{
    return geteuid() == 0 ? "" : "sudo ";
}

const char *as_owner_of(const char *path)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    return access(dirname(folder), W_OK) == 0 ? "" : as_root();
}

static bool is_in(const char *folder, const char *program, char path[PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%s/%s", folder, program) < PATH_MAX && access(path, X_OK) == 0;
}

bool is_on_path(const char *program)
{
    const char *chosen = getenv("PATH");
    char *folders = strdup(chosen ? chosen : "/usr/bin:/bin");
    char path[PATH_MAX];
    bool found = false;
    for (char *rest = folders; rest && !found;) {
        found = is_in(strsep(&rest, ":"), program, path);
    }
    free(folders);
    return found;
}

struct word our_program(const char *name)
{
    if (strcmp(name, program_invocation_short_name) == 0) {
        return quote(program_invocation_name);
    }
    char own[PATH_MAX];
    char path[PATH_MAX];
    const bool is_beside =
        !is_on_path(name) && realpath("/proc/self/exe", own) && is_in(dirname(own), name, path);
    return quote(is_beside ? path : name);
}

/* A package manager can be installed on a system that it does not manage. */
static bool is_family(const char *mark)
{
    return access(mark, F_OK) == 0;
}

void prescribe_install(const char *part)
{
    const bool is_packaged = strcmp(EK_BINDIR, "/usr/bin") == 0;
    if (is_packaged && is_family(DEBIAN)) {
        prescribe("%sapt install --reinstall evenkeel-%s%s", as_root(), part,
                  strcmp(part, "alsa") == 0 ? " libasound2-plugin-evenkeel" : "");
    } else if (is_packaged && is_family(FEDORA)) {
        prescribe("%sdnf install evenkeel-%s && %sdnf reinstall 'evenkeel*'", as_root(), part,
                  as_root());
    } else if (is_packaged && is_family(ARCH)) {
        prescribe("%spacman -S evenkeel", as_root());
    } else {
        advise("Install it again, from Evenkeel's source folder:");
        prescribe("%smeson install -C build", as_root());
    }
}

void prescribe_package(const char *debian, const char *fedora, const char *arch)
{
    if (is_family(FEDORA)) {
        prescribe("%sdnf install %s", as_root(), fedora);
    } else if (is_family(ARCH)) {
        prescribe("%spacman -S %s", as_root(), arch);
    } else {
        prescribe("%sapt install %s", as_root(), debian);
    }
}
