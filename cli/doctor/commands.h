/* Commands that fit this machine and this user. */
#pragma once

#include "cli/doctor/findings.h"

/* "sudo ", or nothing for root. */
const char *as_root(void);

/* The same, but also nothing if this user may replace that file. */
const char *as_owner_of(const char *path);

bool is_on_path(const char *program);

/* How this user calls `evenkeel` or `evenkeeld`. */
struct word our_program(const char *name);

/* Prescribes a fresh copy of the part for "alsa" or "pipewire". */
void prescribe_install(const char *part);

/* Prescribes somebody else's package, by its names in Debian, Fedora and Arch Linux. */
void prescribe_package(const char *debian, const char *fedora, const char *arch);
