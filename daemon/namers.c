#include "daemon/namers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/paths.h"
#include "config/state.h"
#include "config/text.h"
#include "daemon/damage.h"
#include "daemon/log.h"

#define CAPACITY (sizeof((struct namers *)NULL)->table / sizeof(struct namer))

static const struct ek_state_file namers_file = {"named-files.tsv", 1, 0600};

static bool read_line(struct namers *namers, char *line)
{
    struct namer namer = {.user = (uid_t)strtoul(line, &line, 10)};
    namer.path_hash = *line == '\t' ? (uint32_t)strtoul(line, &line, 16) : 0;
    if (*line != '\t' || namers->count == CAPACITY) {
        return false;
    }
    ek_text_copy_clean(namer.place, sizeof namer.place, line + 1);
    namers->table[namers->count++] = namer;
    return true;
}

void namers_load(struct namers *namers)
{
    ek_path_state(0, namers_file.name, namers->path);
    char *text = NULL;
    int error = ek_state_read(&namers_file, namers->path, &text);
    for (char *rest = text; rest;) {
        char *line = strsep(&rest, "\r\n");
        error = *line && *line != '#' && !read_line(namers, line) ? -EBADMSG : error;
    }
    free(text);
    damage_handle(namers->path, error);
}

static void print_namers(FILE *out, const void *context)
{
    const struct namers *namers = context;
    fputs("# user\tpath_hash\tplace\n", out);
    for (size_t i = 0; i < namers->count; i++) {
        const struct namer *namer = &namers->table[i];
        fprintf(out, "%u\t%08x\t%s\n", namer->user, namer->path_hash, namer->place);
    }
}

bool namers_note(struct namers *namers, const char *place, uid_t user, const char *file)
{
    struct namer *end = namers->table + namers->count;
    struct namer *namer = namers->table;
    while (namer < end && !ek_text_same(namer->place, place)) {
        namer++;
    }
    if (!*file || rights_are_full(user)) {
        if (namer == end) {
            return true;
        }
        *namer = namers->table[--namers->count];
    } else if (namer < namers->table + CAPACITY) {
        namers->count += namer == end;
        *namer = (struct namer){.user = user, .path_hash = ek_text_hash(file)};
        ek_text_copy_clean(namer->place, sizeof namer->place, place);
    } else {
        return false;
    }
    const int error = ek_state_write(&namers_file, namers->path, print_namers, namers);
    if (error < 0) {
        log_at(LOG_WARNING, "cannot write %s: %s", namers->path, strerror(-error));
    }
    return true;
}

struct rights namers_rights(const struct namers *namers, const char *file)
{
    struct rights rights = {0};
    for (size_t i = 0; i < namers->count; i++) {
        if (namers->table[i].path_hash == ek_text_hash(file)) {
            rights_add(&rights, namers->table[i].user, rights_audio_group());
        }
    }
    return rights;
}
