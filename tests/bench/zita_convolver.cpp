/* zita-convolver as a subject, in a library of its own that only the benchmark loads. */
#include <algorithm>
#include <cstring>
#include <unistd.h>
#include <zita-convolver.h>

extern "C" {
#include "tests/bench/subject.h"
BENCH_API subject *bench_zita_convolver(float *response, size_t taps, size_t block);
}

namespace
{
struct peer : subject {
    Convproc convolver;
};

void process(subject *self, float *const *in, float *const *out, size_t frames)
{
    Convproc &convolver = static_cast<peer *>(self)->convolver;
    for (uint32_t c = 0; c < 2; c++) {
        memcpy(convolver.inpdata(c), in[c], frames * sizeof(float));
    }
    convolver.process(true);
    for (uint32_t c = 0; c < 2; c++) {
        memcpy(out[c], convolver.outdata(c), frames * sizeof(float));
    }
}

void release(subject *self)
{
    static_cast<peer *>(self)->convolver.stop_process();
    delete static_cast<peer *>(self);
}
} // namespace

subject *bench_zita_convolver(float *response, size_t taps, size_t block)
{
    peer *made = new peer{{process, release}, {}};
    Convproc &convolver = made->convolver;
    const uint32_t first_part = std::max<uint32_t>(block, Convproc::MINPART);
    if (convolver.configure(2, 2, taps, block, first_part, Convproc::MAXPART, 0) != 0) {
        return nullptr;
    }
    for (uint32_t c = 0; c < 2; c++) {
        convolver.impdata_create(c, c, 1, response + c * taps, 0, taps);
    }
    convolver.start_process(0, SCHED_OTHER);
    /* It has no call that waits for its threads, and does their work itself until they are up. */
    usleep(100000);
    return made;
}
