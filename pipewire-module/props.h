/* The parameter table as a node's PropInfo and Props. */
#pragma once

#include <pipewire/pipewire.h>

#include "config/params.h"
#include "pipewire-module/volume.h"

/* Describes every setting that can be an own key; once for each node. */
void ek_props_describe(struct pw_stream *node);

void ek_props_show(struct pw_stream *node, const struct ek_settings *settings,
                   const struct ek_volume *volume);

/* Makes own keys of the settings in `props`. Returns whether `keys` changed. */
bool ek_props_take(const struct spa_pod *props, struct pw_properties *keys);
