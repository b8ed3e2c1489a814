/* The module's own keys, from its arguments and node properties. They beat all other settings. */
#pragma once

#include <pipewire/properties.h>

#include "stream/setup.h"

/* Reports to PipeWire's log. */
extern const struct ek_reporter ek_pipewire_log;

/*
 * Sets a setting; an empty value lets go of it. A bad key or value is logged and left out. Returns
 * whether `keys` changed.
 */
bool ek_keys_set(struct pw_properties *keys, const char *key, const char *value);

/*
 * Reads the settings files for the stream that `options` describes. `keys` may also hold `config`,
 * and a `role` for a stream that has none. NULL when out of memory.
 */
struct ek_setup *ek_keys_load_setup(const struct pw_properties *keys,
                                    struct ek_setup_options options);
