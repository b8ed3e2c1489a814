/* What the fuzz targets share: a private folder, and the properties that they assert. */
#pragma once

#include <stdint.h>

#include "config/config.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Unlike assert, it also holds in a release build. */
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))
_Noreturn void fuzz_fail(const char *what, const char *file, int line);

/* From libFuzzer, or from replay.c. Calls `target` with each input. */
int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*target)(const uint8_t *data, size_t size));

/* Makes a folder that lasts until exit, and points every search for files and sockets at it. */
void fuzz_make_world(void);

/* In that folder. The string lasts until the next call. */
const char *fuzz_path(const char *name);
const char *fuzz_write(const char *name, const void *data, size_t size);

/* A copy with a NUL after it, for the caller to free. No path in it leads out of its folder. */
char *fuzz_confine(const uint8_t *data, size_t size);

/* Counts messages, and requires each to be printable text. */
struct ek_reporter fuzz_reporter(unsigned *count);

/* Requires every value to be one that the table allows. */
void fuzz_check_settings(const struct ek_settings *settings);

/* Requires both to give every setting the same value. */
void fuzz_check_same(const struct ek_config *a, const struct ek_config *b,
                     const struct ek_identity *identity);
