/* Which of ALSA's files gets our block. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/messages.h"
#include "cli/routing/alsa_default.h"
#include "cli/routing/backends.h"
#include "cli/routing/built.h"
#include "config/paths.h"

/* In the order in which alsa-lib reads them. */
struct files {
    char path[2][PATH_MAX];
    size_t count;
};

static bool list_files(const struct ek_routing *routing, struct files *files)
{
    files->count = 1;
    if (routing->system) {
        snprintf(files->path[0], PATH_MAX, "/etc/asound.conf");
        return true;
    }
    if (snprintf(files->path[0], PATH_MAX, "%s/.asoundrc", getenv("HOME")) >= PATH_MAX) {
        say("HOME is too long");
        return false;
    }
    if (ek_path_user_config("alsa/asoundrc", files->path[1]) && access(files->path[1], F_OK) == 0) {
        files->count = 2;
    }
    return true;
}

static void advise(const struct ek_routing *routing, unsigned changes_before)
{
    if (routing->changes > changes_before && !routing->dry_run && !*routing->root) {
        say("ALSA programs follow this from their next start");
    }
}

bool ek_alsa_enable(struct ek_routing *routing)
{
#if EK_HAVE_ALSA
    struct files files;
    if (!list_files(routing, &files)) {
        return false;
    }
    /* The last file has the last word. But there must never be two blocks. */
    struct ek_edit edit;
    bool done = ek_edit_open(&edit, routing, files.path[0]);
    if (done && !edit.ours && files.count > 1) {
        ek_edit_close(&edit);
        done = ek_edit_open(&edit, routing, files.path[1]);
    }
    done = done && ek_alsa_default_put(&edit, routing);
    ek_edit_close(&edit);
    advise(routing, 0);
    return done;
#else
    (void)routing;
    say("this Evenkeel was built without ALSA");
    return false;
#endif
}

bool ek_alsa_disable(struct ek_routing *routing)
{
    const unsigned changes_before = routing->changes;
    struct files files;
    if (!list_files(routing, &files)) {
        return false;
    }
    bool done = true;
    for (size_t i = 0; i < files.count; i++) {
        struct ek_edit edit;
        done &= ek_edit_open(&edit, routing, files.path[i]) && ek_edit_remove(&edit, routing);
        ek_edit_close(&edit);
    }
    advise(routing, changes_before);
    return done;
}
