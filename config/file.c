#include "config/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "config/text.h"

/* A pipe or a terminal must not hang a player. */
#define PATIENCE_MS 2000

int (*ek_file_opener)(const char *path, int flags);

static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static ssize_t read_all(int fd, char *buffer, size_t capacity)
{
    const int64_t deadline_ms = now_ms() + PATIENCE_MS;
    size_t size = 0;
    while (size < capacity) {
        const int64_t left_ms = deadline_ms - now_ms();
        if (poll(&(struct pollfd){fd, POLLIN, 0}, 1, left_ms > 0 ? (int)left_ms : 0) == 0) {
            return -ETIMEDOUT;
        }
        const ssize_t count = read(fd, buffer + size, capacity - size);
        if (count == 0) {
            return (ssize_t)size;
        }
        if (count < 0 && errno != EINTR && errno != EAGAIN) {
            return -errno;
        }
        size += count > 0 ? (size_t)count : 0;
    }
    return -EFBIG;
}

int ek_file_read(const char *path, char **bytes, size_t *size)
{
    /* Opening must not hang a player on a pipe that nobody writes to. */
    const int flags = O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
    const int fd = ek_file_opener ? ek_file_opener(path, flags) : open(path, flags);
    if (fd < 0) {
        return ek_file_opener ? fd : -errno;
    }
    char *buffer = malloc(EK_MAX_TEXT_FILE_BYTES + 1);
    const ssize_t count = buffer ? read_all(fd, buffer, EK_MAX_TEXT_FILE_BYTES + 1) : -ENOMEM;
    close(fd);
    if (count < 0) {
        free(buffer);
        return (int)count;
    }
    buffer[count] = '\0';
    *bytes = buffer;
    *size = (size_t)count;
    return 0;
}

/* Not iconv: that loads modules into the host process, and small systems leave them out. */
static char *from_utf16(const unsigned char *bytes, size_t *size, size_t high_byte)
{
    char *text = malloc(*size / 2 * 3 + 1);
    if (!text) {
        return NULL;
    }
    char *end = text;
    uint32_t first_half = 0;
    for (size_t i = 0; i + 1 < *size; i += 2) {
        const uint32_t unit = (uint32_t)bytes[i + high_byte] << 8 | bytes[i + 1 - high_byte];
        if ((unit & 0xfc00) == 0xd800) {
            first_half = 0x10000 + ((unit & 0x3ff) << 10);
        } else {
            end = ek_text_encode(end, first_half ? first_half + (unit & 0x3ff) : unit);
            first_half = 0;
        }
    }
    *end = '\0';
    *size = (size_t)(end - text);
    return text;
}

int ek_file_read_text(const char *path, char **text)
{
    char *bytes = NULL;
    size_t size = 0;
    const int error = ek_file_read(path, &bytes, &size);
    if (!bytes) {
        return error;
    }
    const bool little = size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || bytes[1] == '\0');
    const bool big = size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || bytes[0] == '\0');
    if (little || big) {
        char *converted = from_utf16((const unsigned char *)bytes, &size, little);
        free(bytes);
        if (!converted) {
            return -ENOMEM;
        }
        bytes = converted;
    }
    if (strlen(bytes) != size) {
        free(bytes);
        return -EILSEQ;
    }
    if (strncmp(bytes, "\ufeff", 3) == 0) {
        memmove(bytes, bytes + 3, size - 2);
    }
    *text = bytes;
    return 0;
}

const char *ek_file_error(int error)
{
    switch (error) {
    case -EFBIG:
        return "the file is larger than the limit of 1 MiB";
    case -EPROTO:
        return "its first line does not name a format that this version reads";
    case -EILSEQ:
        return "this is not a text file in UTF-8, UTF-16 or a code page";
    case -ETIMEDOUT:
        return "it is a pipe or a device, and did not come to an end within 2 s";
    default:
        return strerror(-error);
    }
}

