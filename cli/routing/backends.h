/* What routing.c needs from each sound stack. Disabling works in a build without that stack. */
#pragma once

#include "cli/routing/routing.h"

bool ek_alsa_enable(struct ek_routing *routing);
bool ek_alsa_disable(struct ek_routing *routing);

bool ek_pipewire_in_use(const struct ek_routing *routing);
bool ek_pipewire_enable(struct ek_routing *routing);
bool ek_pipewire_disable(struct ek_routing *routing);

/* Where PipeWire would find the module. False if it would not; `path` then says where it looks. */
bool ek_pipewire_module_path(const struct ek_routing *routing, char path[PATH_MAX]);

/* Whether the user or the system has the file that loads the module. */
bool ek_pipewire_has_drop_in(void);
