/* Calls to the daemon. Each returns an exit status, and has explained any but success. */
#pragma once

#include <stdbool.h>
#include <systemd/sd-bus.h>

bool remote_is_there(void);

/* For a method without arguments. The caller unrefs the reply. */
int remote_ask(const char *method, sd_bus_message **reply);

/* For Set and Reset; `items` is NULL-terminated. */
int remote_change(const char *method, char **items);

/* Sets one key, after checking the value. */
int remote_set(const char *key, const char *value);
