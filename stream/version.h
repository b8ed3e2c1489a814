/* The words by which `evenkeel doctor` knows the version of a plugin or module. Never reword them.
 */
#pragma once

#include <stdio.h>
#include <string.h>

#define EK_VERSION_WORDS "Evenkeel version "
#define EK_VERSION_MARK EK_VERSION_WORDS EK_VERSION

/* Copies the version after the first mark in some bytes; nothing if they hold none. */
static inline void ek_version_find(const char *bytes, size_t size, char *version, size_t capacity)
{
    const char *mark = memmem(bytes, size, EK_VERSION_WORDS, strlen(EK_VERSION_WORDS));
    const char *start = mark ? mark + strlen(EK_VERSION_WORDS) : bytes + size;
    const char *end = start;
    while (end<bytes + size && * end> ' ') {
        end++;
    }
    snprintf(version, capacity, "%.*s", (int)(end - start), start);
}
