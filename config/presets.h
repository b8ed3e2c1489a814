/* The shipped presets. They are built in, so that a stream needs no file to play. */
#pragma once

#include <stddef.h>

struct ek_preset {
    const char *name;
    const char *summary; /* the comment in the first line of its file */
    const char *text;    /* INI */
};

extern const struct ek_preset ek_presets[];
extern const size_t ek_preset_count;

/* NULL if there is none of that name. */
const struct ek_preset *ek_preset_find(const char *name);
