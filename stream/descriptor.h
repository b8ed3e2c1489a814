/*
 * A descriptor that we keep in someone else's process. The host may close it, as a program does
 * that turns itself into a daemon, and then get the same number for a file of its own.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct ek_descriptor {
    int fd; /* -1 for none */
    dev_t device;
    ino_t inode;
};

#define EK_NO_DESCRIPTOR ((struct ek_descriptor){.fd = -1})

/* None of these waits. */

/* Takes over `fd`. False, with errno set, if that is negative or cannot be kept. */
bool ek_descriptor_take(struct ek_descriptor *descriptor, int fd);

/* The number, or -1 if it is no longer ours. */
int ek_descriptor_get(struct ek_descriptor *descriptor);

void ek_descriptor_close(struct ek_descriptor *descriptor);
