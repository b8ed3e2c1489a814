/* The lines that put Evenkeel between ALSA's `default` and what that was before. */
#pragma once

#include "cli/routing/edit.h"

/* Has alsa-lib try the lines before they are written. */
bool ek_alsa_default_put(const struct ek_edit *edit, struct ek_routing *routing);
