#include "daemon/knobs.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/text.h"
#include "daemon/caller.h"

#define MAX_MIXERS 128
#define MAX_MIXERS_PER_USER 32

struct mixer {
    struct mixer *next;
    struct knobs *knobs;
    sd_event_source *source;
    struct caller caller;
    bool is_asking;
    unsigned answered;
    uint32_t told_hash;
    char fault[EK_MESSAGE_SIZE];
};

static void drop(struct knobs *knobs, struct mixer *mixer)
{
    struct mixer **at = &knobs->mixers;
    while (*at != mixer) {
        at = &(*at)->next;
    }
    *at = mixer->next;
    sd_event_source_disable_unref(mixer->source);
    free(mixer);
}

/* Nothing queues for a mixer that does not read: once it has room, it gets the state of then. */
static void tell(struct mixer *mixer)
{
    static char packet[EK_MIXER_PACKET_SIZE];
    struct ek_mixer_state *state = &mixer->knobs->state;
    state->answered = mixer->answered;
    state->may_change = mixer->caller.may_change;
    memcpy(state->fault, mixer->fault, sizeof state->fault);
    ek_mixer_state_write(state, packet);

    /* A car reports its speed all the time, which is no reason to wake a player. */
    const uint32_t hash = ek_text_hash(packet);
    const int socket = sd_event_source_get_io_fd(mixer->source);
    const bool is_full = hash != mixer->told_hash &&
                         send(socket, packet, strlen(packet), MSG_NOSIGNAL) < 0 && errno == EAGAIN;
    mixer->told_hash = is_full ? mixer->told_hash : hash;
    sd_event_source_set_io_events(mixer->source, is_full ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

static void refresh(struct knobs *knobs)
{
    struct ek_mixer_state *state = &knobs->state;
    settings_resolve(knobs->streams->commons.settings, &state->settings, NULL, NULL);
    state->preset_count = ek_presets_list(state->presets);

    /* One whose file is deleted stays in use, and a mixer can show only what is listed. */
    size_t i = 0;
    while (i < state->preset_count && strcmp(state->presets[i].name, state->settings.preset) != 0) {
        i++;
    }
    if (i == state->preset_count && i < EK_MAX_PRESETS) {
        state->preset_count += ek_preset_name(state->settings.preset, state->presets[i].name);
    }
}

static void on_settings_changed(void *context)
{
    struct knobs *knobs = context;
    if (knobs->mixers) {
        refresh(knobs);
    }
    for (struct mixer *mixer = knobs->mixers; mixer; mixer = mixer->next) {
        if (!mixer->is_asking) {
            tell(mixer);
        }
    }
}

static void set(struct mixer *mixer, char *assignment)
{
    char key[2 * EK_NAME_SIZE];
    snprintf(key, sizeof key, "%.*s", (int)strcspn(assignment, "="), assignment);
    const struct ek_param *param = ek_param_find(key, NULL);
    if (!param || !ek_mixer_shows(param)) {
        snprintf(mixer->fault, sizeof mixer->fault, "no control has that key");
        return;
    }
    /* The switch is the plain bypass, as `evenkeel bypass on` and `off` are. */
    const bool unmatches =
        strcmp(param->key, "bypass") == 0 && mixer->knobs->state.settings.chain.bypass_matched;
    char *const assignments[] = {assignment, unmatches ? "bypass_matched=off" : NULL, NULL};
    if (caller_set(&mixer->caller, assignments, mixer->fault) == 0) {
        mixer->fault[0] = '\0'; /* a failure to save is in the log, and the change holds */
    }
}

static void answer(struct mixer *mixer, char *packet)
{
    static const char set_request[] = EK_MIXER_GREETING "set ";
    mixer->fault[0] = '\0';
    mixer->is_asking = true;
    if (strncmp(packet, set_request, strlen(set_request)) == 0) {
        set(mixer, packet + strlen(set_request));
    } else if (strcmp(packet, EK_MIXER_GREETING "get") != 0) {
        snprintf(mixer->fault, sizeof mixer->fault, "unknown request or version");
    }
    mixer->is_asking = false;
    mixer->answered++;
    tell(mixer);
}

static int on_socket(sd_event_source *source, int socket, uint32_t events, void *context)
{
    (void)source;
    (void)events; /* out of date if the daemon was stopped since */
    struct mixer *mixer = context;
    char packet[EK_MESSAGE_SIZE];

    /* One that has hung up was told that its request failed, so that must not be carried out. */
    const bool has_hung_up = poll(&(struct pollfd){.fd = socket}, 1, 0) > 0;
    const ssize_t size = has_hung_up ? 0 : recv(socket, packet, sizeof packet - 1, 0);
    if (size > 0) {
        packet[size] = '\0';
        answer(mixer, packet);
    } else if (size < 0 && errno == EAGAIN) {
        tell(mixer);
    } else {
        drop(mixer->knobs, mixer);
    }
    return 0;
}

static bool has_room(const struct knobs *knobs, uid_t user)
{
    size_t count = 0;
    size_t of_user = 0;
    for (const struct mixer *mixer = knobs->mixers; mixer; mixer = mixer->next) {
        count++;
        of_user += mixer->caller.user == user;
    }
    return count < MAX_MIXERS && of_user < MAX_MIXERS_PER_USER;
}

static void on_accepted(void *context, int socket, const struct ucred *peer)
{
    struct knobs *knobs = context;
    struct mixer *mixer = has_room(knobs, peer->uid) ? calloc(1, sizeof *mixer) : NULL;
    if (!mixer || sd_event_add_io(knobs->streams->event, &mixer->source, socket, EPOLLIN, on_socket,
                                  mixer) < 0) {
        free(mixer);
        close(socket);
        return;
    }
    sd_event_source_set_io_fd_own(mixer->source, true);
    mixer->caller = caller_of_socket(knobs->streams, socket, peer);
    mixer->knobs = knobs;
    mixer->next = knobs->mixers;
    knobs->mixers = mixer;
    refresh(knobs);
    tell(mixer);
}

int knobs_open(struct knobs *knobs, struct streams *streams)
{
    knobs->streams = streams;
    knobs->listener = (struct listener){.accepted = on_accepted, .context = knobs};
    knobs->watcher = (struct settings_watcher){.changed = on_settings_changed, .context = knobs};
    settings_watch(streams->commons.settings, &knobs->watcher);
    return listener_open(&knobs->listener, streams->event, EK_MIXER_SOCKET, SOCK_SEQPACKET);
}

void knobs_close(struct knobs *knobs)
{
    listener_close(&knobs->listener);
    while (knobs->mixers) {
        drop(knobs, knobs->mixers);
    }
}
