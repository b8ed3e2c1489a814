#include "daemon/settings.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>

#include "config/load.h"
#include "config/number.h"
#include "config/paths.h"
#include "config/saved_presets.h"
#include "config/state.h"
#include "config/text.h"
#include "daemon/clock.h"
#include "daemon/damage.h"
#include "daemon/log.h"

#define SPEED_KEY "ambient.speed"
#define SPEED_LIFETIME_MS 5000

/* A slider makes dozens of changes a second, which flash memory has to be spared. */
#define SAVES_AT_ONCE 16
#define SAVE_INTERVAL_US (3 * SECOND_US)

static bool knows_source(const struct settings *settings, uint32_t source)
{
    for (size_t i = 0; i < settings->source_count; i++) {
        if (settings->sources[i] == source) {
            return true;
        }
    }
    return false;
}

static void note_sources(struct settings *settings)
{
    for (size_t i = 0; i < settings->files.count; i++) {
        const uint32_t source = settings->files.entries[i].source;
        if (source != 0 && settings->source_count < SETTINGS_MAX_SOURCES &&
            !knows_source(settings, source)) {
            settings->sources[settings->source_count++] = source;
        }
    }
}

static void hash_message(void *context, const char *message)
{
    uint32_t *hash = context;
    *hash = *hash * 31 + ek_text_hash(message);
}

/* Logs the faults and warnings, unless they are the same as last time. */
static int read_files(struct settings *settings, struct ek_config *files, bool *faults_are_new)
{
    uint32_t hash = 0;
    const int faults =
        ek_config_load(files, settings->config_path, &(struct ek_reporter){hash_message, &hash});
    const bool is_news = hash != 0 && hash != settings->faults_hash;
    *faults_are_new = is_news && faults > 0;
    settings->faults_hash = hash;
    if (is_news) {
        const struct ek_reporter log = log_reporter(faults > 0 ? LOG_ERR : LOG_WARNING);
        struct ek_config again = {0};
        ek_config_load(&again, settings->config_path, &log);
        ek_config_clear(&again);
    }
    return faults;
}

int settings_load(struct settings *settings, sd_event *event, const char *config_path)
{
    *settings = (struct settings){.event = event, .config_path = config_path};
    bool logged = false;
    const int faults = read_files(settings, &settings->files, &logged);
    note_sources(settings);

    const struct ek_reporter log = log_reporter(LOG_WARNING);
    ek_path_state(0, ek_live_changes_file.name, settings->state_path);
    const int error = ek_live_changes_read(&settings->live, settings->state_path, &log);
    ek_config_remove(&settings->live, EK_LAYER_PRESET, NULL);
    damage_handle(settings->state_path, error);
    if (error == -EBADMSG) {
        ek_live_changes_write(&settings->live, settings->state_path);
    }
    return faults;
}

static void save(struct settings *settings, char message[EK_MESSAGE_SIZE])
{
    const uint64_t now_us = clock_now_us(settings->event);
    settings->save_timer = sd_event_source_disable_unref(settings->save_timer);
    settings->saves_paid_us = MAX(settings->saves_paid_us, now_us) + SAVE_INTERVAL_US;
    const int error = ek_live_changes_write(&settings->live, settings->state_path);
    if (error < 0) {
        snprintf(message, EK_MESSAGE_SIZE,
                 "the change holds only until the daemon restarts: cannot write %.300s: %s",
                 settings->state_path, strerror(-error));
        log_at(LOG_WARNING, "%s", message);
    }
}

static int on_save_timer(sd_event_source *source, uint64_t now_us, void *settings)
{
    (void)source;
    (void)now_us;
    char message[EK_MESSAGE_SIZE];
    save(settings, message);
    return 0;
}

static void save_soon(struct settings *settings, char message[EK_MESSAGE_SIZE])
{
    const uint64_t credit_us = (SAVES_AT_ONCE - 1) * SAVE_INTERVAL_US;
    const bool may_now = settings->saves_paid_us <= clock_now_us(settings->event) + credit_us;
    if (may_now ||
        (!settings->save_timer &&
         sd_event_add_time(settings->event, &settings->save_timer, CLOCK_MONOTONIC,
                           settings->saves_paid_us - credit_us, 0, on_save_timer, settings) < 0)) {
        save(settings, message);
    }
}

void settings_watch(struct settings *settings, struct settings_watcher *watcher)
{
    watcher->next = settings->watchers;
    settings->watchers = watcher;
}

