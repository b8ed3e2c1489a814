#include "alsa-plugin/keys.h"

#include "alsa-plugin/common.h"

/* What a slave defined in place is called in the private copy of the configuration. */
#define INLINE_SLAVE "evenkeel_slave"

static const char *id_of(const snd_config_t *node)
{
    const char *id = "";
    snd_config_get_id(node, &id);
    return id;
}

static int parse_string(snd_config_t *node, const char **value)
{
    if (snd_config_get_string(node, value) < 0) {
        SNDERR("evenkeel: the key '%s' takes a string in quotes", id_of(node));
        return -EINVAL;
    }
    return 0;
}

static int parse_key(struct ek_keys *keys, snd_config_t *node)
{
    const char *id = id_of(node);
    if (ek_key_is_common(id)) {
        return 0;
    }
    if (strcmp(id, "slave") == 0) {
        keys->slave = node;
        return 0;
    }
    if (strcmp(id, "preset") == 0) {
        return parse_string(node, &keys->preset);
    }
    if (strcmp(id, "config") == 0) {
        return parse_string(node, &keys->config);
    }
    if (strcmp(id, "role") == 0) {
        return parse_string(node, &keys->role);
    }
    SNDERR("evenkeel: unknown key '%s'; the keys are slave, preset, config and role", id);
    return -EINVAL;
}

static int report_no_slave(void)
{
    SNDERR("evenkeel: no slave to play to; name one, as in: slave.pcm \"hw:0\"");
    return -EINVAL;
}

int ek_keys_parse(struct ek_keys *keys, snd_config_t *conf)
{
    *keys = (struct ek_keys){0};
    snd_config_iterator_t at, next;
    snd_config_for_each(at, next, conf)
    {
        int error = parse_key(keys, snd_config_iterator_entry(at));
        if (error < 0) {
            return error;
        }
    }
    return keys->slave ? 0 : report_no_slave();
}

static int find_pcm(snd_config_t *slave, snd_config_t **pcm)
{
    if (snd_config_get_type(slave) != SND_CONFIG_TYPE_COMPOUND) {
        return report_no_slave();
    }
    snd_config_iterator_t at, next;
    snd_config_for_each(at, next, slave)
    {
        const char *id = id_of(snd_config_iterator_entry(at));
        if (strcmp(id, "pcm") != 0 && strcmp(id, "comment") != 0) {
            SNDERR("evenkeel: unknown key 'slave.%s'; to convert, use a plug PCM as the slave", id);
            return -EINVAL;
        }
    }
    return snd_config_search(slave, "pcm", pcm) < 0 ? report_no_slave() : 0;
}

/* alsa-lib opens only by name, and the root is shared with the host: so name it in a copy. */
static int open_inline(snd_config_t *definition, snd_config_t *root, int mode, snd_pcm_t **pcm)
{
    snd_config_t *own_root = NULL;
    snd_config_t *pcms = NULL;
    snd_config_t *entry = NULL;
    int error = snd_config_copy(&own_root, root);
    if (error < 0) {
        return error;
    }
    if (snd_config_search(own_root, "pcm." INLINE_SLAVE, &entry) == 0) {
        snd_config_delete(entry); /* that of an Evenkeel PCM above this one */
    }
    error = snd_config_search(own_root, "pcm", &pcms);
    if (error == 0) {
        error = snd_config_copy(&entry, definition);
    }
    if (error >= 0) {
        bool added =
            snd_config_set_id(entry, INLINE_SLAVE) == 0 && snd_config_add(pcms, entry) == 0;
        error = added
                    ? snd_pcm_open_lconf(pcm, INLINE_SLAVE, SND_PCM_STREAM_PLAYBACK, mode, own_root)
                    : -ENOMEM;
        if (!added) {
            snd_config_delete(entry);
        }
    }
    snd_config_delete(own_root);
    return error;
}

static int open_slave(snd_config_t *slave, snd_config_t *root, int mode, snd_pcm_t **pcm,
                      char *name, size_t name_size)
{
    snd_config_t *definition = NULL;
    int error = find_pcm(slave, &definition);
    if (error < 0) {
        return error;
    }
    const char *given = "";
    bool named = snd_config_get_string(definition, &given) == 0;
    snprintf(name, name_size, "%s", given);
    error = named ? snd_pcm_open_lconf(pcm, given, SND_PCM_STREAM_PLAYBACK, mode, root)
                  : open_inline(definition, root, mode, pcm);
    if (error < 0 && error != -ELOOP) {
        SNDERR("evenkeel: cannot open the slave '%s': %s", named ? given : "{ ... }",
               snd_strerror(error));
    }
    return error;
}

int ek_keys_open_slave(const struct ek_keys *keys, snd_config_t *root, int mode, snd_pcm_t **pcm,
                       char *name, size_t name_size)
{
    const char *reference = NULL;
    if (snd_config_get_string(keys->slave, &reference) < 0) {
        return open_slave(keys->slave, root, mode, pcm, name, name_size);
    }
    snd_config_t *slave = NULL;
    if (snd_config_search_definition(root, "pcm_slave", reference, &slave) < 0) {
        SNDERR("evenkeel: there is no pcm_slave.%s; for a PCM, write: slave.pcm \"%s\"", reference,
               reference);
        return -EINVAL;
    }
    int error = open_slave(slave, root, mode, pcm, name, name_size);
    snd_config_delete(slave);
    return error;
}
