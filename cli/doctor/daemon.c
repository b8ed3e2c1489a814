/* Whether the daemon answers, and how to start or restart it here. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/doctor/checks.h"
#include "cli/doctor/commands.h"
#include "cli/routing/tool.h"
#include "config/file.h"
#include "config/text.h"
#include "stream/control_names.h"

#define PATIENCE_S 5
#define SYSTEM_SOCKET "/run/evenkeel/" EK_CONTROL_SOCKET
#define SOCKET_UNIT "evenkeeld.socket"
#define SERVICE_UNIT "evenkeeld.service"

enum scope {
    USER,
    SYSTEM,
    NO_UNITS,
};

static bool systemd_affirms(enum scope scope, const char *question, const char *unit)
{
    const char *flag = scope == USER ? "--user" : "--system";
    return ek_tool_run((const char *[]){"systemctl", flag, question, unit, NULL},
                       EK_TOOL_NO_OUTPUT);
}

/* A runtime folder of one's own choice is not the units'. */
static enum scope scope_of(const char *socket)
{
    const char *runtime = getenv("XDG_RUNTIME_DIR");
    char users[PATH_MAX];
    snprintf(users, sizeof users, "%s/evenkeel/" EK_CONTROL_SOCKET, runtime ? runtime : "");
    return strcmp(socket, SYSTEM_SOCKET) == 0 ? SYSTEM
           : strcmp(socket, users) == 0       ? USER
                                              : NO_UNITS;
}

static void prescribe_systemctl(enum scope scope, const char *action)
{
    prescribe("%ssystemctl %s%s", scope == USER ? "" : as_root(), scope == USER ? "--user " : "",
              action);
}

static void prescribe_start(const char *socket)
{
    enum scope scope = scope_of(socket);
    /* Root has no daemon of its own, and a user's would hide the one that the system has chosen. */
    if (!getenv("EVENKEEL_RUNTIME_DIR") &&
        (geteuid() == 0 || systemd_affirms(SYSTEM, "is-enabled", SOCKET_UNIT))) {
        scope = SYSTEM;
    }
    /* Unlike `cat`, this fails where systemd is installed but does not run. */
    if (scope == NO_UNITS || !systemd_affirms(scope, "list-units", SOCKET_UNIT) ||
        !systemd_affirms(scope, "cat", SOCKET_UNIT)) {
        prescribe("%s &", our_program("evenkeeld").text);
    } else if (systemd_affirms(scope, "is-enabled", SOCKET_UNIT)) {
        prescribe_systemctl(scope, "restart " SOCKET_UNIT " " SERVICE_UNIT);
    } else {
        prescribe_systemctl(scope, "enable --now " SOCKET_UNIT);
    }
}

/* The bytes of /proc/PID/NAME, for the caller to free; NULL if they cannot be read. */
static char *read_process(pid_t pid, const char *name, size_t *size)
{
    char path[PATH_MAX];
    char *bytes = NULL;
    snprintf(path, sizeof path, "/proc/%d/%s", (int)pid, name);
    return ek_file_read(path, &bytes, size) == 0 ? bytes : NULL;
}

static const char *as_signaller_of(pid_t pid)
{
    return kill(pid, 0) == 0 ? "" : as_root();
}

/* With the arguments that it has now. False if the socket was not made by a daemon in sight. */
static bool prescribe_by_hand(pid_t pid, const char *signal)
{
    size_t size = 0;
    char *words = read_process(pid, "cmdline", &size);
    const bool is_daemon = words && strstr(words, "evenkeeld");
    if (is_daemon) {
        char arguments[EK_MESSAGE_SIZE] = "";
        for (size_t at = strlen(words) + 1; at < size; at += strlen(words + at) + 1) {
            ek_text_append(arguments, sizeof arguments, " %s", quote(words + at).text);
        }
        prescribe("%skill %s%d; sleep 1; %s%s%s &", as_signaller_of(pid), signal, (int)pid,
                  as_signaller_of(pid), our_program("evenkeeld").text, arguments);
    }
    free(words);
    return is_daemon;
}

static void prescribe_restart(const struct remote *daemon, const char *signal, const char *action)
{
    const enum scope scope = scope_of(daemon->path);
    if (scope != NO_UNITS && systemd_affirms(scope, "is-active", SOCKET_UNIT)) {
        prescribe_systemctl(scope, action);
    } else if (!prescribe_by_hand(daemon->pid, signal)) {
        prescribe("pkill %s-x evenkeeld; sleep 1; %s &", signal, our_program("evenkeeld").text);
    }
}

void prescribe_daemon_restart(const struct remote *daemon)
{
    prescribe_restart(daemon, "", "restart " SOCKET_UNIT " " SERVICE_UNIT);
}

static bool is_stopped(pid_t pid)
{
    size_t size = 0;
    char *status = read_process(pid, "status", &size);
    const bool stopped = status && strstr(status, "\nState:\tT");
    free(status);
    return stopped;
}

static void explain_silence(const struct remote *daemon, int error)
{
    if (error == -ENOENT || error == -ECONNREFUSED) {
        find(FAULT, "The daemon is not running: nothing listens at %s.", daemon->path);
        advise("Streams level themselves, but take no live changes and remember no gain.");
        prescribe_start(daemon->path);
    } else if (error == -EACCES) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%.*s", (int)(strrchr(daemon->path, '/') - daemon->path),
                 daemon->path);
        find(FAULT, "The daemon is out of reach: you may not use %s.", daemon->path);
        prescribe("%schmod a+rx %s && %schmod a+rw %s", as_root(), quote(folder).text, as_root(),
                  quote(daemon->path).text);
    } else if (error == -ENAMETOOLONG || error == -ENOTDIR) {
        find(FAULT, "The daemon can have no socket at %s: %s.", daemon->path, strerror(-error));
        prescribe("unset %s",
                  getenv("EVENKEEL_RUNTIME_DIR") ? "EVENKEEL_RUNTIME_DIR" : "XDG_RUNTIME_DIR");
    } else if (is_stopped(daemon->pid)) {
        find(FAULT, "The daemon does not answer: process %d is stopped.", (int)daemon->pid);
        prescribe("%skill -CONT %d", as_signaller_of(daemon->pid), (int)daemon->pid);
    } else {
        find(FAULT, "The daemon does not answer at %s: %s.", daemon->path, strerror(-error));
        prescribe_restart(daemon, "-KILL ", "restart " SERVICE_UNIT);
    }
}

void check_daemon(struct remote *daemon)
{
    const int error = remote_open(daemon, PATIENCE_S);
    sd_bus_message *reply = remote_query(daemon, "GetStatus");
    json_object *status = reply ? remote_read_object(reply) : NULL;
    const char *version = ek_json_text(status, "/version");
    const bool is_fine = strcmp(version, EK_VERSION) == 0;
    if (is_fine) {
        find(FINE, "The daemon answers at %s.", daemon->path);
    } else if (status) {
        find(FAULT,
             "Versions differ: the running daemon is %s, and this command is " EK_VERSION ".",
             *version ? version : "older");
        prescribe_restart(daemon, "", "restart " SERVICE_UNIT);
        advise("If they still differ, two versions are installed:");
        prescribe("which -a evenkeel evenkeeld");
    } else {
        explain_silence(daemon, error < 0 ? error : -ETIMEDOUT);
    }
    if (!is_fine) {
        remote_close(daemon);
    }
    json_object_put(status);
    sd_bus_message_unref(reply);
}
