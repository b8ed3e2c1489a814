#include "daemon/designs.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/text.h"
#include "daemon/log.h"
#include "daemon/opener.h"

static struct design *slot_for(struct designs *designs, uint32_t path_hash)
{
    for (size_t i = 0; i < DESIGNS_CAPACITY && i < designs->paths; i++) {
        if (designs->recent[i].version.path_hash == path_hash) {
            return &designs->recent[i];
        }
    }
    struct design *oldest = &designs->recent[designs->paths++ % DESIGNS_CAPACITY];
    free(oldest->filters);
    *oldest = (struct design){0};
    return oldest;
}

static struct ek_equalizer_design *read_with(const char *path, struct rights *rights,
                                             const struct ek_reporter *reporter)
{
    opener_restrict(rights);
    struct ek_equalizer_design *filters = ek_design_read(path, reporter);
    opener_restrict(NULL);
    return filters;
}

static bool same_filters(const void *a, const void *b)
{
    return a && memcmp(a, b, sizeof(struct ek_equalizer_design)) == 0;
}

const struct design *designs_get(struct designs *designs, const char *path)
{
    const struct ek_file_version version = ek_file_version_now(path);
    struct design *design = slot_for(designs, version.path_hash);
    const bool untouched = ek_file_version_same(design->tried_version, version);
    if (design->tried && untouched) {
        return design;
    }
    design->tried = true;
    design->tried_version = version;
    design->version = untouched ? design->version : version;

    const struct ek_reporter log = log_reporter(LOG_ERR);
    struct rights rights = namers_rights(&designs->namers, path);
    struct ek_equalizer_design *filters = read_with(path, &rights, &log);
    if (filters) {
        design->version.stamp += untouched && *path && !same_filters(design->filters, filters);
        free(design->filters);
        design->filters = filters;
    } else if (rights.hint) {
        ek_report(&log, "%s: %s", path, rights.hint);
    }
    return design;
}

void designs_doubt(struct designs *designs)
{
    for (size_t i = 0; i < DESIGNS_CAPACITY; i++) {
        designs->recent[i].tried = false;
    }
}

static void keep_last(void *message, const char *line)
{
    ek_text_copy_clean(message, EK_MESSAGE_SIZE / 2, line);
}

int designs_vet(const char *path, struct rights *rights, char message[EK_MESSAGE_SIZE])
{
    struct ek_equalizer_design *filters =
        read_with(path, rights, &(struct ek_reporter){keep_last, message});
    if (filters) {
        free(filters);
        message[0] = '\0';
        return 0;
    }
    if (rights->hint) {
        ek_text_append(message, EK_MESSAGE_SIZE, "; %s", rights->hint);
    }
    if (rights->refused || (rights->error != -ENOENT && rights->error != -EACCES)) {
        return -EINVAL;
    }
    ek_text_append(message, EK_MESSAGE_SIZE,
                   ". The daemon cannot pass these filters on: only a stream that opens later, and "
                   "can read them itself, uses them");
    return 0;
}

void designs_clear(struct designs *designs)
{
    for (size_t i = 0; i < DESIGNS_CAPACITY; i++) {
        free(designs->recent[i].filters);
    }
    *designs = (struct designs){0};
}
