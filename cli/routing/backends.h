/* What routing.c needs from each sound stack. Disabling works in a build without that stack. */
#pragma once

#include "cli/routing/routing.h"

bool ek_alsa_enable(struct ek_routing *routing);
bool ek_alsa_disable(struct ek_routing *routing);

bool ek_pipewire_in_use(const struct ek_routing *routing);
bool ek_pipewire_enable(struct ek_routing *routing);
bool ek_pipewire_disable(struct ek_routing *routing);
