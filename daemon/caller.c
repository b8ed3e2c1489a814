#include "daemon/caller.h"

#include <errno.h>
#include <grp.h>
#include <stdio.h>
#include <unistd.h>

#include "config/text.h"

#define MAX_GROUPS 1024

struct caller caller_new(struct streams *streams, uid_t user, const gid_t *groups, size_t count)
{
    struct caller caller = {
        .streams = streams, .user = user, .may_change = user == 0 || user == geteuid()};
    const struct group *audio = caller.may_change ? NULL : getgrnam("audio");
    for (size_t i = 0; audio && i < count; i++) {
        caller.may_change = caller.may_change || groups[i] == audio->gr_gid;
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

static int change(const struct caller *caller, char *const *items, char message[EK_MESSAGE_SIZE],
                  int (*apply)(struct settings *, char *const *, char[EK_MESSAGE_SIZE]))
{
    if (!caller->may_change) {
        snprintf(message, EK_MESSAGE_SIZE,
                 "only root, the audio group and the daemon's own user may change settings");
        return -EACCES;
    }
    const int result = apply(caller->streams->commons.settings, items, message);
    if (result > 0) {
        streams_push_settings(caller->streams);
    }
    ek_text_copy_clean(message, EK_MESSAGE_SIZE, message);
    return result < 0 ? result : 0;
}

int caller_set(const struct caller *caller, char *const *assignments, char message[EK_MESSAGE_SIZE])
{
    return change(caller, assignments, message, settings_set);
}

int caller_reset(const struct caller *caller, char *const *keys, char message[EK_MESSAGE_SIZE])
{
    return change(caller, keys, message, settings_reset);
}
