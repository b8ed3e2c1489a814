/* The way from an ALSA PCM through the plugin to the device. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/doctor/alsa_player.h"
#include "cli/doctor/checks.h"
#include "cli/doctor/commands.h"
#include "cli/doctor/installed.h"
#include "cli/doctor/probe.h"
#include "cli/routing/backends.h"
#include "config/text.h"

#define PLUGIN_FILE "libasound_module_pcm_evenkeel.so"
#define DROP_IN_FOLDER EK_DATADIR "/alsa/alsa.conf.d"
#define BROKEN_FILE " may be old or corrupted"
#define FROM_PLUGIN "evenkeel: "
#define MAX_LINES 32

struct log {
    char *text;
    const char *lines[MAX_LINES];
    size_t count;
};

/* alsa-lib starts each line with its own file and function, and newer ones add a [topic]. */
static struct log read_log(char *text)
{
    struct log log = {.text = text};
    for (char *line; log.count < MAX_LINES && (line = strsep(&text, "\n"));) {
        const char *rest = strncmp(line, "ALSA lib ", 9) == 0 ? strstr(line, ") ") : NULL;
        rest = rest && rest[2] == '[' ? strstr(rest, "] ") : rest;
        if (*line) {
            log.lines[log.count++] = rest ? rest + 2 : line;
        }
    }
    return log;
}

static const char *line_with(const struct log *log, const char *words)
{
    for (size_t i = 0; i < log->count; i++) {
        if (strstr(log->lines[i], words)) {
            return log->lines[i];
        }
    }
    return NULL;
}

static void quote_log(const struct log *log)
{
    for (size_t i = 0; i < log->count && i < 3; i++) {
        if (line_with(log, log->lines[i]) == log->lines[i]) {
            advise("ALSA says: %s", log->lines[i]);
        }
    }
}

static void explain_configuration(const struct log *log)
{
    const char *line = line_with(log, BROKEN_FILE);
    find(FAULT, "ALSA's configuration does not load.");
    quote_log(log);
    if (line) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s", (int)(strstr(line, BROKEN_FILE) - line), line);
        advise("Correct that file, or set it aside:");
        prescribe("%smv %s %s.bad", as_owner_of(path), quote(path).text, quote(path).text);
    } else {
        prescribe("unset ALSA_CONFIG_PATH ALSA_CONFIG_DIR");
    }
}

static void explain_plugin(const struct log *log)
{
    find(FAULT, "The ALSA plugin, " PLUGIN_FILE ", is not found or does not load.");
    quote_log(log);
    prescribe_install("alsa");
}

static void explain_route(const struct alsa_trial *trial, const struct log *log)
{
    const struct word evenkeel = our_program("evenkeel");
    if (!trial->knows_evenkeel) {
        find(FAULT, "The ALSA plugin is not found: ALSA does not know the PCM \"evenkeel\".");
        if (access(DROP_IN_FOLDER "/50-evenkeel.conf", R_OK) == 0) {
            prescribe("%sln -sf %s/50-evenkeel*.conf /etc/alsa/conf.d/", as_root(),
                      quote(DROP_IN_FOLDER).text);
        } else {
            prescribe_install("alsa");
        }
    } else if (trial->lacks_plugin) {
        explain_plugin(log);
    }
    if (strcmp(trial->pcm, "default") != 0) {
        find(FAULT, "The PCM \"%s\" does not pass through Evenkeel.", trial->pcm);
        advise("Have the player use a PCM that does, such as this one:");
        char wrapped[EK_MESSAGE_SIZE];
        snprintf(wrapped, sizeof wrapped, "evenkeel:SLAVE=\"%s\"", trial->pcm);
        prescribe("%s doctor --device %s", evenkeel.text, quote(wrapped).text);
        return;
    }
    if (ek_pipewire_has_drop_in()) {
        find(FAULT, "Wrong stack: Evenkeel is enabled for PipeWire, but sound goes through ALSA, "
                    "where it is not the default.");
    } else {
        find(FAULT, "Evenkeel is not the default: ALSA's default does not pass through it.");
    }
    prescribe("%s enable --backend alsa", evenkeel.text);
}

