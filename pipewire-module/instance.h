/* One Evenkeel sink: keeps its streams in step with the nodes, the route and the settings. */
#pragma once

#include <pipewire/pipewire.h>

#include "pipewire-module/args.h"

struct ek_instance;

/* Keeps `args`, and calls `lost` once it can no longer work. NULL with errno on failure. */
struct ek_instance *ek_instance_new(struct pw_core *core, struct ek_args *args,
                                    void (*lost)(void *context), void *context);
void ek_instance_free(struct ek_instance *instance);
