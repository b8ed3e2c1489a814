/*
 * A block of our lines in somebody's file. The block itself says what was made for its sake, so
 * taking it out needs no record elsewhere, and works in a copied home or system image.
 */
#pragma once

#include "cli/routing/routing.h"

struct ek_edit {
    char path[PATH_MAX];
    char *theirs;        /* the file without the block; empty if there is no file */
    char *ours;          /* the lines inside the block; NULL if there is none */
    bool block_is_last;  /* none of their lines follow it */
    unsigned made_paths; /* the file and the folders above it that exist only for the block */
};

/* Reads `path`, below the routing's root. Close the edit whatever the result. */
bool ek_edit_open(struct ek_edit *edit, const struct ek_routing *routing, const char *path);
void ek_edit_close(struct ek_edit *edit);

/* The whole file with `lines` as its block, for the caller to free. NULL when out of memory. */
char *ek_edit_preview(const struct ek_edit *edit, const char *lines);

/* Shows the change and makes it. Each does nothing if the file is that way already. */
bool ek_edit_put(const struct ek_edit *edit, struct ek_routing *routing, const char *lines);
bool ek_edit_remove(const struct ek_edit *edit, struct ek_routing *routing);
