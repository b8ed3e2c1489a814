/* Opens a file only if everyone who had a say in its name could read it themselves. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#define RIGHTS_MAX_READERS 8

/* Starts as all zeros: the daemon's own. It gathers readers over all the files that it opens. */
struct rights {
    size_t count;
    struct reader {
        uid_t user;  /* -1 for any member of the group, */
        gid_t group; /* and with -1 here too, for anybody */
    } readers[RIGHTS_MAX_READERS];

    /* Of the last failure. */
    int error;
    bool refused;     /* by us, not by the kernel */
    const char *hint; /* what the errno does not say, or NULL */
};

/* Root and the daemon's own user, who can read whatever it can. */
bool rights_are_full(uid_t user);

/* -1 if there is none. */
gid_t rights_audio_group(void);

/* As the user database has it. */
bool rights_in_group(uid_t user, gid_t group);

/* Adds a user, who is known to be in `group` unless that is -1. */
void rights_add(struct rights *rights, uid_t user, gid_t group);

/* A regular file's descriptor, or a negative errno. */
int rights_open(struct rights *rights, const char *path, int flags);