static void tell_watchers(const struct settings *settings)
{
    for (const struct settings_watcher *each = settings->watchers; each; each = each->next) {
        each->changed(each->context);
    }
}

void settings_free(struct settings *settings)
{
    if (settings->save_timer) {
        char message[EK_MESSAGE_SIZE];
        save(settings, message);
    }
    ek_config_clear(&settings->files);
    ek_config_clear(&settings->live);
    ek_config_clear(&settings->live_preset);
}

static bool same_entries(const struct ek_config *a, const struct ek_config *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++) {
        const struct ek_entry *x = &a->entries[i];
        const struct ek_entry *y = &b->entries[i];
        if (x->param != y->param || x->layer != y->layer || strcmp(x->value, y->value) != 0 ||
            strcmp(x->origin, y->origin) != 0 || (x->scope && strcmp(x->scope, y->scope) != 0)) {
            return false;
        }
    }
    return a->count == b->count;
}

static void replace(struct ek_config *config, struct ek_config *by)
{
    ek_config_clear(config);
    *config = *by;
    *by = (struct ek_config){0};
}

/* Takes `fresh` in place of `config`, and is true, if they differ. */
static bool update(struct ek_config *config, struct ek_config *fresh)
{
    const bool changed = !same_entries(fresh, config);
    if (changed) {
        replace(config, fresh);
    }
    return changed;
}

static bool refresh_files(struct settings *settings)
{
    struct stat file;
    if (settings->config_path && stat(settings->config_path, &file) == 0 &&
        S_ISFIFO(file.st_mode)) {
        return false;
    }
    struct ek_config files = {0};
    bool logged = false;
    const bool changed =
        read_files(settings, &files, &logged) == 0 && update(&settings->files, &files);
    if (changed) {
        note_sources(settings);
        log_at(LOG_INFO, "the config files have changed");
    } else if (logged) {
        log_at(LOG_WARNING, "keeping the settings from before that edit");
    }
    ek_config_clear(&files);
    return changed;
}

/* A bad file gives its good lines only if there are no older ones to keep. */
static bool refresh_live_preset(struct settings *settings)
{
    const struct ek_entry *chosen =
        ek_config_winner(&settings->live, &(struct ek_identity){0}, ek_param_find("preset", NULL));
    struct ek_config lines = {0};
    char fault[EK_MESSAGE_SIZE];
    const bool good = !chosen || ek_preset_load(&lines, chosen->value, fault) == 0;
    const uint32_t fault_hash = good ? 0 : ek_text_hash(fault);
    if (!good && fault_hash != settings->preset_fault_hash) {
        log_at(LOG_ERR, "%s", fault);
    }
    settings->preset_fault_hash = fault_hash;
    const struct ek_config *old = &settings->live_preset;
    const bool keep_old =
        !good && old->count > 0 && ek_text_same(old->entries->value, chosen->value);
    const bool changed = !keep_old && update(&settings->live_preset, &lines);
    ek_config_clear(&lines);
    return changed;
}

bool settings_refresh(struct settings *settings)
{
    const bool new_files = refresh_files(settings);
    const bool changed = refresh_live_preset(settings) || new_files;
    if (changed) {
        tell_watchers(settings);
    }
    return changed;
}

void settings_review_presets(struct settings *settings)
{
    struct ek_preset_info list[EK_MAX_PRESETS];
    uint32_t hash = 0;
    for (size_t i = ek_presets_list(list); i-- > 0;) {
        hash_message(&hash, list[i].name);
        hash_message(&hash, list[i].summary);
    }
    if (hash != settings->presets_hash) {
        settings->presets_hash = hash;
        tell_watchers(settings);
    }
}

const char *settings_microphone(const struct settings *settings)
{
    const struct ek_entry *entry = ek_config_winner(&settings->files, &(struct ek_identity){0},
                                                    ek_param_find("ambient.microphone", NULL));
    return entry ? entry->value : NULL;
}

/* Time asleep counts: a car that wakes has stopped since. */
static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

float settings_speed_kmh(const struct settings *settings)
{
    return now_ms() < settings->speed_lapses_ms ? settings->speed_kmh : NAN;
}

