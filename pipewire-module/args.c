#include "pipewire-module/args.h"

#include <errno.h>
#include <unistd.h>

#include <pipewire/keys.h>
#include <spa/param/audio/raw.h>
#include <spa/utils/string.h>

#include "pipewire-module/keys.h"
#include "pipewire-module/roles.h"
#include "pipewire-module/route.h"

#define KEY_ROLES "announcement.roles"

static void take_position(struct ek_args *args, const char *text)
{
    struct ek_layout layout;
    int result = ek_layout_parse(text, &layout);
    if (result == -E2BIG) {
        ek_report(&ek_pipewire_log, "audio.position: the limit is %d channels", EK_MAX_CHANNELS);
    } else if (result < 0) {
        ek_report(&ek_pipewire_log, "audio.position: '%s' is not a list such as [ FL FR ]", text);
    } else {
        args->layout = layout;
        args->layout_fixed = true;
    }
}

static void take_channels(struct ek_args *args, const char *text)
{
    uint32_t channels = 0;
    if (!spa_atou32(text, &channels, 10) || channels < 1 || channels > EK_MAX_CHANNELS) {
        ek_report(&ek_pipewire_log, "audio.channels: '%s' is not between 1 and %d", text,
                  EK_MAX_CHANNELS);
    } else if (!args->layout_fixed) {
        args->layout = ek_layout_default(channels);
        args->layout_fixed = true;
    } else if (channels != args->layout.channels) {
        ek_report(&ek_pipewire_log, "audio.channels: %u is left out, as audio.position names %u",
                  channels, args->layout.channels);
    }
}

static const char *get_or(const struct pw_properties *given, const char *key, const char *otherwise)
{
    const char *value = pw_properties_get(given, key);
    return value && *value ? value : otherwise;
}

static void set_defaults(struct ek_args *args, const struct pw_properties *given,
                         uint32_t module_id)
{
    const char *name = get_or(given, PW_KEY_NODE_NAME, "evenkeel");
    const char *description =
        get_or(given, PW_KEY_NODE_DESCRIPTION, spa_streq(name, "evenkeel") ? "Evenkeel" : name);

    struct pw_properties *nodes[] = {args->sink, args->output};
    for (size_t i = 0; i < SPA_N_ELEMENTS(nodes); i++) {
        const char *suffix = nodes[i] == args->output ? " output" : "";
        pw_properties_setf(nodes[i], PW_KEY_NODE_DESCRIPTION, "%s%s", description, suffix);
        /* WirePlumber remembers volume and target under this name. */
        pw_properties_setf(nodes[i], PW_KEY_MEDIA_NAME, "%s%s", name, suffix);
        /* One clock for both, and never a link from one to the other. */
        pw_properties_setf(nodes[i], PW_KEY_NODE_GROUP, "evenkeel-%d-%u", getpid(), module_id);
        pw_properties_setf(nodes[i], PW_KEY_NODE_LINK_GROUP, "evenkeel-%d-%u", getpid(), module_id);
        pw_properties_set(nodes[i], PW_KEY_NODE_VIRTUAL, "true");
        pw_properties_set(nodes[i], "resample.disable", "true");
    }
    pw_properties_set(args->sink, PW_KEY_NODE_NAME, name);
    pw_properties_set(args->sink, PW_KEY_MEDIA_CLASS, "Audio/Sink");
    pw_properties_set(args->sink, EK_KEY_VERSION, EK_VERSION);
    /* Suspending saves nothing, and WirePlumber 0.4.13 crashes if a sink goes while it is due. */
    pw_properties_set(args->sink, "session.suspend-timeout-seconds", "0");
    pw_properties_setf(args->output, PW_KEY_NODE_NAME, "%s.output", name);
    /* The link to the device alone must not keep it awake. */
    pw_properties_set(args->output, PW_KEY_NODE_PASSIVE, "true");

    /* Without a media.class, it is no device to mixers and the session manager. */
    pw_properties_setf(args->splitter, PW_KEY_NODE_NAME, "%s.announcements", name);
    pw_properties_setf(args->splitter, PW_KEY_NODE_DESCRIPTION, "%s announcements", description);
    pw_properties_set(args->splitter, EK_KEY_VERSION, EK_VERSION);
    pw_properties_set(args->splitter, PW_KEY_NODE_PASSIVE, "true");
    pw_properties_set(args->splitter, PW_KEY_NODE_WANT_DRIVER, "false");
}

static void take(struct ek_args *args, const char *key, const char *value)
{
    if (spa_streq(key, "capture.props")) {
        pw_properties_update_string(args->sink, value, strlen(value));
    } else if (spa_streq(key, "playback.props")) {
        pw_properties_update_string(args->output, value, strlen(value));
    } else if (spa_streq(key, "target.object")) {
        pw_properties_set(args->output, key, value);
    } else if (spa_streq(key, PW_KEY_REMOTE_NAME)) {
        pw_properties_set(args->connection, key, value);
    } else if (spa_streq(key, "config") || spa_streq(key, "role")) {
        pw_properties_set(args->keys, key, value);
    } else if (!spa_streq(key, PW_KEY_NODE_NAME) && !spa_streq(key, PW_KEY_NODE_DESCRIPTION) &&
               !spa_streq(key, PW_KEY_AUDIO_CHANNELS) && !spa_streq(key, SPA_KEY_AUDIO_POSITION) &&
               !spa_streq(key, KEY_ROLES)) {
        ek_keys_set(args->keys, key, value);
    }
}

int ek_args_parse(struct ek_args *args, const char *text, uint32_t module_id)
{
    *args = (struct ek_args){
        .connection = pw_properties_new(NULL, NULL),
        .sink = pw_properties_new(NULL, NULL),
        .output = pw_properties_new(NULL, NULL),
        .splitter = pw_properties_new(NULL, NULL),
        .keys = pw_properties_new(NULL, NULL),
        .layout = ek_layout_default(2),
    };
    struct pw_properties *given = pw_properties_new_string(text ? text : "");
    if (given) {
        const char *roles = pw_properties_get(given, KEY_ROLES);
        args->announcement_roles = strdup(roles ? roles : EK_USUAL_ROLES);
    }
    if (!given || !args->announcement_roles || !args->connection || !args->sink || !args->output ||
        !args->splitter || !args->keys) {
        pw_properties_free(given);
        return -ENOMEM;
    }
    set_defaults(args, given, module_id);
    const struct spa_dict_item *item;
    spa_dict_for_each(item, &given->dict)
    {
        take(args, item->key, item->value);
    }
    /* PipeWire's own filters also take these two among the sink's properties. */
    const char *key = SPA_KEY_AUDIO_POSITION;
    const char *value = get_or(args->sink, key, pw_properties_get(given, key));
    if (value) {
        take_position(args, value);
    }
    key = PW_KEY_AUDIO_CHANNELS;
    value = get_or(args->sink, key, pw_properties_get(given, key));
    if (value) {
        take_channels(args, value);
    }
    pw_properties_free(given);
    return 0;
}

void ek_args_clear(struct ek_args *args)
{
    pw_properties_free(args->connection);
    pw_properties_free(args->sink);
    pw_properties_free(args->output);
    pw_properties_free(args->splitter);
    pw_properties_free(args->keys);
    free(args->announcement_roles);
}