static void explain_device(const struct alsa_trial *trial, int status, const struct log *log)
{
    const char *deed = trial->step == ALSA_OPENING ? "open" : "play";
    const char *cause = WIFSIGNALED(status)      ? strsignal(WTERMSIG(status))
                        : trial->error == -ELOOP ? "it leads back to itself"
                        : trial->error < 0       ? strerror(-trial->error)
                                                 : "the device takes no sound";
    find(FAULT, "The PCM \"%s\" does not %s: %s.", trial->pcm, deed, cause);
    quote_log(log);
    if (WIFSIGNALED(status)) {
        prescribe_install("alsa");
    } else if (trial->error == -EBUSY) {
        advise("Another program has the device to itself. This names it:");
        prescribe("%sfuser -v /dev/snd/pcm*p", as_root());
    } else if (trial->error == -EACCES) {
        advise("Join the audio group, and log in again:");
        prescribe("%susermod -aG audio \"$USER\"", as_root());
    } else {
        advise("Check the device behind Evenkeel. This lists the cards:");
        prescribe("aplay -l");
    }
}

/* The plugin names a mistake in the PCM's own keys, and plays on. */
static void relay_mistakes(const char *pcm, const struct log *log)
{
    for (size_t i = 0; i < log->count; i++) {
        const char *message = log->lines[i];
        if (ek_text_skip(&message, FROM_PLUGIN) && !is_known_finding(message)) {
            find(FAULT, "%s", message);
            advise("That comes from the keys of the PCM \"%s\". This finds them:", pcm);
            prescribe("grep -nsw -e preset -e PRESET -e config ~/.asoundrc ~/.config/alsa/asoundrc "
                      "/etc/asound.conf");
        }
    }
}

static void explain(const struct remote *daemon, const struct alsa_trial *trial, int status,
                    const struct log *log, bool is_heard)
{
    if (trial->step == ALSA_LOADING) {
        explain_configuration(log);
        return;
    }
    if (trial->step == ALSA_ROUTING) {
        explain_route(trial, log);
        return;
    }
    find(FINE, "ALSA's PCM \"%s\" leads through Evenkeel.", trial->pcm);
    if (trial->lacks_plugin || line_with(log, PLUGIN_FILE)) {
        explain_plugin(log);
        return;
    }
    const bool differs = trial->step >= ALSA_STARTING && strcmp(trial->version, EK_VERSION) != 0;
    if (differs) {
        find(FAULT, "Versions differ: the ALSA plugin is %s, and this command is " EK_VERSION ".",
             *trial->version ? trial->version : "older");
        prescribe_install("alsa");
    }
    if (trial->step < ALSA_PLAYING || status != 0) {
        explain_device(trial, status, log);
    } else if (is_heard || !differs) {
        relay_mistakes(trial->pcm, log);
        probe_conclude(daemon, is_heard, "the ALSA plugin");
    }
}

/* NULL after a finding. It lasts as long as the program. */
static struct alsa_trial *start(struct probe *probe, const char *pcm, int (*run)(void *))
{
    struct alsa_trial *trial =
        mmap(NULL, sizeof *trial, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (trial == MAP_FAILED) {
        find(FAULT, "The test stream cannot start: %s.", strerror(errno));
        return NULL;
    }
    trial->pcm = pcm;
    return probe_start(probe, run, trial) ? trial : NULL;
}

void check_alsa(const struct remote *daemon, const char *pcm)
{
    struct probe probe;
    const struct alsa_trial *trial = start(&probe, pcm, alsa_trial_play);
    if (!trial) {
        return;
    }
    bool is_heard = false;
    while (!(trial->step == ALSA_PLAYING && (is_heard || !daemon->bus)) && probe_goes_on(&probe)) {
        is_heard = is_heard || probe_is_heard(daemon, "alsa", DOCTOR_APP);
    }
    const struct log log = read_log(probe_end(&probe));
    explain(daemon, trial, probe.status, &log, is_heard);
    free(log.text);
}

enum alsa_route alsa_default_route(void)
{
    struct probe probe;
    const struct alsa_trial *trial = start(&probe, "default", alsa_trial_look);
    if (!trial) {
        return ALSA_UNKNOWN;
    }
    while (probe_goes_on(&probe)) {
    }
    free(probe_end(&probe));
    return trial->step == ALSA_LOADING ? ALSA_UNKNOWN
           : trial->passes_evenkeel    ? ALSA_TO_EVENKEEL
           : trial->passes_server      ? ALSA_TO_SERVER
                                       : ALSA_TO_DEVICE;
}
