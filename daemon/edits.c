/*
 * Each step of a path is watched for itself, and a folder's contents only while a name is missing
 * from it. So the daemon sleeps through other programs' writes in /etc and ~/.config.
 */
#include "daemon/edits.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/load.h"
#include "config/text.h"
#include "daemon/clock.h"
#include "daemon/log.h"
#include "daemon/opener.h"

/* An editor saves in several steps. */
#define SETTLE_US (SECOND_US / 8)
#define MAX_LINKS 16

#define ON_GOING (IN_MOVE_SELF | IN_DELETE_SELF)
#define ON_ARRIVAL (IN_CREATE | IN_MOVED_TO)

static void complain(struct edits *edits, const char *cause)
{
    if (!edits->complained) {
        log_at(LOG_WARNING, "edits may go unnoticed until a reload: inotify: %s", cause);
    }
    edits->complained = true;
}

/* edits->count if there is none. */
static size_t index_of(const struct edits *edits, int watch)
{
    size_t i = 0;
    while (i < edits->count && edits->watches[i].number != watch) {
        i++;
    }
    return i;
}

static void add(struct edits *edits, const char *path, uint32_t events)
{
    const int fd = sd_event_source_get_io_fd(edits->source);
    const int watch = inotify_add_watch(fd, path, events | IN_MASK_ADD | IN_DONT_FOLLOW);
    const size_t i = index_of(edits, watch);
    if (watch >= 0 && i == EDITS_MAX_WATCHES) {
        inotify_rm_watch(fd, watch);
    }
    if (watch < 0 ? errno == ENOSPC : i == EDITS_MAX_WATCHES) {
        complain(edits, "too many watches");
    } else if (watch >= 0) {
        const bool listed = i < edits->count && edits->watches[i].lists;
        edits->watches[i] = (struct edits_watch){watch, listed || (events & IN_DELETE)};
        edits->count += i == edits->count;
    }
}

static uint64_t bit_of(const char *name)
{
    return UINT64_C(1) << ek_text_hash(name) % 64;
}

/* Watches one step, `folder`/`name`, which is `path`. Returns its mode, or 0 if it is missing. */
static mode_t watch_step(struct edits *edits, const char *folder, const char *name,
                         const char *path, bool last)
{
    struct stat status;
    if (lstat(path, &status) < 0) {
        edits->awaited |= bit_of(name);
        add(edits, folder, ON_ARRIVAL);
        if (lstat(path, &status) < 0) {
            return 0;
        }
    }
    if (S_ISDIR(status.st_mode)) {
        add(edits, path, ON_GOING | (last ? ON_ARRIVAL | IN_DELETE | IN_MOVED_FROM : 0));
    } else if (S_ISREG(status.st_mode) || S_ISLNK(status.st_mode)) {
        add(edits, path, ON_GOING | IN_ATTRIB | IN_CLOSE_WRITE);
    }
    return status.st_mode;
}

/* Watches `path` as far as its first link. True if there is one: `path` then leads on from it. */
static bool watch_to_link(struct edits *edits, char path[PATH_MAX])
{
    char names[PATH_MAX];
    char folder[PATH_MAX] = "";
    char *rest = memcpy(names, path, PATH_MAX);
    ek_text_append(folder, PATH_MAX, *path == '/' ? "/" : "./");
    while (rest) {
        const char *name = strsep(&rest, "/");
        path[0] = '\0';
        ek_text_append(path, PATH_MAX, "%s%s", folder, name);
        const mode_t mode = watch_step(edits, folder, name, path, !rest);
        char target[PATH_MAX] = "";
        if (S_ISLNK(mode) && readlink(path, target, sizeof target - 1) > 0) {
            path[0] = '\0';
            ek_text_append(path, PATH_MAX, "%s%s%s%s", *target == '/' ? "" : folder, target,
                           rest ? "/" : "", rest ? rest : "");
            return true;
        }
        if (!S_ISDIR(mode)) {
            break;
        }
        ek_text_append(folder, PATH_MAX, "%s/", name);
    }
    return false;
}

static void watch(void *edits, const char *path)
{
    char followed[PATH_MAX];
    snprintf(followed, sizeof followed, "%s", path);
    for (int links = 0; links < MAX_LINKS && watch_to_link(edits, followed);) {
        links++;
    }
}

/* Files that are there get watched as they are opened. These are the places for new ones. */
static void watch_folders(struct edits *edits)
{
    const char *only = getenv("EVENKEEL_CONFIG");
    const bool searches = !edits->streams->commons.settings->config_path && !(only && *only);
    char folder[PATH_MAX];
    for (size_t i = 0; searches && ek_config_folder(i, folder); i++) {
        const size_t end = strlen(folder);
        ek_text_append(folder, sizeof folder, "/conf.d");
        watch(edits, folder);
        snprintf(folder + end, sizeof folder - end, "/evenkeel.conf");
        watch(edits, folder);
    }
    for (size_t i = 0; ek_preset_folder(i, folder); i++) {
        watch(edits, folder);
    }
}

void edits_reload(struct edits *edits)
{
    const struct commons *commons = &edits->streams->commons;
    edits->timer = sd_event_source_disable_unref(edits->timer);
    if (edits->source) {
        while (edits->count > 0) {
            inotify_rm_watch(sd_event_source_get_io_fd(edits->source),
                             edits->watches[--edits->count].number);
        }
        edits->awaited = 0;
        watch_folders(edits);
    }
    designs_doubt(commons->designs);
    settings_review_presets(commons->settings);
    settings_refresh(commons->settings);
    streams_push_settings(edits->streams);
}

static int on_settled(sd_event_source *source, uint64_t now_us, void *edits)
{
    (void)source;
    (void)now_us;
    edits_reload(edits);
    return 0;
}

static bool matters(const struct edits *edits, const struct inotify_event *event)
{
    if (event->len == 0) {
        return !(event->mask & IN_IGNORED);
    }
    const char *ending = strrchr(event->name, '.');
    const size_t i = index_of(edits, event->wd);
    return (edits->awaited & bit_of(event->name)) ||
           (i < edits->count && edits->watches[i].lists && ending && strcmp(ending, ".conf") == 0);
}

static int on_events(sd_event_source *source, int fd, uint32_t events, void *context)
{
    (void)events;
    struct edits *edits = context;
    _Alignas(struct inotify_event) char bytes[4096];
    const ssize_t size = read(fd, bytes, sizeof bytes);
    for (ssize_t at = 0; at < size;) {
        const struct inotify_event *event = (const struct inotify_event *)(bytes + at);
        if (matters(edits, event)) {
            clock_call_in(sd_event_source_get_event(source), &edits->timer, SETTLE_US, on_settled,
                          edits);
        }
        at += (ssize_t)(sizeof *event + event->len);
    }
    return 0;
}

void edits_open(struct edits *edits, struct streams *streams)
{
    *edits = (struct edits){.streams = streams};
    const int fd = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
    const int error =
        fd < 0 ? -errno
               : sd_event_add_io(streams->event, &edits->source, fd, EPOLLIN, on_events, edits);
    if (error >= 0) {
        sd_event_source_set_io_fd_own(edits->source, true);
        opener_observe(watch, edits);
    } else {
        complain(edits, strerror(-error));
    }
    if (error < 0 && fd >= 0) {
        close(fd);
    }
    edits_reload(edits);
}

void edits_close(struct edits *edits)
{
    opener_observe(NULL, NULL);
    edits->timer = sd_event_source_disable_unref(edits->timer);
    edits->source = sd_event_source_disable_unref(edits->source);
}
