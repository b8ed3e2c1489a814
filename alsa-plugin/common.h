/* What the PCM plugin and the control plugin both need. */
#pragma once

#include <alsa/asoundlib.h>
#include <stdbool.h>

/* For a struct ek_reporter. */
static inline void ek_print_to_alsa_log(void *context, const char *message)
{
    (void)context;
    SNDERR("evenkeel: %s", message);
}

/* Whether this is one of the keys that any definition may have. */
static inline bool ek_key_is_common(const char *id)
{
    return strcmp(id, "type") == 0 || strcmp(id, "comment") == 0 || strcmp(id, "hint") == 0;
}
