/* Finds the daemon, for those who are not streams. */
#pragma once

#include <limits.h>

/*
 * Connects to the socket of that name in the first runtime folder that has a listener, and never
 * waits. Returns a non-blocking socket and its path, or the negative errno and the path of the
 * first place that has such a socket, or else of the first place tried.
 */
int ek_socket_dial(const char *name, int type, char path[PATH_MAX]);
