/* Prints settings-reference.md from the parameter table and the presets. */
#include <stdio.h>
#include <string.h>

#include "config/config.h"
#include "config/presets.h"

static struct ek_settings preset_settings(const char *name)
{
    struct ek_config config = {0};
    struct ek_settings settings;
    const struct ek_entry entry = {.param = ek_param_find("preset", NULL), .layer = EK_LAYER_OWN};
    ek_config_add(&config, &entry, name);
    ek_config_resolve(&config, &(struct ek_identity){0}, &settings, NULL);
    ek_config_clear(&config);
    return settings;
}

static void print_row(const struct ek_param *param)
{
    char allowed[EK_ALLOWED_SIZE];
    char initial[EK_VALUE_SIZE];
    struct ek_settings settings = {0};
    ek_param_allowed(param, allowed);
    ek_param_parse(param, param->initial, &settings, NULL);
    ek_param_format(param, &settings, initial);
    printf("| `%s` | %s | %s | %s |", param->key, param->help, allowed, initial);

    const char *separator = "";
    for (size_t i = 0; i < ek_preset_count && param->type != EK_PARAM_PRESET; i++) {
        char value[EK_VALUE_SIZE];
        settings = preset_settings(ek_presets[i].name);
        ek_param_format(param, &settings, value);
        if (strcmp(value, initial) != 0) {
            printf("%s %s: %s", separator, ek_presets[i].name, value);
            separator = ",";
        }
    }
    puts(" |");
}

int main(void)
{
    puts("# Settings reference\n\n"
         "[Settings](settings.md) explains where to write these. Attack, release and averaging\n"
         "times run from 10% to 90% of a change. The sections `band2` to `band8` are like "
         "`band1`.\n\n"
         "<!-- Generated: build/docs/settings-reference > docs/settings-reference.md -->\n\n"
         "| Key | Meaning | Allowed | Built-in | Presets that differ |\n"
         "|---|---|---|---|---|");
    for (size_t i = 0; i < ek_param_count; i++) {
        const char *key = ek_params[i].key;
        if (strncmp(key, "band", 4) != 0 || key[4] == '1') {
            print_row(&ek_params[i]);
        }
    }
    return 0;
}
