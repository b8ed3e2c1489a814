/* The module's arguments, sorted into the nodes' properties and our own keys. */
#pragma once

#include <pipewire/properties.h>

#include "pipewire-module/layout.h"

struct ek_args {
    struct pw_properties *connection;
    struct pw_properties *sink;
    struct pw_properties *output;
    struct pw_properties *splitter;
    struct pw_properties *keys; /* see keys.h */
    char *announcement_roles;   /* see roles.h */
    struct ek_layout layout;
    bool layout_fixed; /* otherwise it follows the device */
};

/* A bad argument is logged and left out, because sound must go on. 0 or -ENOMEM. */
int ek_args_parse(struct ek_args *args, const char *text, uint32_t module_id);

/* Also after a failure. */
void ek_args_clear(struct ek_args *args);
