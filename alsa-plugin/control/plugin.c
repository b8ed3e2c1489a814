/* The control plugin: shows the settings to mixers as the controls of a sound card. */
#include <alsa/asoundlib.h>

#include <alsa/control_external.h>
#include <pthread.h>
#include <sys/eventfd.h>

#include "alsa-plugin/common.h"
#include "alsa-plugin/control/controls.h"
#include "alsa-plugin/control/link.h"
#include "config/text.h"

struct mixer {
    snd_ctl_ext_t ext;
    bool read_only;
    size_t count;
    struct ek_control controls[EK_MAX_CONTROLS];

    /* MPD handles events on one thread and sets the volume on another. */
    pthread_mutex_t lock;
    struct ek_mixer_link link;
    long seen[EK_MAX_CONTROLS];
    uint32_t seen_presets;            /* a hash of their names */
    unsigned events[EK_MAX_CONTROLS]; /* the masks that the host has yet to read */
    int events_fd;                    /* readable while there are any */
    bool has_events;
};

/* NULL, or why nothing can be changed. */
static const char *hindrance(const struct ek_mixer_link *link)
{
    switch (link->error) {
    case 0:
        return link->state.may_change ? NULL : "only root and the audio group may change settings";
    case -ETIMEDOUT:
        return "evenkeeld does not answer";
    case -EPROTO:
        return "evenkeeld is of another version";
    default:
        return "evenkeeld is not running";
    }
}

static void note_changes(struct mixer *mixer)
{
    const struct ek_mixer_state *state = &mixer->link.state;
    uint32_t presets = 0;
    for (size_t i = 0; i < state->preset_count; i++) {
        presets = presets * 31 + ek_text_hash(state->presets[i].name);
    }
    for (size_t i = 0; i < mixer->count; i++) {
        const long raw = ek_control_read(&mixer->controls[i], state);
        if (raw != mixer->seen[i]) {
            mixer->events[i] |= SND_CTL_EVENT_MASK_VALUE;
        }
        if (mixer->controls[i].param->type == EK_PARAM_PRESET && presets != mixer->seen_presets) {
            mixer->events[i] |= SND_CTL_EVENT_MASK_INFO;
        }
        mixer->seen[i] = raw;
    }
    mixer->seen_presets = presets;

    /* alsamixer hides the log, but shows this as the chip. */
    const char *why = hindrance(&mixer->link);
    snprintf(mixer->ext.mixername, sizeof mixer->ext.mixername, "%s%s",
             why ? "Read-only: " : "Evenkeel " EK_VERSION, why ? why : "");
}

/* Every callback that needs the state works between these two. */
static struct mixer *enter(snd_ctl_ext_t *ext)
{
    struct mixer *mixer = ext->private_data;
    pthread_mutex_lock(&mixer->lock);
    ek_mixer_link_update(&mixer->link);
    note_changes(mixer);
    return mixer;
}

/* Returns whether the host has events to read. */
static bool leave(struct mixer *mixer)
{
    bool has_events = false;
    for (size_t i = 0; i < mixer->count; i++) {
        mixer->events[i] = mixer->ext.subscribed ? mixer->events[i] : 0;
        has_events = has_events || mixer->events[i];
    }
    if (has_events && !mixer->has_events) {
        eventfd_write(mixer->events_fd, 1);
    } else if (!has_events && mixer->has_events) {
        eventfd_read(mixer->events_fd, &(eventfd_t){0});
    }
    mixer->has_events = has_events;
    pthread_mutex_unlock(&mixer->lock);
    return has_events;
}

static const struct ek_control *control_of(const snd_ctl_ext_t *ext, snd_ctl_ext_key_t key)
{
    return &((const struct mixer *)ext->private_data)->controls[key];
}

static int on_count(snd_ctl_ext_t *ext)
{
    return (int)((const struct mixer *)ext->private_data)->count;
}

/* alsa-lib passes on any numid here, and ignores the result. */
static int on_list(snd_ctl_ext_t *ext, unsigned offset, snd_ctl_elem_id_t *id)
{
    snd_ctl_elem_id_clear(id);
    if (offset >= (unsigned)on_count(ext)) {
        return -EINVAL;
    }
    snd_ctl_elem_id_set_numid(id, offset + 1);
    snd_ctl_elem_id_set_interface(id, SND_CTL_ELEM_IFACE_MIXER);
    snd_ctl_elem_id_set_name(id, control_of(ext, offset)->name);
    return 0;
}

