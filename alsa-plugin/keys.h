/* The keys of a PCM of `type evenkeel`. */
#pragma once

#include <alsa/asoundlib.h>

/* All point into the configuration, and last only while the PCM opens. */
struct ek_keys {
    snd_config_t *slave;
    const char *preset;
    const char *config;
    const char *role;
};

/* Says what is wrong in the host's log. */
int ek_keys_parse(struct ek_keys *keys, snd_config_t *conf);

/*
 * Opens the PCM that the `slave` key names or defines. Its name is left in `name`, which is empty
 * for a PCM defined in place.
 */
int ek_keys_open_slave(const struct ek_keys *keys, snd_config_t *root, int mode, snd_pcm_t **pcm,
                       char *name, size_t name_size);
