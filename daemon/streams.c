#include "daemon/streams.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "daemon/admission.h"
#include "daemon/clock.h"
#include "daemon/log.h"
#include "daemon/mix.h"
#include "daemon/surroundings.h"

/* So that no stream, however talkative, keeps the others waiting. */
#define MESSAGES_PER_TURN 64

/* A stream that takes more than one part in this many of our time, for this long, goes last. */
#define FAIR_PARTS 50
#define CREDIT_US SECOND_US

#define REVIEW_INTERVAL_US (SECOND_US / 20)

/* A refused stream tries again every second. */
#define REFUSAL_LOG_INTERVAL_US (10 * SECOND_US)

static void log_refusal(struct streams *streams, const struct ucred *peer, const char *cause)
{
    const uint64_t now_us = clock_now_us(streams->event);
    if (now_us >= streams->next_refusal_log_us) {
        streams->next_refusal_log_us = now_us + REFUSAL_LOG_INTERVAL_US;
        log_at(LOG_WARNING, "not steering a stream of process %d: %s", (int)peer->pid, cause);
    }
}

/* The microphone is open only while a stream has a use for it. */
static void tend_microphone(struct streams *streams)
{
    const struct client *user = streams->clients;
    while (user && !user->settings.ambient.enabled) {
        user = user->next;
    }
    ambient_listen(streams->commons.ambient,
                   user ? settings_microphone(streams->commons.settings) : NULL);
}

float streams_noise_dbfs(const struct streams *streams)
{
    float dbfs = NAN;
    return ambient_noise_db(streams->commons.ambient, &dbfs) ? dbfs : NAN;
}

/* True if the client has to hear of it. */
static bool reconsider(struct client *client, const struct surroundings *surroundings)
{
    struct ek_steering *steering = &client->steering;
    const struct ek_steering old = *steering;
    mix_share_out(client, surroundings->clients, surroundings->now_us);
    steering->duck_db = surroundings_duck_db(surroundings, client);
    steering->ambient_db = surroundings_ambient_db(surroundings, client);
    return steering->share_db != old.share_db || steering->headroom_db != old.headroom_db ||
           steering->duck_db != old.duck_db || steering->ambient_db != old.ambient_db;
}

/*
 * Answers `caller`, unless it is NULL, and any stream whose offsets have changed. Weighing each
 * stream against all others takes long when they are many, so without `news` that is done only now
 * and then.
 */
static void steer(struct streams *streams, const struct client *caller, bool news)
{
    const struct surroundings surroundings = {
        .clients = streams->clients,
        .now_us = clock_now_us(streams->event),
        .noise_dbfs = streams_noise_dbfs(streams),
        .speed_kmh = settings_speed_kmh(streams->commons.settings),
    };
    const bool all = news || surroundings.now_us >= streams->next_review_us;
    if (all) {
        streams->next_review_us = surroundings.now_us + REVIEW_INTERVAL_US;
    }
    for (struct client *client = streams->clients; client; client = client->next) {
        if (client->shared && (all || client == caller) &&
            (reconsider(client, &surroundings) || client == caller)) {
            client_push_steering(client);
        }
    }
}

static void announce(const struct streams *streams)
{
    if (streams->changed) {
        streams->changed(streams->context);
    }
}

static void drop(struct streams *streams, struct client *client)
{
    struct client **link = &streams->clients;
    while (*link != client) {
        link = &(*link)->next;
    }
    *link = client->next;
    if (client->shared) {
        announce(streams);
    }
    client_free(client);
    tend_microphone(streams);
}

