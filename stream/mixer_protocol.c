#include "stream/mixer_protocol.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/text.h"

#define APPEND(packet, ...) ek_text_append(packet, EK_MIXER_PACKET_SIZE, __VA_ARGS__)

bool ek_mixer_shows(const struct ek_param *param)
{
    static const char *const others[] = {
        "output.volume", "output.mute", "preset", "leveller.target", "reverb.level", "bypass",
    };
    for (size_t i = 0; i < sizeof others / sizeof others[0]; i++) {
        if (strcmp(param->key, others[i]) == 0) {
            return true;
        }
    }
    const char *dot = strchr(param->key, '.');
    return dot && strcmp(dot, ".enabled") == 0;
}

void ek_mixer_state_write(const struct ek_mixer_state *state, char packet[EK_MIXER_PACKET_SIZE])
{
    snprintf(packet, EK_MIXER_PACKET_SIZE, EK_MIXER_GREETING "answered %u%s%s\n%s", state->answered,
             *state->fault ? " " : "", state->fault, state->may_change ? "may_change\n" : "");
    for (size_t i = 0; i < state->preset_count; i++) {
        APPEND(packet, "preset %s\n", state->presets[i].name);
    }
    for (const struct ek_param *param = ek_params; param < ek_params + ek_param_count; param++) {
        if (ek_mixer_shows(param)) {
            char value[EK_VALUE_SIZE];
            ek_param_format(param, &state->settings, value);
            APPEND(packet, "value %s=%s\n", param->key, value);
        }
    }
}

static void read_value(struct ek_settings *settings, char *assignment)
{
    const struct ek_param *param = ek_param_find(strsep(&assignment, "="), NULL);
    if (param && assignment) {
        ek_param_parse(param, assignment, settings, NULL);
    }
}

static void read_line(struct ek_mixer_state *state, char *line)
{
    const char *word = strsep(&line, " ");
    if (strcmp(word, "may_change") == 0) {
        state->may_change = true;
    } else if (line && strcmp(word, "answered") == 0) {
        state->answered = (unsigned)strtoul(strsep(&line, " "), NULL, 10);
        ek_text_copy_clean(state->fault, sizeof state->fault, line);
    } else if (line && strcmp(word, "preset") == 0 && state->preset_count < EK_MAX_PRESETS) {
        state->preset_count += ek_preset_name(line, state->presets[state->preset_count].name);
    } else if (line && strcmp(word, "value") == 0) {
        read_value(&state->settings, line);
    }
}

bool ek_mixer_state_read(struct ek_mixer_state *state, char *packet)
{
    if (strncmp(packet, EK_MIXER_GREETING, strlen(EK_MIXER_GREETING)) != 0) {
        return false;
    }
    state->may_change = false;
    state->preset_count = 0;
    while (packet) {
        read_line(state, strsep(&packet, "\n"));
    }
    return true;
}
