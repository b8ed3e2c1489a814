/*
 * Runs the whole daemon around a target. The linker's --wrap puts host.c in front of the daemon's
 * main and in place of its event loop, so that all happens on one thread and in a fixed order.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The target supplies this. It must close all that it opens, and so must the daemon. */
void hosted_input(const uint8_t *data, size_t size);

/* A non-blocking connection to one of the daemon's sockets. */
int host_connect(const char *name);

/* Turns the event loop until the daemon has nothing left to do. */
void host_settle(void);
