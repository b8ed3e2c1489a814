#include "cli/doctor/probe.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/doctor/checks.h"
#include "cli/doctor/findings.h"
#include "stream/now.h"

#define POLL_US 50000
#define LOG_SIZE 16384

bool probe_start(struct probe *probe, int (*play)(void *context), void *context)
{
    *probe = (struct probe){.log = memfd_create("log", MFD_CLOEXEC),
                            .deadline_ms = ek_now_ms() + INT64_C(1000) * PROBE_PATIENCE_S};
    probe->pid = probe->log < 0 ? -1 : fork();
    if (probe->pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(probe->log, STDERR_FILENO);
        dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
        _exit(play(context));
    }
    if (probe->pid < 0) {
        find(FAULT, "The test stream cannot start: %s.", strerror(errno));
        close(probe->log);
    }
    return probe->pid > 0;
}

bool probe_goes_on(struct probe *probe)
{
    usleep(POLL_US);
    if (probe->pid > 0 && waitpid(probe->pid, &probe->status, WNOHANG) != 0) {
        probe->pid = 0;
    }
    return probe->pid > 0 && ek_now_ms() < probe->deadline_ms;
}

char *probe_end(struct probe *probe)
{
    /* A child that is stuck in a driver may outlast even this, so it is not awaited for long. */
    if (probe->pid > 0) {
        kill(probe->pid, SIGKILL);
        probe->deadline_ms = ek_now_ms() + 1000;
        while (probe_goes_on(probe)) {
        }
        probe->status = 0;
    }
    char *text = calloc(LOG_SIZE, 1);
    if (text && pread(probe->log, text, LOG_SIZE - 1, 0) < 0) {
        text[0] = '\0';
    }
    close(probe->log);
    return text;
}

/* A stream measures its peak only when asked, in the chain: that shows the whole round trip. */
bool probe_is_heard(const struct remote *daemon, const char *backend, const char *app)
{
    sd_bus_message *reply = remote_query(daemon, "GetMeters");
    const bool has_rows = reply && sd_bus_message_enter_container(reply, 'a', "a{sv}") > 0;
    bool is_heard = false;
    for (json_object *row; has_rows && (row = remote_read_object(reply));) {
        is_heard |= strcmp(ek_json_text(row, "/backend"), backend) == 0 &&
                    (!app || strcmp(ek_json_text(row, "/app"), app) == 0) &&
                    json_object_object_get_ex(row, "true_peak_dbtp", NULL);
        json_object_put(row);
    }
    sd_bus_message_unref(reply);
    return is_heard;
}

void probe_conclude(const struct remote *daemon, bool is_heard, const char *path)
{
    if (is_heard) {
        find(FINE, "A silent test stream passed through %s, and reached the daemon.", path);
    } else if (!daemon->bus) {
        find(FINE, "A silent test stream passed through %s.", path);
    } else {
        find(FAULT, "A silent test stream passed through %s, but did not reach the daemon.", path);
        advise("Players must see its folder, and have the same EVENKEEL_RUNTIME_DIR if any.");
        prescribe_daemon_restart(daemon);
    }
}
