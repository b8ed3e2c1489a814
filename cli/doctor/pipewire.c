/* The way from PipeWire's default sink through the module to the device. */
#include <fcntl.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/doctor/checks.h"
#include "cli/doctor/commands.h"
#include "cli/doctor/graph.h"
#include "cli/doctor/probe.h"
#include "cli/routing/backends.h"
#include "cli/routing/built.h"
#include "stream/version.h"

#define RESTART "systemctl --user restart pipewire"

struct module {
    bool is_there;
    char path[PATH_MAX]; /* or where it was looked for */
    char version[EK_NAME_SIZE];
};

static void read_version(struct module *module)
{
    const int fd = open(module->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0) {
        module->is_there = false;
        return;
    }
    const off_t size = lseek(fd, 0, SEEK_END);
    char *bytes = size > 0 ? mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, fd, 0) : MAP_FAILED;
    if (bytes != MAP_FAILED) {
        ek_version_find(bytes, (size_t)size, module->version, sizeof module->version);
        munmap(bytes, (size_t)size);
    }
    close(fd);
}

/* PipeWire may look in other folders than this shell's variables say, so its own word counts. */
static void find_module(json_object *dump, struct module *module)
{
    *module = (struct module){0};
    module->is_there = ek_pipewire_module_path(&(struct ek_routing){0}, module->path);
    for (size_t i = 0; i < json_object_array_length(dump); i++) {
        const char *path = ek_json_text(json_object_array_get_idx(dump, i), "/info/filename");
        if (strstr(path, "libpipewire-module-evenkeel")) {
            snprintf(module->path, sizeof module->path, "%s", path);
            module->is_there = true;
        }
    }
    if (module->is_there) {
        read_version(module);
    }
}

static void check_versions(const struct module *module, json_object *sink)
{
    const char *loaded = node_property(sink, "evenkeel.version");
    if (!module->is_there) {
        find(FAULT, "The PipeWire module is not found: there is no %s.", module->path);
        if (!EK_HAVE_PIPEWIRE) {
            advise("This Evenkeel was built without it: that takes -Dpipewire=enabled.");
        }
        prescribe_install("pipewire");
    } else if (strcmp(module->version, EK_VERSION) != 0) {
        find(FAULT, "Versions differ: %s is %s, and this command is " EK_VERSION ".", module->path,
             *module->version ? module->version : "older or damaged");
        prescribe_install("pipewire");
    }
    if (sink && strcmp(loaded, EK_VERSION) != 0) {
        find(FAULT,
             "Versions differ: the running PipeWire has loaded module %s, and this command "
             "is " EK_VERSION ".",
             loaded);
        prescribe(RESTART);
    }
}

static void explain_absence(enum alsa_route route)
{
    if (ek_pipewire_has_drop_in()) {
        find(FAULT, "Evenkeel is enabled, but the running PipeWire has not loaded the module.");
        prescribe(RESTART);
        advise("If that does not help, its log says why:");
        prescribe("journalctl --user -u pipewire -g evenkeel");
        return;
    }
    if (route == ALSA_TO_EVENKEEL) {
        find(FAULT, "Wrong stack: Evenkeel is enabled for ALSA alone, but sound goes through "
                    "PipeWire, where it is not the default.");
    } else {
        find(FAULT, "Evenkeel is not the default: PipeWire does not load its module.");
    }
    prescribe("%s enable --backend pipewire && " RESTART, our_program("evenkeel").text);
}

static bool is_smart_evenkeel(json_object *node)
{
    return node_is_evenkeel(node) && strcmp(node_property(node, "filter.smart"), "true") == 0;
}

static void explain_default(const struct ek_session *session, json_object *sink)
{
    find(FAULT, "Evenkeel is not the default: sound goes to the sink \"%s\", past it.",
         session->default_sink);
    /* This also keeps the sound on the device that was chosen. */
    if (strcmp(node_property(sink, "node.name"), "evenkeel") == 0 && *session->chosen_sink &&
        strcmp(session->chosen_sink, "evenkeel") != 0 && !session->has_smart_filters) {
        prescribe("%s enable --backend pipewire", our_program("evenkeel").text);
    } else {
        prescribe("wpctl set-default %d", node_id(sink));
    }
}

