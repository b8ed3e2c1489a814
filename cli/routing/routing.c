#include "cli/routing/routing.h"

#include "cli/messages.h"
#include "cli/routing/activation.h"
#include "cli/routing/backends.h"

static void report_dry_run(const struct ek_routing *routing)
{
    if (routing->dry_run && routing->changes > 0) {
        say("this was a dry run: nothing has changed");
    }
}

bool ek_routing_enable(struct ek_routing *routing)
{
    if (routing->backend == EK_BACKEND_ANY) {
        routing->backend = ek_pipewire_in_use(routing) ? EK_BACKEND_PIPEWIRE : EK_BACKEND_ALSA;
    }
    const bool done = routing->backend == EK_BACKEND_PIPEWIRE ? ek_pipewire_enable(routing)
                                                              : ek_alsa_enable(routing);
    if (done) {
        ek_activation_enable(routing);
    }
    if (done && routing->changes == 0) {
        say("already enabled: nothing to change");
    }
    report_dry_run(routing);
    return done;
}

bool ek_routing_disable(struct ek_routing *routing)
{
    bool done = true;
    if (routing->backend != EK_BACKEND_PIPEWIRE) {
        done &= ek_alsa_disable(routing);
    }
    if (routing->backend != EK_BACKEND_ALSA) {
        done &= ek_pipewire_disable(routing);
    }
    if (done && routing->backend == EK_BACKEND_ANY) {
        ek_activation_disable(routing);
    }
    if (done && routing->changes == 0) {
        say("not enabled %s: nothing to change",
            routing->system ? "for the system" : "for this user (see also --system)");
    }
    report_dry_run(routing);
    return done;
}
