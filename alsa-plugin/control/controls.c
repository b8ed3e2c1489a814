#include "alsa-plugin/control/controls.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/number.h"
#include "config/text.h"

/* A control is named after its section, as in "Quiet Hours", but for these. */
static const char *own_name(const struct ek_param *param)
{
    const char *key = param->key;
    if (ek_text_skip(&key, "output.")) {
        return "Master";
    }
    return strcmp(key, "leveller.target") == 0 ? "Target" : key;
}

/* Mixers join a volume and a switch whose names differ only in these endings. */
static void name_control(struct ek_control *control)
{
    const char *name = own_name(control->param);
    const enum ek_param_type type = control->param->type;
    snprintf(control->name, sizeof control->name, "%.*s%s", (int)strcspn(name, "."), name,
             type == EK_PARAM_NUMBER   ? " Playback Volume"
             : type == EK_PARAM_SWITCH ? " Playback Switch"
                                       : "");
    for (char *at = control->name; *at; at++) {
        if (*at == '_') {
            *at = ' ';
        } else if ((at == control->name || at[-1] == ' ') && *at >= 'a' && *at <= 'z') {
            *at = (char)(*at - 'a' + 'A');
        }
    }
}

static void set_range(struct ek_control *control)
{
    const struct ek_param *param = control->param;
    const bool is_loudness = strcmp(param->unit, "LUFS") == 0;

    /* Players set 100% without asking, and that must not be a boost. */
    const float max = strcmp(param->key, "output.volume") == 0 ? 0 : param->max;
    control->min_centibel = lroundf(param->min * 100);
    control->step_centibel = is_loudness ? 100 : 10;
    control->min = is_loudness ? lroundf(param->min) : 0;
    control->max =
        control->min + (lroundf(max * 100) - control->min_centibel) / control->step_centibel;
}

size_t ek_controls_list(struct ek_control controls[EK_MAX_CONTROLS])
{
    size_t count = 0;
    for (size_t i = 0; i < ek_param_count && count < EK_MAX_CONTROLS; i++) {
        const struct ek_param *param = &ek_params[i];
        if (!ek_mixer_shows(param)) {
            continue;
        }
        struct ek_control *control = &controls[count++];
        *control = (struct ek_control){
            .param = param,
            .inverted = strcmp(param->key, "output.mute") == 0,
            .max = 1,
        };
        name_control(control);
        if (param->type == EK_PARAM_NUMBER) {
            set_range(control);
        }
    }
    return count;
}

static long preset_index(const struct ek_mixer_state *state)
{
    for (size_t i = 0; i < state->preset_count; i++) {
        if (strcmp(state->presets[i].name, state->settings.preset) == 0) {
            return (long)i;
        }
    }
    return 0;
}

long ek_control_read(const struct ek_control *control, const struct ek_mixer_state *state)
{
    if (control->param->type == EK_PARAM_PRESET) {
        return preset_index(state);
    }
    const float value = ek_param_get(control->param, &state->settings);
    if (control->param->type == EK_PARAM_SWITCH) {
        return (value != 0) != control->inverted;
    }
    const long raw = control->min + lroundf((value * 100 - (float)control->min_centibel) /
                                            (float)control->step_centibel);
    return raw < control->max ? raw : control->max;
}

bool ek_control_assignment(const struct ek_control *control, const struct ek_mixer_state *state,
                           long raw, char assignment[EK_MESSAGE_SIZE])
{
    const struct ek_param *param = control->param;
    const long max = param->type == EK_PARAM_PRESET ? (long)state->preset_count - 1 : control->max;
    if (raw < control->min || raw > max) {
        return false;
    }
    char number[EK_NAME_SIZE];
    const char *value = number;
    if (param->type == EK_PARAM_PRESET) {
        value = state->presets[raw].name;
    } else if (param->type == EK_PARAM_SWITCH) {
        value = param->words[raw != control->inverted];
    } else {
        const long centibel = control->min_centibel + (raw - control->min) * control->step_centibel;
        ek_number_format((float)centibel / 100, "", number, sizeof number);
    }
    snprintf(assignment, EK_MESSAGE_SIZE, "%s=%s", param->key, value);
    return true;
}
