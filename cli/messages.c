#include "cli/messages.h"

#include <stdio.h>

static void print(void *context, const char *message)
{
    (void)context;
    fprintf(stderr, "evenkeel: %s\n", message);
}

const struct ek_reporter to_user = {print, NULL};