static snd_ctl_ext_key_t on_find(snd_ctl_ext_t *ext, const snd_ctl_elem_id_t *id)
{
    if (snd_ctl_elem_id_get_interface(id) != SND_CTL_ELEM_IFACE_MIXER ||
        snd_ctl_elem_id_get_index(id) != 0) {
        return SND_CTL_EXT_KEY_NOT_FOUND;
    }
    for (unsigned key = 0; key < (unsigned)on_count(ext); key++) {
        if (strcmp(snd_ctl_elem_id_get_name(id), control_of(ext, key)->name) == 0) {
            /* As the kernel does: a TLV can only be asked for by this number. */
            snd_ctl_elem_id_set_numid((snd_ctl_elem_id_t *)id, key + 1);
            return key;
        }
    }
    return SND_CTL_EXT_KEY_NOT_FOUND;
}

static int on_attribute(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int *type, unsigned *access,
                        unsigned *count)
{
    const enum ek_param_type kind = control_of(ext, key)->param->type;
    *type = kind == EK_PARAM_PRESET ? SND_CTL_ELEM_TYPE_ENUMERATED : SND_CTL_ELEM_TYPE_BOOLEAN;
    *access = SND_CTL_EXT_ACCESS_READWRITE;
    *count = 1;
    if (kind == EK_PARAM_NUMBER) {
        *type = SND_CTL_ELEM_TYPE_INTEGER;
        *access |= SND_CTL_EXT_ACCESS_TLV_READ | SND_CTL_EXT_ACCESS_TLV_CALLBACK;
    }
    return 0;
}

static int on_range(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *min, long *max, long *step)
{
    *min = control_of(ext, key)->min;
    *max = control_of(ext, key)->max;
    *step = 1;
    return 0;
}

static int on_tlv(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int operation, unsigned numid,
                  unsigned *tlv, unsigned size)
{
    (void)operation; /* alsa-lib lets only a read through */
    (void)numid;
    const struct ek_control *control = control_of(ext, key);
    const unsigned scale[] = {SND_CTL_TLVT_DB_SCALE, 2 * sizeof(unsigned),
                              (unsigned)control->min_centibel, (unsigned)control->step_centibel};
    if (size < sizeof scale) {
        return -ENOMEM;
    }
    memcpy(tlv, scale, sizeof scale);
    return 0;
}

static int on_item_count(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned *count)
{
    (void)key;
    struct mixer *mixer = enter(ext);
    *count = (unsigned)mixer->link.state.preset_count;
    leave(mixer);
    return 0;
}

static int on_item_name(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned item, char *name,
                        size_t size)
{
    (void)key;
    struct mixer *mixer = enter(ext);
    const bool exists = item < mixer->link.state.preset_count;
    snprintf(name, size, "%s", exists ? mixer->link.state.presets[item].name : "");
    leave(mixer);
    return exists ? 0 : -EINVAL;
}

static int on_read(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *raw)
{
    struct mixer *mixer = enter(ext);
    *raw = mixer->seen[key];
    leave(mixer);
    return 0;
}

static int on_read_item(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned *item)
{
    long raw = 0;
    const int result = on_read(ext, key, &raw);
    *item = (unsigned)raw;
    return result;
}

/* Returns 1 for a change, 0 for none, or a negative errno. */
static int change(struct mixer *mixer, const struct ek_control *control, long raw)
{
    struct ek_mixer_link *link = &mixer->link;
    char assignment[EK_MESSAGE_SIZE];
    if (!ek_control_assignment(control, &link->state, raw, assignment)) {
        return -EINVAL;
    }
    int error = ek_mixer_link_reach(link);

    /* A mixer writes the volume along with its switch. That must not round it, or pin it. */
    if (raw == ek_control_read(control, &link->state)) {
        return 0;
    }
    if (error == 0) {
        error = link->state.may_change ? ek_mixer_link_set(link, assignment) : -EPERM;
    }
    if (error < 0) {
        SNDERR("evenkeel: cannot set %s: %s", assignment,
               error == -EINVAL ? link->state.fault : hindrance(link));
    }
    return error < 0 ? error : 1;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): alsa-lib's signature */
static int on_write(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *raw)
{
    struct mixer *mixer = enter(ext);
    const int result = mixer->read_only ? -EPERM : change(mixer, control_of(ext, key), *raw);
    note_changes(mixer);
    leave(mixer);
    return result;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): alsa-lib's signature */
