/*
 * An unprivileged daemon cannot take on a caller's identity, and must be able to read a file again
 * long after the caller has gone. So it walks the path itself, a descriptor at a time so that
 * nothing can be swapped after its check, and applies the permissions of each reader. Whoever could
 * have changed or replaced the file, or a link on the way, has had a say and is a reader from then.
 */
#include "daemon/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <linux/magic.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "config/text.h"

#define NO_USER ((uid_t)-1)
#define NO_GROUP ((gid_t)-1)
#define MAX_LINKS 16

struct node {
    int fd; /* O_PATH, which opens nothing */
    struct stat status;
};

struct walk {
    struct rights *rights;
    struct node folder;
    bool sheltered; /* nobody else can get this far, so nobody else has a say */
    unsigned links;
    char *rest;
    char path[PATH_MAX];
};

bool rights_are_full(uid_t user)
{
    return user == 0 || user == geteuid();
}

gid_t rights_audio_group(void)
{
    const struct group *audio = getgrnam("audio");
    return audio ? audio->gr_gid : NO_GROUP;
}

bool rights_in_group(uid_t user, gid_t group)
{
    const struct passwd *account = user == NO_USER ? NULL : getpwuid(user);
    if (!account || account->pw_gid == group) {
        return account != NULL;
    }
    const struct group *entry = getgrgid(group);
    char **member = entry ? entry->gr_mem : NULL;
    while (member && *member && strcmp(*member, account->pw_name) != 0) {
        member++;
    }
    return member && *member;
}

void rights_add(struct rights *rights, uid_t user, gid_t group)
{
    bool known = rights_are_full(user);
    for (size_t i = 0; i < rights->count; i++) {
        const struct reader *reader = &rights->readers[i];
        known = known || (reader->user == user && (user != NO_USER || reader->group == group));
    }
    if (!known && rights->count < RIGHTS_MAX_READERS) {
        rights->readers[rights->count++] = (struct reader){user, group};
    } else if (!known) {
        rights->readers[RIGHTS_MAX_READERS - 1] = (struct reader){NO_USER, NO_GROUP};
    }
}

static bool has_acl(const struct node *node)
{
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", node->fd);
    return getxattr(path, "system.posix_acl_access", NULL, 0) > 0;
}

/* `bit` is that for others. Where the mode alone cannot tell, the answer is no. */
static bool may(const struct reader *reader, const struct node *node, mode_t bit)
{
    const struct stat *status = &node->status;
    if (reader->user == status->st_uid) {
        return true;
    }
    return (status->st_mode & bit << 3) && !has_acl(node) &&
           ((status->st_mode & bit) || reader->group == status->st_gid ||
            rights_in_group(reader->user, status->st_gid));
}

static bool all_may(const struct rights *rights, const struct node *node, mode_t bit)
{
    size_t i = 0;
    while (i < rights->count && may(&rights->readers[i], node, bit)) {
        i++;
    }
    return i == rights->count;
}

static void add_writers(struct rights *rights, const struct stat *status)
{
    rights_add(rights, status->st_uid, NO_GROUP);
    /* In a folder like /tmp, only an entry's owner can replace it. */
    if (S_ISLNK(status->st_mode) || (S_ISDIR(status->st_mode) && (status->st_mode & S_ISVTX))) {
        return;
    }
    if (status->st_mode & S_IWOTH) {
        rights_add(rights, NO_USER, NO_GROUP);
    } else if ((status->st_mode & S_IWGRP) && status->st_gid != 0 && status->st_gid != getegid()) {
        rights_add(rights, NO_USER, status->st_gid);
    }
}

static int refuse(struct rights *rights)
{
    rights->refused = true;
    return -EACCES;
}

static int find(int folder, const char *name, struct node *node)
{
    node->fd = openat(folder, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
    return node->fd >= 0 && fstat(node->fd, &node->status) == 0 ? 0 : -errno;
}

static void forget(struct node *node)
{
    if (node->fd >= 0) {
        close(node->fd);
    }
    node->fd = -1;
}

/* Goes on with `start` in front of the rest of the path. */
static int redirect(struct walk *walk, const char *start)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s%s%s", start, walk->rest ? "/" : "",
                 walk->rest ? walk->rest : "") >= PATH_MAX) {
        return -ENAMETOOLONG;
    }
    walk->rest = memcpy(walk->path, path, sizeof path);
    if (*start != '/' && walk->folder.fd >= 0) {
        return 0;
    }
    walk->sheltered = false;
    forget(&walk->folder);
    return find(AT_FDCWD, *start == '/' ? "/" : ".", &walk->folder);
}

