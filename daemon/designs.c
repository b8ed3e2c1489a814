#include "daemon/designs.h"

#include <stdlib.h>

#include "daemon/log.h"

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

const struct design *designs_get(struct designs *designs, const char *path)
{
    const struct ek_file_version version = ek_file_version_now(path);
    struct design *design = slot_for(designs, version.path_hash);
    if (design->tried && ek_file_version_same(design->version, version)) {
        return design;
    }
    const struct ek_reporter log = log_reporter(LOG_ERR);
    struct ek_equalizer_design *filters = ek_design_read(path, &log);
    if (filters) {
        free(design->filters);
        design->filters = filters;
    }
    design->version = version;
    design->tried = true;
    return design;
}

void designs_clear(struct designs *designs)
{
    for (size_t i = 0; i < DESIGNS_CAPACITY; i++) {
        free(designs->recent[i].filters);
    }
    *designs = (struct designs){0};
}
