#include "stream/entries.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/text.h"

bool ek_entries_write(const struct ek_config *config, const struct ek_identity *identity,
                      char *text, size_t size)
{
    text[0] = '\0';
    for (size_t i = 0; i < config->count; i++) {
        const struct ek_entry *entry = &config->entries[i];
        if (entry->layer != EK_LAYER_LIVE && ek_entry_applies(entry, identity)) {
            ek_text_append(text, size, "%u %x %s %s\n", (unsigned)entry->layer, entry->source,
                           entry->param->key, entry->value);
            if (strlen(text) == size - 1) {
                return false;
            }
        }
    }
    return true;
}

int ek_entries_read(struct ek_config *config, char *text)
{
    for (char *line = strsep(&text, "\n"); line; line = strsep(&text, "\n")) {
        const char *layer = strsep(&line, " ");
        const char *source = strsep(&line, " ");
        const char *key = strsep(&line, " ");
        if (!line) {
            continue;
        }
        const struct ek_entry entry = {
            .param = ek_param_find(key, NULL),
            .layer = (enum ek_layer)strtoul(layer, NULL, 10),
            .source = (uint32_t)strtoul(source, NULL, 16),
        };
        if (entry.param && !ek_entry_misplaced(&entry) &&
            ek_config_add(config, &entry, line) == -ENOMEM) {
            return -ENOMEM;
        }
    }
    return 0;
}

void ek_settings_write(const struct ek_settings *settings, char *text, size_t size)
{
    text[0] = '\0';
    for (size_t i = 0; i < ek_param_count; i++) {
        char value[EK_VALUE_SIZE];
        ek_param_format(&ek_params[i], settings, value);
        ek_text_append(text, size, "%s %s\n", ek_params[i].key, value);
    }
}

void ek_settings_read(struct ek_settings *settings, char *text)
{
    for (size_t row = 0; text; row++) {
        char *line = strsep(&text, "\n");
        const char *key = strsep(&line, " ");
        /* The same version writes the table's own order, which saves the search. */
        const bool in_order = row < ek_param_count && strcmp(key, ek_params[row].key) == 0;
        const struct ek_param *param = in_order ? &ek_params[row] : ek_param_find(key, NULL);
        if (param && line) {
            ek_param_parse(param, line, settings, NULL);
        }
    }
}
