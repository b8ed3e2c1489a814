#include "stream/setup_private.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/clock.h"
#include "config/load.h"
#include "config/paths.h"
#include "config/state.h"
#include "config/text.h"
#include "stream/address.h"
#include "stream/entries.h"

static void assign(struct ek_config *config, const char *assignment,
                   const struct ek_reporter *reporter)
{
    char message[EK_MESSAGE_SIZE];
    if (ek_config_assign(config, EK_LAYER_OWN, assignment, message) < 0) {
        ek_report(reporter, "%s", message);
    }
}

static void load_own_keys(struct ek_config *config, const struct ek_setup_options *options,
                          const struct ek_identity *identity)
{
    if (options->config_path && *options->config_path) {
        struct ek_config file = {0};
        ek_config_load_file(&file, options->config_path, &options->reporter);
        if (ek_config_add_winners(config, EK_LAYER_OWN, &file, identity) < 0) {
            ek_report(&options->reporter, "%s: out of memory", options->config_path);
        }
        ek_config_clear(&file);
    }
    if (options->preset && *options->preset) {
        char assignment[EK_VALUE_SIZE];
        snprintf(assignment, sizeof assignment, "preset=%s", options->preset);
        assign(config, assignment, &options->reporter);
    }
    for (const char *const *next = options->assignments; next && *next; next++) {
        assign(config, *next, &options->reporter);
    }
}

static void find_addresses(struct ek_setup *setup)
{
    char path[PATH_MAX];
    for (size_t i = 0; i < EK_MAX_DAEMON_ADDRESSES; i++) {
        if (ek_path_runtime(i, EK_STREAMS_SOCKET, path) &&
            ek_socket_address(path, &setup->addresses[setup->address_count])) {
            setup->address_count++;
        }
    }
}

struct watch {
    const struct ek_reporter *reporter;
    int shortage; /* an errno, or 0 */
};

/* A setting that was lost for lack of memory or descriptors may be the one that keeps it quiet. */
static void watch_for_shortage(void *context, const char *message)
{
    struct watch *watch = context;
    if (errno == ENOMEM || errno == EMFILE || errno == ENFILE) {
        watch->shortage = errno;
    }
    ek_report(watch->reporter, "%s", message);
}

/* Returns 0, or the errno of a shortage. */
static int load_config(struct ek_config *config, struct ek_setup_options options,
                       const struct ek_identity *identity)
{
    const struct ek_reporter reporter = options.reporter;
    struct watch watch = {&reporter, 0};
    options.reporter = (struct ek_reporter){watch_for_shortage, &watch};
    errno = 0;
    ek_config_load(config, NULL, &options.reporter);
    ek_live_changes_find(config, &options.reporter);
    load_own_keys(config, &options, identity);
    return watch.shortage;
}

struct ek_setup *ek_setup_load(const struct ek_setup_options *options)
{
    struct ek_setup *setup = calloc(1, sizeof *setup);
    if (!setup) {
        return NULL;
    }
    struct ek_hello *hello = &setup->hello;
    hello->magic = EK_PROTOCOL_MAGIC;
    hello->version = EK_PROTOCOL_VERSION;
    hello->backend = options->backend;
    ek_text_copy_clean(hello->app, sizeof hello->app, options->app);
    ek_text_copy_clean(hello->device, sizeof hello->device, options->device);
    ek_text_copy_clean(hello->role, sizeof hello->role, options->role);
    ek_text_copy_clean(hello->mix, sizeof hello->mix, options->mix);
    setup->reporter = options->reporter;
    setup->steps_aside = options->steps_aside;
    setup->feeds_server = options->feeds_server;

    const struct ek_identity identity = {hello->app, hello->device, hello->role};
    struct ek_config config = {0};
    const int shortage = load_config(&config, *options, &identity);
    if (shortage) {
        ek_config_clear(&config);
        free(setup);
        errno = shortage;
        return NULL;
    }
    ek_config_resolve(&config, &identity, &setup->settings, NULL);
    setup->utc_offset_s = setup->settings.quiet_hours.enabled ? ek_clock_utc_offset_s() : 0;
    if (ek_entries_write(&config, &identity, hello->entries, sizeof hello->entries)) {
        find_addresses(setup);
    } else {
        ek_report(&options->reporter,
                  "over %d KiB of settings apply to this stream; it plays without the daemon",
                  EK_SETTINGS_TEXT_SIZE / 1024);
    }
    ek_config_clear(&config);
    return setup;
}

void ek_setup_free(struct ek_setup *setup)
{
    free(setup);
}

const struct ek_settings *ek_setup_settings(const struct ek_setup *setup)
{
    return &setup->settings;
}

size_t ek_setup_latency(const struct ek_setup *setup, const struct ek_format *format)
{
    struct ek_chain *chain = ek_chain_new(format, &setup->settings.chain);
    const size_t latency = chain ? ek_chain_latency(chain) : 0;
    ek_chain_free(chain);
    return latency;
}
