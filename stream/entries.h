/* Settings as the text that travels between stream and daemon. */
#pragma once

#include "config/config.h"

/* Writes the entries that apply to `identity`, but for live changes. False if they do not fit. */
bool ek_entries_write(const struct ek_config *config, const struct ek_identity *identity,
                      char *text, size_t size);

/* Adds them to `config`, with no origin. Skips what this version does not know. Spoils `text`. */
int ek_entries_read(struct ek_config *config, char *text);

/* Writes every setting, for the way back. */
void ek_settings_write(const struct ek_settings *settings, char *text, size_t size);

/* Real-time safe. Skips what this version does not know or allow. Spoils `text`. */
void ek_settings_read(struct ek_settings *settings, char *text);