/* True if there was one. */
static bool take_out_speed(struct settings *settings, struct ek_config *live)
{
    const struct ek_param *param = ek_param_find(SPEED_KEY, NULL);
    const struct ek_entry *entry = ek_config_winner(live, &(struct ek_identity){0}, param);
    if (entry) {
        ek_number_parse(entry->value, param->unit, &settings->speed_kmh);
        settings->speed_lapses_ms = now_ms() + SPEED_LIFETIME_MS;
        ek_config_remove(live, EK_LAYER_LIVE, param);
    }
    return entry != NULL;
}

/* Makes `live` the live changes, unless `error` came up in the making of it. */
static int change_live(struct settings *settings, struct ek_config *live, int error,
                       char message[EK_MESSAGE_SIZE])
{
    if (error == -ENOMEM) {
        snprintf(message, EK_MESSAGE_SIZE, "out of memory");
    }
    const bool had_speed = error == 0 && take_out_speed(settings, live);
    if (error < 0 || !update(&settings->live, live)) {
        ek_config_clear(live);
        return error < 0 ? error : !had_speed; /* the same path may be a file that was edited */
    }
    refresh_live_preset(settings);
    save_soon(settings, message);
    tell_watchers(settings);
    return 1;
}

int settings_set(struct settings *settings, const struct ek_config *changes,
                 char message[EK_MESSAGE_SIZE])
{
    struct ek_config live = {0};
    int error = ek_config_add_all(&live, &settings->live);
    for (size_t i = 0; i < changes->count && error == 0; i++) {
        const struct ek_entry *entry = &changes->entries[i];
        const struct ek_entry *old =
            ek_config_winner(&live, &(struct ek_identity){0}, entry->param);
        if (entry->layer == EK_LAYER_LIVE && !(old && strcmp(old->value, entry->value) == 0)) {
            ek_config_remove(&live, EK_LAYER_LIVE, entry->param);
            error = ek_config_add(&live, entry, entry->value);
        }
    }
    return change_live(settings, &live, error, message);
}

int settings_reset(struct settings *settings, char *const *keys, char message[EK_MESSAGE_SIZE])
{
    struct ek_config live = {0};
    bool names_speed = !keys || !*keys;
    int error = names_speed ? 0 : ek_config_add_all(&live, &settings->live);
    for (; keys && *keys && error == 0; keys++) {
        const struct ek_param *param = ek_param_find(*keys, message);
        error = param ? 0 : -EINVAL;
        names_speed = names_speed || ek_text_same(*keys, SPEED_KEY);
        ek_config_remove(&live, EK_LAYER_LIVE, param);
    }
    if (error == 0 && names_speed) {
        settings->speed_lapses_ms = 0;
    }
    return change_live(settings, &live, error, message);
}

static int add_own(const struct settings *settings, const struct ek_config *own, bool presets,
                   struct ek_config *combined)
{
    int error = 0;
    for (size_t i = 0; i < own->count && error == 0; i++) {
        const struct ek_entry *entry = &own->entries[i];
        if ((entry->layer == EK_LAYER_PRESET) == presets &&
            !knows_source(settings, entry->source)) {
            error = ek_config_add(combined, entry, entry->value);
        }
    }
    return error;
}

/* The last copy of a saved preset counts, and the daemon's is the fresher. */
int settings_combine(const struct settings *settings, const struct ek_config *own,
                     struct ek_config *combined)
{
    int error = add_own(settings, own, true, combined);
    error = error < 0 ? error : ek_config_add_all(combined, &settings->files);
    error = error < 0 ? error : add_own(settings, own, false, combined);
    if (error == 0 && !isnan(settings_speed_kmh(settings))) {
        char text[EK_MESSAGE_SIZE];
        char assignment[EK_VALUE_SIZE];
        snprintf(assignment, sizeof assignment, SPEED_KEY "=%f", settings->speed_kmh);
        error = ek_config_assign(combined, EK_LAYER_LIVE, assignment, text);
    }
    error = error < 0 ? error : ek_config_add_all(combined, &settings->live_preset);
    return error < 0 ? error : ek_config_add_all(combined, &settings->live);
}

int settings_resolve(const struct settings *settings, struct ek_settings *resolved,
                     const char *origins[EK_MAX_PARAMS], struct ek_config *store)
{
    struct ek_config scratch = {0};
    struct ek_config *combined = store ? store : &scratch;
    const int error = settings_combine(settings, &(struct ek_config){0}, combined);
    ek_config_resolve(combined, &(struct ek_identity){0}, resolved, origins);
    ek_config_clear(&scratch);
    return error;
}
