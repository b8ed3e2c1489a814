/* Both ends of the `mixer` socket: any request to the whole daemon, and any state to the plugin. */
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "config/presets.h"
#include "stream/mixer_protocol.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/host.h"
#include "tests/fuzz/script.h"

static int mixer;
static unsigned asked;
static struct ek_mixer_state state;
static char packet[EK_MIXER_PACKET_SIZE];

static void start_state(struct ek_mixer_state *fresh)
{
    static struct ek_mixer_state usual;
    if (!*usual.settings.preset) {
        ek_config_resolve(&(struct ek_config){0}, &(struct ek_identity){0}, &usual.settings, NULL);
    }
    *fresh = usual;
}

static void read_answers(void)
{
    host_settle();
    for (ssize_t size; (size = recv(mixer, packet, sizeof packet - 1, 0)) > 0;) {
        packet[size] = '\0';
        REQUIRE(ek_mixer_state_read(&state, packet));
    }
    REQUIRE(state.answered == asked && state.may_change && state.preset_count == ek_preset_count);
    fuzz_check_settings(&state.settings);
}

static void ask(const char *start, const char *rest)
{
    snprintf(packet, sizeof packet, "%s%s\n", start, rest);
    const size_t size = strlen(packet) > 1 ? strlen(packet) - 1 : 1;
    REQUIRE(send(mixer, packet, size, MSG_NOSIGNAL) > 0);
    asked++;
    read_answers();
}

/* raw TEXT: a whole packet. */
static void send_raw(char *text)
{
    ask("", text);
}

/* set KEY=VALUE: it is refused with a cause, or the answer shows it. */
static void set(char *assignment)
{
    ask(EK_MIXER_GREETING "set ", assignment);
    if (*state.fault) {
        return;
    }
    char text[EK_MESSAGE_SIZE];
    struct ek_config wanted = {0};
    REQUIRE(ek_config_assign(&wanted, EK_LAYER_LIVE, assignment, text) == 0);
    REQUIRE(ek_mixer_shows(wanted.entries[0].param));
    ek_param_format(wanted.entries[0].param, &state.settings, text);
    REQUIRE(strcmp(text, wanted.entries[0].value) == 0);
    ek_config_clear(&wanted);
}

/* hear TEXT: what the plugin makes of it is allowed, and is the same when written and read. */
static void hear(char *text)
{
    static struct ek_mixer_state heard;
    static char written[EK_MIXER_PACKET_SIZE];
    start_state(&heard);
    snprintf(packet, sizeof packet, EK_MIXER_GREETING "%s", text);
    REQUIRE(ek_mixer_state_read(&heard, packet) && heard.preset_count <= EK_MAX_PRESETS);
    fuzz_check_settings(&heard.settings);

    ek_mixer_state_write(&heard, written);
    memcpy(packet, written, sizeof packet);
    start_state(&heard);
    REQUIRE(ek_mixer_state_read(&heard, packet));
    ek_mixer_state_write(&heard, packet);
    REQUIRE(strcmp(packet, written) == 0);
}

void hosted_input(const uint8_t *data, size_t size)
{
    static const struct script_verb verbs[] = {{"raw", send_raw}, {"set", set}, {"hear", hear}};
    mixer = host_connect(EK_MIXER_SOCKET);
    asked = 0;
    start_state(&state);
    read_answers();
    script_run(data, size, verbs, COUNT(verbs));
    close(mixer);
}
