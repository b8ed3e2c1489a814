#include "tests/clocked-sink/options.h"

#include <string.h>

enum kind {
    TEXT,
    REAL,
    INTEGER,
    FLAG,
    LIST
};

/* A number, or the name of a format or an access mode. */
static long list_value(snd_config_t *node)
{
    long number = -EINVAL;
    const char *name = NULL;
    if (snd_config_get_string(node, &name) < 0) {
        snd_config_get_integer(node, &number);
        return number;
    }
    for (int access = 0; access <= SND_PCM_ACCESS_LAST; access++) {
        if (strcmp(name, snd_pcm_access_name((snd_pcm_access_t)access)) == 0) {
            return access;
        }
    }
    return snd_pcm_format_value(name);
}

static int parse_list(struct clocked_list *list, snd_config_t *node)
{
    if (snd_config_get_type(node) != SND_CONFIG_TYPE_COMPOUND) {
        return -EINVAL;
    }
    snd_config_iterator_t at, next;
    list->count = 0;
    snd_config_for_each(at, next, node)
    {
        long value = list_value(snd_config_iterator_entry(at));
        if (value < 0 || list->count == CLOCKED_MAX_LIST) {
            return -EINVAL;
        }
        list->values[list->count++] = (unsigned)value;
    }
    return 0;
}

static int parse_value(enum kind kind, void *value, snd_config_t *node)
{
    switch (kind) {
    case TEXT:
        return snd_config_get_string(node, value);
    case REAL:
        return snd_config_get_ireal(node, value);
    case INTEGER:
        return snd_config_get_integer(node, value);
    case FLAG:
        *(bool *)value = snd_config_get_bool(node) > 0;
        return snd_config_get_bool(node);
    default:
        return parse_list(value, node);
    }
}

static int parse_key(struct clocked_options *options, const char *id, snd_config_t *node)
{
    const struct {
        const char *id;
        enum kind kind;
        void *value;
    } keys[] = {
        {"file", TEXT, &options->file},
        {"log", TEXT, &options->log},
        {"clock", TEXT, &options->clock},
        {"speed", REAL, &options->speed},
        {"latency", INTEGER, &options->latency},
        {"underruns", FLAG, &options->underruns},
        {"coarse", FLAG, &options->coarse},
        {"pause", FLAG, &options->pause},
        {"resume", FLAG, &options->resume},
        {"max_transfer", INTEGER, &options->max_transfer},
        {"fault", TEXT, &options->fault},
        {"fault_at", INTEGER, &options->fault_at},
        {"chmap", TEXT, &options->chmap},
        {"access", LIST, &options->access},
        {"formats", LIST, &options->formats},
        {"rates", LIST, &options->rates},
        {"channels", LIST, &options->channels},
        {"period_bytes", LIST, &options->period_bytes},
        {"buffer_bytes", LIST, &options->buffer_bytes},
    };
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        if (strcmp(id, keys[k].id) == 0) {
            return parse_value(keys[k].kind, keys[k].value, node);
        }
    }
    return strcmp(id, "type") == 0 || strcmp(id, "hint") == 0 ? 0 : -EINVAL;
}

int clocked_options_parse(struct clocked_options *options, snd_config_t *conf)
{
    *options = (struct clocked_options){
        .speed = 1,
        .pause = true,
        .access = {4,
                   {SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_RW_NONINTERLEAVED,
                    SND_PCM_ACCESS_MMAP_INTERLEAVED, SND_PCM_ACCESS_MMAP_NONINTERLEAVED}},
        .formats = {6,
                    {SND_PCM_FORMAT_S16, SND_PCM_FORMAT_S24, SND_PCM_FORMAT_S24_3LE,
                     SND_PCM_FORMAT_S32, SND_PCM_FORMAT_FLOAT, SND_PCM_FORMAT_FLOAT64}},
        .channels = {8, {1, 2, 3, 4, 5, 6, 7, 8}},
        .period_bytes = {2, {16, 4 << 20}},
        .buffer_bytes = {2, {32, 8 << 20}},
    };
    snd_config_iterator_t at, next;
    snd_config_for_each(at, next, conf)
    {
        snd_config_t *node = snd_config_iterator_entry(at);
        const char *id = NULL;
        if (snd_config_get_id(node, &id) == 0 && parse_key(options, id, node) < 0) {
            SNDERR("clocked: bad key or value: %s", id);
            return -EINVAL;
        }
    }
    return 0;
}
