#include "cli/routing/activation.h"

#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "cli/messages.h"
#include "cli/routing/tool.h"
#include "config/paths.h"
#include "config/text.h"
#include "stream/address.h"
#include "stream/control_names.h"

#define SOCKET_UNIT "evenkeeld.socket"
#define SERVICE_UNIT "evenkeeld.service"
#define COMMAND(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Root has no daemon of its own. */
static bool is_for_system(const struct ek_routing *routing)
{
    return routing->system || geteuid() == 0;
}

static const char *scope(const struct ek_routing *routing)
{
    return is_for_system(routing) ? "--system" : "--user";
}

static bool ask(const struct ek_routing *routing, const char *question)
{
    return ek_tool_run(COMMAND("systemctl", scope(routing), question, SOCKET_UNIT),
                       EK_TOOL_NO_OUTPUT);
}

/* Another root is not running, and a runtime folder of one's own is not the units'. */
static bool has_units(const struct ek_routing *routing)
{
    return !*routing->root && !getenv("EVENKEEL_RUNTIME_DIR") && sd_booted() > 0 &&
           ask(routing, "cat");
}

static bool change(struct ek_routing *routing, const char *const command[])
{
    char line[128] = "";
    for (const char *const *word = command; *word; word++) {
        ek_text_append(line, sizeof line, " %s", *word);
    }
    if (!routing->dry_run && !ek_tool_run(command, EK_TOOL_NO_OUTPUT)) {
        say("sound does not depend on it, but this failed; run it to see why:%s", line);
        return false;
    }
    printf("Run%s\n", line);
    fflush(stdout);
    routing->changes++;
    return true;
}

static bool daemon_listens(const struct ek_routing *routing)
{
    char path[PATH_MAX] = "/run/evenkeel/" EK_CONTROL_SOCKET;
    return (is_for_system(routing) || ek_path_runtime(0, EK_CONTROL_SOCKET, path)) &&
           ek_socket_listens(path);
}

/* A package has done this already; `meson install` has not. */
static bool make_system_user(struct ek_routing *routing)
{
    return getpwnam("evenkeel") ||
           (change(routing, COMMAND("systemd-sysusers", "evenkeel.conf")) &&
            change(routing, COMMAND("systemd-tmpfiles", "--create", "evenkeel.conf")));
}

void ek_activation_enable(struct ek_routing *routing)
{
    if (!has_units(routing) || (is_for_system(routing) && !make_system_user(routing))) {
        return;
    }
    if (!ask(routing, "is-enabled") &&
        !change(routing, COMMAND("systemctl", scope(routing), "enable", SOCKET_UNIT))) {
        return;
    }
    /* systemd would take the sockets from a daemon that was started by hand. */
    if (!ask(routing, "is-active") && !daemon_listens(routing)) {
        change(routing, COMMAND("systemctl", scope(routing), "start", SOCKET_UNIT));
    }
}

void ek_activation_disable(struct ek_routing *routing)
{
    if (!is_for_system(routing) && has_units(routing) && ask(routing, "is-enabled")) {
        change(routing,
               COMMAND("systemctl", "--user", "disable", "--now", SOCKET_UNIT, SERVICE_UNIT));
    }
}