/* As recv, but it also gives the descriptor that came along, or -1. */
static ssize_t receive(int socket, struct ek_hello *hello, int *memfd)
{
    union {
        struct cmsghdr header;
        char bytes[CMSG_SPACE(sizeof *memfd)];
    } control;
    struct iovec data = {hello, sizeof *hello};
    /* No more room than for one descriptor: the kernel then closes any others. */
    struct msghdr message = {.msg_iov = &data,
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = CMSG_LEN(sizeof *memfd)};
    const ssize_t size = recvmsg(socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    *memfd = -1;
    if (size >= 0 && message.msg_controllen >= CMSG_LEN(sizeof *memfd) &&
        control.header.cmsg_level == SOL_SOCKET && control.header.cmsg_type == SCM_RIGHTS) {
        memcpy(memfd, control.bytes + CMSG_LEN(0), sizeof *memfd);
    }
    return size;
}

static void catch_up(const struct streams *streams, struct client *client)
{
    if (client->shared) {
        client_catch_up(client, clock_now_us(streams->event));
    }
}

static bool take_hello(struct streams *streams, struct client *client, struct ek_hello *hello,
                       size_t size, int memfd)
{
    /* A player that reopens its device must find the gain of the stream that it just closed. */
    for (struct client *other = streams->clients; other; other = other->next) {
        if (other == client || (other->peer.uid == client->peer.uid &&
                                strncmp(other->key.app, hello->app, sizeof hello->app) == 0)) {
            catch_up(streams, other);
        }
    }
    streams_refresh_settings(streams);
    const bool first = !client->shared;
    const char *refusal = client_greeted(client, hello, size, memfd);
    if (refusal) {
        log_refusal(streams, &client->peer, refusal);
        return false;
    }
    tend_microphone(streams);
    steer(streams, client, true);
    announce(streams);
    if (first) {
        client->id = ++streams->last_id;
        send(client->socket, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
    }
    return true;
}

/* False if the stream has gone, or has to. */
static bool take_messages(struct streams *streams, struct client *client)
{
    static struct ek_hello hello;
    for (int i = 0; i < MESSAGES_PER_TURN; i++) {
        int memfd = -1;
        const ssize_t size = receive(client->socket, &hello, &memfd);
        if (size > 1 || (size == 1 && !client->shared)) {
            return take_hello(streams, client, &hello, (size_t)size, memfd);
        }
        if (memfd >= 0) {
            close(memfd);
        }
        if (size <= 0) {
            return size < 0 && errno == EAGAIN;
        }
    }
    return true;
}

static uint64_t cpu_time_us(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (uint64_t)used.tv_sec * SECOND_US + (uint64_t)used.tv_nsec / 1000;
}

/* Those in debt are served when nobody else waits, and the least indebted first. */
static void charge(struct client *client, uint64_t cost_us, uint64_t now_us)
{
    client->paid_until_us = MAX(client->paid_until_us, now_us) + FAIR_PARTS * cost_us;
    const bool in_debt = client->paid_until_us > now_us + CREDIT_US;
    sd_event_source_set_priority(client->source, in_debt ? (int64_t)client->paid_until_us
                                                         : SD_EVENT_PRIORITY_NORMAL);
}

static int on_message(sd_event_source *source, int fd, uint32_t events, void *context)
{
    (void)source;
    (void)events;
    struct streams *streams = context;
    struct client *client = streams->clients;
    while (client->socket != fd) {
        client = client->next;
    }
    const uint64_t now_us = clock_now_us(streams->event);
    const uint64_t start_us = cpu_time_us();
    const bool was_sounding = client_is_sounding(client, 0, now_us);
    const bool stays = take_messages(streams, client);
    catch_up(streams, client);
    const bool news =
        !stays || client->announces || (!was_sounding && client_is_sounding(client, 0, now_us));
    if (!stays) {
        drop(streams, client);
        gains_save_soon(streams->commons.gains);
    }
    steer(streams, stays ? client : NULL, news);
    if (stays) {
        charge(client, cpu_time_us() - start_us, now_us);
    }
    return 0;
}

/* After the last stream of the same process, or else at the end. */
static void enlist(struct streams *streams, struct client *client)
{
    struct client **place = &streams->clients;
    while (*place && !client_is_of(*place, &client->peer)) {
        place = &(*place)->next;
    }
    while (*place && client_is_of(*place, &client->peer)) {
        place = &(*place)->next;
    }
    client->next = *place;
    *place = client;
}

static void on_accepted(void *context, int socket, const struct ucred *peer)
{
    struct streams *streams = context;
    const uint64_t now_us = clock_now_us(streams->event);
    struct client *evicted = NULL;
    if (!admission_grant(streams->clients, peer, now_us, &evicted)) {
        log_refusal(streams, peer, ADMISSION_LIMITS);
        close(socket);
        return;
    }
    if (evicted) {
        log_refusal(streams, &evicted->peer, ADMISSION_LIMITS);
        drop(streams, evicted);
    }
    struct client *client = client_new(&streams->commons, socket, peer);
    if (!client) {
        return;
    }
    client->connected_us = now_us;
    enlist(streams, client);
    if (sd_event_add_io(streams->event, &client->source, socket, EPOLLIN, on_message, streams) <
        0) {
        drop(streams, client);
    }
}

int streams_open(struct streams *streams, sd_event *event, struct commons commons)
{
    *streams = (struct streams){
        .event = event,
        .commons = commons,
        .listener = {.accepted = on_accepted, .context = streams},
    };
    return listener_open(&streams->listener, event, EK_STREAMS_SOCKET, SOCK_SEQPACKET);
}

void streams_close(struct streams *streams)
{
    listener_close(&streams->listener);
    while (streams->clients) {
        catch_up(streams, streams->clients);
        drop(streams, streams->clients);
    }
}

void streams_push_settings(struct streams *streams)
{
    for (struct client *client = streams->clients; client; client = client->next) {
        if (client->shared && client_push_settings(client) < 0) {
            log_at(LOG_ERR, "out of memory: %s keeps its old settings", client->key.app);
        }
    }
    tend_microphone(streams);
}

void streams_refresh_settings(struct streams *streams)
{
    if (settings_refresh(streams->commons.settings)) {
        streams_push_settings(streams);
    }
}
