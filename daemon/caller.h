/* Who may do what. Every way into the daemon decides it here. */
#pragma once

#include "daemon/streams.h"

struct caller {
    struct streams *streams;
    uid_t user;
    bool may_change;
};

/* Without `groups`, the user database decides. */
struct caller caller_new(struct streams *streams, uid_t user, const gid_t *groups, size_t count);

/* Whoever connected that socket, with the groups they had then. */
struct caller caller_of_socket(struct streams *streams, int socket, const struct ucred *peer);

bool caller_may_see(const struct caller *caller, const struct client *client);

/*
 * As settings_set and settings_reset, and then the streams hear of it. They return 0 or a negative
 * errno: -EACCES for a caller who may not, -EINVAL for a bad item. `message` is fit to show.
 */
int caller_set(const struct caller *caller, char *const *assignments,
               char message[EK_MESSAGE_SIZE]);
int caller_reset(const struct caller *caller, char *const *keys, char message[EK_MESSAGE_SIZE]);

/* The same for a new preset, in the daemon's state folder. On success `message` is its path. */
int caller_save_preset(const struct caller *caller, const char *name, const char *text,
                       bool replace, char message[EK_MESSAGE_SIZE]);

/* As ek_presets_list. Of a file that the caller may not read, only the name is given. */
size_t caller_list_presets(const struct caller *caller, struct ek_preset_info list[EK_MAX_PRESETS]);