int ek_file_make_folder(const char *path, mode_t mode)
{
    char part[PATH_MAX];
    if (snprintf(part, sizeof part, "%s/", path) >= (int)sizeof part) {
        return -ENAMETOOLONG;
    }
    for (char *slash = strchr(part + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(part, F_OK) < 0 && mkdir(part, mode) < 0 && errno != EEXIST) {
            return -errno;
        }
        *slash = '/';
    }
    return 0;
}

/* Not mkstemp: a new file should be subject to the umask, and no more. */
static int create_draft(struct ek_file_draft *draft, mode_t mode)
{
    const char *slash = strrchr(draft->path, '/');
    const char *name = slash ? slash + 1 : draft->path;
    for (unsigned attempt = 0; attempt < 100; attempt++) {
        char *path = NULL;
        if (asprintf(&path, "%.*s.%.200s.%d-%u.part", (int)(name - draft->path), draft->path, name,
                     (int)getpid(), attempt) < 0) {
            return -ENOMEM;
        }
        draft->fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (draft->fd >= 0) {
            draft->draft_path = path;
            return 0;
        }
        const int cause = errno;
        free(path);
        if (cause != EEXIST) {
            return -cause;
        }
    }
    return -EEXIST;
}

int ek_file_draft_open(struct ek_file_draft *draft, const char *path, mode_t mode)
{
    *draft = (struct ek_file_draft){.fd = -1, .path = realpath(path, NULL)};
    if (!draft->path) {
        draft->path = strdup(path);
    }
    const int error = draft->path ? create_draft(draft, mode) : -ENOMEM;
    if (error < 0) {
        ek_file_draft_discard(draft);
        return error;
    }
    struct stat old;
    if (stat(draft->path, &old) == 0) {
        const bool same_owner = fchown(draft->fd, old.st_uid, old.st_gid) == 0;
        fchmod(draft->fd, old.st_mode & (same_owner ? 07777 : 0777));
    }
    return 0;
}

void ek_file_draft_discard(struct ek_file_draft *draft)
{
    if (draft->draft_path) {
        close(draft->fd);
        unlink(draft->draft_path);
    }
    free(draft->draft_path);
    free(draft->path);
    *draft = (struct ek_file_draft){.fd = -1};
}

/* NULL on failure. */
static DIR *open_folder_of(const char *path)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    return opendir(dirname(copy));
}

void ek_file_remove_drafts(const char *path)
{
    char real[PATH_MAX];
    path = realpath(path, real) ? real : path;
    const char *slash = strrchr(path, '/');
    char prefix[NAME_MAX];
    const int length = snprintf(prefix, sizeof prefix, ".%.200s.", slash ? slash + 1 : path);
    DIR *folder = open_folder_of(path);
    if (!folder) {
        return;
    }
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (strncmp(entry->d_name, prefix, (size_t)length) == 0 &&
            strcmp(strrchr(entry->d_name, '.'), ".part") == 0) {
            unlinkat(dirfd(folder), entry->d_name, 0);
        }
    }
    closedir(folder);
}

int ek_file_draft_commit(struct ek_file_draft *draft)
{
    const bool done = fsync(draft->fd) == 0 && rename(draft->draft_path, draft->path) == 0;
    const int error = done ? 0 : -errno;
    /* Until its folder is written too, a power cut brings the old file back. */
    DIR *folder = done ? open_folder_of(draft->path) : NULL;
    if (folder) {
        fsync(dirfd(folder));
        closedir(folder);
    }
    ek_file_draft_discard(draft);
    return error;
}

int ek_file_replace(const char *path, const char *bytes, size_t size, mode_t mode)
{
    struct ek_file_draft draft;
    int error = ek_file_draft_open(&draft, path, mode);
    if (error < 0) {
        return error;
    }
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(draft.fd, bytes + done, size - done);
        if (count < 0 && errno != EINTR) {
            error = -errno;
            ek_file_draft_discard(&draft);
            return error;
        }
        done += count > 0 ? (size_t)count : 0;
    }
    return ek_file_draft_commit(&draft);
}
