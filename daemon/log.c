#include "daemon/log.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The variable alone proves nothing: a desktop's terminals inherit it. */
static bool goes_to_journal(void)
{
    const char *journal = getenv("JOURNAL_STREAM");
    struct stat stream;
    if (!journal || fstat(STDERR_FILENO, &stream) < 0) {
        return false;
    }
    char name[48];
    snprintf(name, sizeof name, "%ju:%ju", (uintmax_t)stream.st_dev, (uintmax_t)stream.st_ino);
    return strcmp(name, journal) == 0;
}

static void print(void *prefix, const char *message)
{
    fprintf(stderr, "%s%s\n", goes_to_journal() ? (char *)prefix : "evenkeeld: ", message);
}

struct ek_reporter log_reporter(int priority)
{
    static char prefixes[][4] = {"<0>", "<1>", "<2>", "<3>", "<4>", "<5>", "<6>", "<7>"};
    return (struct ek_reporter){print, prefixes[priority]};
}
