#include "cli/room/direct_pcm.h"

#include "cli/messages.h"
#include "cli/routing/alsa_tree.h"
#include "cli/routing/session.h"

static bool is_processed(snd_config_t *tree, const char *name)
{
    struct ek_session session;
    const bool served =
        ek_alsa_tree_passes(tree, name, "pipewire") || ek_alsa_tree_passes(tree, name, "pulse");
    return ek_alsa_tree_passes(tree, name, "evenkeel") ||
           (served && ek_session_read(&session) && session.has_evenkeel);
}

static const char *choose(snd_config_t *tree, const char *name)
{
    const char *const previous[] = {EK_ALSA_USER_PREVIOUS, EK_ALSA_SYSTEM_PREVIOUS};
    const char *wanted = name ? name : "default";
    if (!is_processed(tree, wanted)) {
        return wanted;
    }
    for (size_t i = 0; !name && i < sizeof previous / sizeof previous[0]; i++) {
        if (ek_alsa_tree_find(tree, previous[i], false) && !is_processed(tree, previous[i])) {
            say("playing on the device behind Evenkeel, so that its processing is not measured");
            return previous[i];
        }
    }
    say("the PCM \"%s\" plays through Evenkeel, whose processing would be measured with the room. "
        "Name the device itself, as in --playback plughw:0; or run `evenkeel bypass on` and add "
        "--through-evenkeel",
        wanted);
    return NULL;
}

const char *direct_pcm(const char *name)
{
    snd_config_t *tree = NULL;
    const int error = snd_config_update_ref(&tree);
    if (error < 0) {
        say("ALSA's configuration does not load: %s", snd_strerror(error));
        return NULL;
    }
    const char *chosen = choose(tree, name);
    snd_config_unref(tree);
    return chosen;
}
