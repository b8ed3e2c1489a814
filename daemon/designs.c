#include "daemon/designs.h"

#include <stdlib.h>

#include "daemon/log.h"

const struct design *designs_get(struct designs *designs, const char *path)
{
    const struct ek_file_version version = ek_file_version_now(path);
    for (size_t i = 0; i < DESIGNS_CAPACITY && i < designs->reads; i++) {
        if (ek_file_version_same(designs->recent[i].version, version)) {
            return &designs->recent[i];
        }
    }
    struct design *design = &designs->recent[designs->reads++ % DESIGNS_CAPACITY];
    const struct ek_reporter log = log_reporter(LOG_ERR);
    free(design->filters);
    *design = (struct design){version, ek_design_read(path, &log)};
    return design;
}

void designs_clear(struct designs *designs)
{
    for (size_t i = 0; i < DESIGNS_CAPACITY; i++) {
        free(designs->recent[i].filters);
    }
    *designs = (struct designs){0};
}