static int on_write_item(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned *item)
{
    return on_write(ext, key, &(long){(long)*item});
}

static void on_subscribe(snd_ctl_ext_t *ext, int subscribe)
{
    (void)subscribe;
    leave(enter(ext));
}

static int on_read_event(snd_ctl_ext_t *ext, snd_ctl_elem_id_t *id, unsigned *mask)
{
    struct mixer *mixer = enter(ext);
    int result = -EAGAIN;
    for (unsigned i = 0; i < mixer->count && result < 0 && ext->subscribed; i++) {
        if (mixer->events[i]) {
            on_list(ext, i, id);
            *mask = mixer->events[i];
            mixer->events[i] = 0;
            result = 1;
        }
    }
    leave(mixer);
    return result;
}

/* The descriptor also wakes for the link's own business, which is no event. */
static int on_revents(snd_ctl_ext_t *ext, struct pollfd *descriptors, unsigned count,
                      unsigned short *revents)
{
    (void)descriptors;
    (void)count;
    *revents = leave(enter(ext)) ? POLLIN : 0;
    return 0;
}

static void on_close(snd_ctl_ext_t *ext)
{
    struct mixer *mixer = ext->private_data;
    ek_mixer_link_close(&mixer->link);
    if (mixer->events_fd >= 0) {
        close(mixer->events_fd);
    }
    pthread_mutex_destroy(&mixer->lock);
    free(mixer);
}

static const snd_ctl_ext_callback_t callbacks = {
    .close = on_close,
    .elem_count = on_count,
    .elem_list = on_list,
    .find_elem = on_find,
    .get_attribute = on_attribute,
    .get_integer_info = on_range,
    .get_enumerated_info = on_item_count,
    .get_enumerated_name = on_item_name,
    .read_integer = on_read,
    .read_enumerated = on_read_item,
    .write_integer = on_write,
    .write_enumerated = on_write_item,
    .subscribe_events = on_subscribe,
    .read_event = on_read_event,
    .poll_revents = on_revents,
};

static int check_keys(snd_config_t *conf)
{
    snd_config_iterator_t at, next;
    snd_config_for_each(at, next, conf)
    {
        const char *id = "";
        snd_config_get_id(snd_config_iterator_entry(at), &id);
        if (!ek_key_is_common(id)) {
            SNDERR("evenkeel: unknown key '%s'; the control takes none but type", id);
            return -EINVAL;
        }
    }
    return 0;
}

static int start(struct mixer *mixer)
{
    const int error =
        ek_mixer_link_open(&mixer->link, &(struct ek_reporter){.print = ek_print_to_alsa_log});
    if (error < 0) {
        return error;
    }
    mixer->ext.poll_fd = mixer->link.poll_fd;
    mixer->count = ek_controls_list(mixer->controls);
    note_changes(mixer);
    memset(mixer->events, 0, sizeof mixer->events);
    mixer->events_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return ek_mixer_link_watch(&mixer->link, mixer->events_fd);
}

#pragma GCC visibility push(default)
SND_CTL_PLUGIN_DEFINE_FUNC(evenkeel);
SND_CTL_PLUGIN_SYMBOL(evenkeel)
#pragma GCC visibility pop

SND_CTL_PLUGIN_DEFINE_FUNC(evenkeel)
{
    (void)root;
    int error = check_keys(conf);
    struct mixer *mixer = error < 0 ? NULL : calloc(1, sizeof *mixer);
    if (!mixer) {
        return error < 0 ? error : -ENOMEM;
    }
    mixer->ext = (snd_ctl_ext_t){
        .version = SND_CTL_EXT_VERSION,
        .card_idx = -1,
        .id = "evenkeel",
        .driver = "Evenkeel",
        .name = "Evenkeel",
        .longname = "Evenkeel: everything at one loudness",
        .callback = &callbacks,
        .private_data = mixer,
        .tlv.c = on_tlv,
    };
    mixer->read_only = mode & SND_CTL_READONLY;
    mixer->events_fd = -1;
    pthread_mutex_init(&mixer->lock, NULL);
    error = start(mixer);
    error = error < 0 ? error : snd_ctl_ext_create(&mixer->ext, name, mode);
    if (error < 0) {
        on_close(&mixer->ext);
        return error;
    }
    *handlep = mixer->ext.handle;
    return 0;
}