static int play_silence(void *context)
{
    (void)context;
    static const short silence[PROBE_RATE];
    SF_INFO info = {
        .samplerate = PROBE_RATE, .channels = 2, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
    const int fd = memfd_create("silence", 0);
    SNDFILE *file = sf_open_fd(fd, SFM_WRITE, &info, false);
    for (int half = 0; file && half < 4 * PROBE_PATIENCE_S; half++) {
        sf_write_short(file, silence, PROBE_RATE);
    }
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    if (file && sf_close(file) == 0) {
        execlp("pw-play", "pw-play", "--properties",
               "{ node.name = " DOCTOR_APP " application.name = " DOCTOR_APP " }", path, NULL);
    }
    perror("pw-play");
    return EXIT_FAILURE;
}

/* Where the test stream went, in one dump. */
struct journey {
    json_object *dump;
    json_object *player;
    json_object *sink;
    json_object *device;
};

static bool follow(struct journey *journey)
{
    json_object *dump = ek_session_dump();
    if (dump) {
        json_object_put(journey->dump);
        journey->dump = dump;
        journey->player = graph_named(dump, DOCTOR_APP);
        journey->sink = graph_follow(dump, journey->player, node_is_evenkeel);
        journey->device = graph_follow(dump, journey->sink, node_is_device);
    }
    return journey->device && strcmp(ek_json_text(journey->sink, "/info/state"), "running") == 0;
}

static void explain_journey(const struct journey *journey, const char *log)
{
    if (journey->sink) {
        find(FAULT, "A silent test stream reached Evenkeel, but no device plays what comes out.");
        advise("Plug one in, or restart the session manager:");
        prescribe("systemctl --user restart wireplumber");
    } else if (journey->player) {
        json_object *other = graph_follow(journey->dump, journey->player, node_is_device);
        find(FAULT, "A silent test stream went past Evenkeel, to %s.",
             other ? node_property(other, "node.name") : "no sink");
        prescribe("%ssystemctl --user restart wireplumber",
                  getenv("PIPEWIRE_NODE") ? "unset PIPEWIRE_NODE; " : "");
    } else {
        find(FAULT, "The test stream did not start: %.*s", (int)strcspn(log, "\n"), log);
        if (is_on_path("pw-play")) {
            prescribe(RESTART);
        } else {
            prescribe_package("pipewire-bin", "pipewire-utils", "pipewire-audio");
        }
    }
}

static void test_stream(const struct remote *daemon)
{
    struct probe probe;
    if (!probe_start(&probe, play_silence, NULL)) {
        return;
    }
    struct journey journey = {0};
    bool has_passed = false;
    bool is_heard = false;
    while (!(has_passed && (is_heard || !daemon->bus)) && probe_goes_on(&probe)) {
        has_passed = has_passed || follow(&journey);
        /* The module has one stream for all that plays, named after who came first. */
        is_heard = has_passed && probe_is_heard(daemon, "pipewire", NULL);
    }
    char *log = probe_end(&probe);
    json_object *muted =
        has_passed ? graph_follow(journey.dump, journey.sink, node_is_muted) : NULL;
    if (muted) {
        find(FAULT, "The sink \"%s\" is muted, so nothing is heard.",
             node_property(muted, "node.name"));
        prescribe("wpctl set-mute %d 0", node_id(muted));
    }
    if (has_passed) {
        char path[EK_MESSAGE_SIZE];
        snprintf(path, sizeof path, "the PipeWire module to \"%s\"",
                 node_property(journey.device, "node.name"));
        probe_conclude(daemon, is_heard, path);
    } else {
        explain_journey(&journey, log ? log : "");
    }
    free(log);
    json_object_put(journey.dump);
}

void check_pipewire(const struct remote *daemon, json_object *dump)
{
#if EK_HAVE_ALSA
    const enum alsa_route route = alsa_default_route();
#else
    const enum alsa_route route = ALSA_UNKNOWN;
#endif
    struct ek_session session;
    struct module module;
    ek_session_parse(&session, dump);
    find_module(dump, &module);
    json_object *sink = graph_find(dump, node_is_evenkeel);
    json_object *chosen = graph_named(dump, session.default_sink);
    check_versions(&module, sink);
    if (route == ALSA_TO_DEVICE) {
        find(NOTE, "ALSA programs go past PipeWire, and so past Evenkeel.");
        prescribe_package("pipewire-alsa", "pipewire-alsa", "pipewire-alsa");
    }
    if (!sink) {
        explain_absence(route);
    } else if (!session.keeps_defaults) {
        find(FAULT, "PipeWire has no session manager, so nothing is linked to anything.");
        prescribe("systemctl --user restart wireplumber");
    } else if (chosen && !graph_follow(dump, chosen, node_is_evenkeel) &&
               !(session.has_smart_filters && graph_find(dump, is_smart_evenkeel))) {
        explain_default(&session, sink);
    } else {
        find(FINE, "PipeWire has loaded the module, and plays through it by default.");
        test_stream(daemon);
    }
}
