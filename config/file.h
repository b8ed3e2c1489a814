/* Whole files: read within a limit, and replaced so that a reader sees the old or the new. */
#pragma once

#include <stddef.h>
#include <sys/types.h>

#define EK_MAX_TEXT_FILE_BYTES ((size_t)1024 * 1024)

/* Unless NULL, opens the files to be read: gives a descriptor or a negative errno. For the daemon.
 */
extern int (*ek_file_opener)(const char *path, int flags);

/* The bytes, and a NUL after them, for the caller to free. Or a negative errno: see below. */
int ek_file_read(const char *path, char **bytes, size_t *size);

/* The same for text, which comes back as UTF-8 without a byte-order mark, also from UTF-16. */
int ek_file_read_text(const char *path, char **text);

/* What a negative errno from this file means, as a phrase. */
const char *ek_file_error(int error);

/* Makes a folder and those above it. Returns 0 or a negative errno, as do all below. */
int ek_file_make_folder(const char *path, mode_t mode);

/* A file that is being written beside `path`, and takes its place only when whole. */
struct ek_file_draft {
    int fd;
    char *path;
    char *draft_path;
};

/* `mode` is for a new file. One that is there, or behind a link there, keeps mode and owner. */
int ek_file_draft_open(struct ek_file_draft *draft, const char *path, mode_t mode);

/* Each ends the draft, whatever the result. Discarding an ended draft does nothing. */
int ek_file_draft_commit(struct ek_file_draft *draft);
void ek_file_draft_discard(struct ek_file_draft *draft);

/* Removes the drafts of `path` that were never ended. Nobody may be writing one. */
void ek_file_remove_drafts(const char *path);

/* Writes a whole file by way of a draft. */
int ek_file_replace(const char *path, const char *bytes, size_t size, mode_t mode);
