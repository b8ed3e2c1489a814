#include "daemon/log.h"

#include <stdio.h>
#include <stdlib.h>

static void print(void *prefix, const char *message)
{
    fprintf(stderr, "%s%s\n", getenv("JOURNAL_STREAM") ? (char *)prefix : "evenkeeld: ", message);
}

struct ek_reporter log_reporter(int priority)
{
    static char prefixes[][4] = {"<0>", "<1>", "<2>", "<3>", "<4>", "<5>", "<6>", "<7>"};
    return (struct ek_reporter){print, prefixes[priority]};
}
