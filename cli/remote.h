/* Calls to the daemon. */
#pragma once

#include <json.h>
#include <limits.h>
#include <stdbool.h>
#include <systemd/sd-bus.h>

struct remote {
    sd_bus *bus;
    char path[PATH_MAX]; /* of the socket, also if it cannot be reached */
    pid_t pid;           /* of who made the socket, which may be systemd; 0 if unknown */
};

/* These say nothing. */
bool remote_is_there(void);

/* Returns 0 or a negative errno: -ETIMEDOUT if the daemon does not answer. With no patience, it
 * does not wait for one. */
int remote_open(struct remote *remote, unsigned patience_s);
void remote_close(struct remote *remote);

/* The reply of a method without arguments, for the caller to unref; or NULL. */
sd_bus_message *remote_query(const struct remote *remote, const char *method);

/* The next a{sv} of a reply, or NULL. */
json_object *remote_read_object(sd_bus_message *reply);

/* Each of the rest connects by itself, returns an exit status, and has explained any but success.
 */

/* For a method without arguments. The caller unrefs the reply. */
int remote_ask(const char *method, sd_bus_message **reply);

/* For Set and Reset; `items` is NULL-terminated. */
int remote_change(const char *method, char **items);

/* The reply holds the path of the daemon's file. */
int remote_save_preset(const char *name, const char *text, bool replace, sd_bus_message **reply);
