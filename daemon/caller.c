#include "daemon/caller.h"

#include <errno.h>
#include <stdio.h>

#include "config/text.h"
#include "daemon/opener.h"

#define MAX_GROUPS 1024
#define FILTERS_KEY "equalizer.file"

struct caller caller_new(struct streams *streams, uid_t user, const gid_t *groups, size_t count)
{
    struct caller caller = {.streams = streams, .user = user, .may_change = rights_are_full(user)};
    if (!caller.may_change) {
        const gid_t audio = rights_audio_group();
        caller.may_change = !groups && rights_in_group(user, audio);
        for (size_t i = 0; groups && i < count; i++) {
            caller.may_change = caller.may_change || groups[i] == audio;
        }
    }
    return caller;
}

struct caller caller_of_socket(struct streams *streams, int socket, const struct ucred *peer)
{
    gid_t groups[1 + MAX_GROUPS] = {peer->gid};
    socklen_t size = MAX_GROUPS * sizeof(gid_t);
    if (getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, groups + 1, &size) < 0) {
        size = 0;
    }
    return caller_new(streams, peer->uid, groups, 1 + size / sizeof(gid_t));
}

bool caller_may_see(const struct caller *caller, const struct client *client)
{
    return client->shared && (caller->user == 0 || caller->user == client->peer.uid);
}

static struct rights rights_of(const struct caller *caller)
{
    struct rights rights = {0};
    if (!rights_are_full(caller->user)) {
        rights_add(&rights, caller->user, caller->may_change ? rights_audio_group() : (gid_t)-1);
    }
    return rights;
}

static int check_may_change(const struct caller *caller, char message[EK_MESSAGE_SIZE])
{
    snprintf(message, EK_MESSAGE_SIZE, "%s",
             caller->may_change
                 ? ""
                 : "only root, the audio group and the daemon's own user may change settings");
    return caller->may_change ? 0 : -EACCES;
}

/* The last one in that layer, or NULL. */
static const char *filters_named(const struct ek_config *config, enum ek_layer layer)
{
    const struct ek_param *param = ek_param_find(FILTERS_KEY, NULL);
    const char *path = NULL;
    for (size_t i = 0; i < config->count; i++) {
        const struct ek_entry *entry = &config->entries[i];
        path = entry->param == param && entry->layer == layer ? entry->value : path;
    }
    return path;
}

static int vet_filters(const struct caller *caller, const char *path, char message[EK_MESSAGE_SIZE])
{
    struct rights rights = rights_of(caller);
    return path && *path ? designs_vet(path, &rights, message) : 0;
}

static int note_filters(const struct caller *caller, const char *place, const char *path,
                        char message[EK_MESSAGE_SIZE])
{
    struct designs *designs = caller->streams->commons.designs;
    designs_doubt(designs);
    if (namers_note(&designs->namers, place, caller->user, path ? path : "")) {
        return 0;
    }
    snprintf(message, EK_MESSAGE_SIZE, "over %d presets have named a filter file", EK_MAX_PRESETS);
    return -ENOSPC;
}

static int conclude(const struct caller *caller, int result, char message[EK_MESSAGE_SIZE])
{
    if (result > 0) {
        streams_push_settings(caller->streams);
    }
    ek_text_copy_clean(message, EK_MESSAGE_SIZE, message);
    return result < 0 ? result : 0;
}

/* A saved preset is read here, so with the caller's rights. */
static int read_assignments(const struct caller *caller, char *const *assignments,
                            struct ek_config *changes, char message[EK_MESSAGE_SIZE])
{
    struct rights rights = rights_of(caller);
    opener_restrict(rights.count > 0 ? &rights : NULL);
    int error = 0;
    for (; assignments && *assignments && error == 0; assignments++) {
        error = ek_config_assign(changes, EK_LAYER_LIVE, *assignments, message);
    }
    opener_restrict(NULL);
    if (error == 0) {
        message[0] = '\0';
    }
    return error;
}

int caller_set(const struct caller *caller, char *const *assignments, char message[EK_MESSAGE_SIZE])
{
    struct ek_config changes = {0};
    int result = check_may_change(caller, message);
    result = result < 0 ? result : read_assignments(caller, assignments, &changes, message);
    const char *filters = filters_named(&changes, EK_LAYER_LIVE);
    if (result == 0 && filters) {
        result = vet_filters(caller, filters, message);
        result = result < 0 ? result : note_filters(caller, NAMERS_LIVE, filters, message);
    }
    if (result == 0) {
        result = settings_set(caller->streams->commons.settings, &changes, message);
    }
    ek_config_clear(&changes);
    return conclude(caller, result, message);
}

int caller_reset(const struct caller *caller, char *const *keys, char message[EK_MESSAGE_SIZE])
{
    const struct commons *commons = &caller->streams->commons;
    int result = check_may_change(caller, message);
    result = result < 0 ? result : settings_reset(commons->settings, keys, message);
    if (result > 0 && !filters_named(&commons->settings->live, EK_LAYER_LIVE)) {
        namers_note(&commons->designs->namers, NAMERS_LIVE, caller->user, "");
    }
    return conclude(caller, result, message);
}

int caller_save_preset(const struct caller *caller, const char *name, const char *text,
                       bool replace, char message[EK_MESSAGE_SIZE])
{
    struct settings *settings = caller->streams->commons.settings;
    struct ek_config lines = {0};
    char path[PATH_MAX] = "";
    int result = check_may_change(caller, message);
    result = result < 0 ? result : ek_preset_load_text(&lines, name, text, name, message);
    result =
        result < 0 ? result : vet_filters(caller, filters_named(&lines, EK_LAYER_PRESET), message);
    if (result == 0) {
        struct rights rights = rights_of(caller);
        opener_restrict(rights.count > 0 ? &rights : NULL);
        result = ek_preset_save(EK_PRESETS_OF_DAEMON, name, text, replace, path, message);
        opener_restrict(NULL);
    }
    if (result == 0) {
        /* Only from where it now lies does a relative path get its meaning. */
        ek_preset_load_text(&lines, name, text, path, message);
        result = note_filters(caller, name, filters_named(&lines, EK_LAYER_PRESET), message);
    }
    if (result >= 0) {
        ek_text_copy_clean(message, EK_MESSAGE_SIZE, path);
        settings_review_presets(settings);
        result = settings_refresh(settings);
    }
    ek_config_clear(&lines);
    return conclude(caller, result, message);
}

size_t caller_list_presets(const struct caller *caller, struct ek_preset_info list[EK_MAX_PRESETS])
{
    struct rights rights = rights_of(caller);
    opener_restrict(rights.count > 0 ? &rights : NULL);
    const size_t count = ek_presets_list(list);
    opener_restrict(NULL);
    return count;
}
