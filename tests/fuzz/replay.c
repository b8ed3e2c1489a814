/* Stands in for libFuzzer: gives the target each file in the folders that the arguments name. */
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/file.h"
#include "tests/fuzz/fuzz.h"

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is libFuzzer's */
int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*target)(const uint8_t *data, size_t size))
{
    REQUIRE(*argc > 1);
    for (int i = 1; i < *argc; i++) {
        char pattern[PATH_MAX];
        snprintf(pattern, sizeof pattern, "%s/*", (*argv)[i]);
        glob_t found;
        REQUIRE(glob(pattern, 0, NULL, &found) == 0);
        for (char **path = found.gl_pathv; *path; path++) {
            char *bytes = NULL;
            size_t size = 0;
            printf("%s\n", *path);
            REQUIRE(ek_file_read(*path, &bytes, &size) == 0);
            target((const uint8_t *)bytes, size);
            free(bytes);
        }
        globfree(&found);
    }
    return 0;
}