static int follow(struct walk *walk, const struct node *link)
{
    char target[PATH_MAX];
    const ssize_t length = readlinkat(link->fd, "", target, sizeof target - 1);
    if (length < 0 || ++walk->links > MAX_LINKS) {
        return length < 0 ? -errno : -ELOOP;
    }
    target[length] = '\0';
    return redirect(walk, target);
}

/* The modes in /proc do not tell who may read a file. */
static int open_found(struct walk *walk, const char *name, const struct node *file, int flags)
{
    struct statfs system;
    if (!all_may(walk->rights, file, S_IROTH)) {
        return refuse(walk->rights);
    }
    if (!S_ISREG(file->status.st_mode) || fstatfs(file->fd, &system) < 0 ||
        system.f_type == PROC_SUPER_MAGIC) {
        return -EILSEQ;
    }
    struct node opened = {.fd = openat(walk->folder.fd, name, flags | O_NOFOLLOW)};
    if (opened.fd < 0) {
        return -errno;
    }
    if (fstat(opened.fd, &opened.status) < 0 || opened.status.st_dev != file->status.st_dev ||
        opened.status.st_ino != file->status.st_ino) {
        forget(&opened);
        return -EBUSY;
    }
    return opened.fd;
}

/* Takes one name off the path, and sets `fd` if it was the file's. */
static int step(struct walk *walk, int flags, int *fd)
{
    const char *name = strsep(&walk->rest, "/");
    if (!name || !*name) {
        return name ? 0 : -EISDIR;
    }
    const struct stat *folder = &walk->folder.status;
    const bool sheltered =
        strcmp(name, "..") != 0 && (walk->sheltered || (rights_are_full(folder->st_uid) &&
                                                        !(folder->st_mode & (S_IXGRP | S_IXOTH))));
    struct node node = {0};
    int error = find(walk->folder.fd, name, &node);
    if (error != -EACCES && !all_may(walk->rights, &walk->folder, S_IXOTH)) {
        error = refuse(walk->rights);
    }
    if (error == 0 && !S_ISDIR(node.status.st_mode) && !sheltered) {
        add_writers(walk->rights, folder);
        add_writers(walk->rights, &node.status);
    }
    walk->sheltered = sheltered;
    if (error == 0 && S_ISLNK(node.status.st_mode)) {
        error = follow(walk, &node);
    } else if (error == 0 && S_ISDIR(node.status.st_mode)) {
        const struct node above = walk->folder;
        walk->folder = node;
        node = above;
    } else if (error == 0) {
        *fd = walk->rest ? -ENOTDIR : open_found(walk, name, &node, flags);
        error = *fd < 0 ? *fd : 0;
    }
    forget(&node);
    return error;
}

static bool is_hidden_by_sandbox(const char *path)
{
    static const char *const hidden[] = {"/home/", "/root/", "/run/user/", "/tmp/", "/var/tmp/"};
    bool found = false;
    for (size_t i = 0; i < sizeof hidden / sizeof hidden[0]; i++) {
        found = found || ek_text_skip(&path, hidden[i]);
    }
    return found && getenv("INVOCATION_ID") && !getenv("XDG_RUNTIME_DIR");
}

static void note_failure(struct rights *rights, const char *path, int error)
{
    rights->error = error;
    if (rights->refused) {
        rights->hint = "the daemon opens a file only if those who named it, or could have "
                       "changed it, may read it themselves";
    } else if ((error == -ENOENT || error == -EACCES) && is_hidden_by_sandbox(path)) {
        rights->hint = "the system daemon's sandbox hides /home, /root, /run/user and /tmp; put "
                       "the file in /etc/evenkeel";
    }
}

int rights_open(struct rights *rights, const char *path, int flags)
{
    struct walk walk = {.rights = rights, .folder.fd = -1};
    int fd = -1;
    int error = redirect(&walk, path);
    while (error == 0 && fd < 0) {
        error = step(&walk, flags, &fd);
    }
    forget(&walk.folder);
    if (error < 0) {
        note_failure(rights, path, error);
    }
    return error < 0 ? error : fd;
}
