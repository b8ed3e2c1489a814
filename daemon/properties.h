/* The settings that a dashboard binds to a knob, as typed properties of the control object. */
#pragma once

#include <systemd/sd-bus.h>

#include "config/params.h"

#define PROPERTIES_MAX 8

/* Its user data is a struct caller. */
extern const sd_bus_vtable properties[];

/* The property that stands for a setting, or NULL. */
const char *property_of(const struct ek_param *param);
