#include "dsp/dynamics/detector.h"

#include <string.h>

/*
 * Half a period of 50 Hz. Keeping each peak for this long makes a steady tone read as a steady
 * level, and a step as a step, so that attack and release alone shape the gain.
 */
#define PEAK_WINDOW_MS 10.0F

void ek_detector_init(struct ek_detector *detector, const struct ek_format *format)
{
    *detector = (struct ek_detector){
        .format = *format,
        .planes = ek_planes_of(format),
        .kernels = EK_PICK_KERNELS(ek_detector_kernels, format),
    };
    ek_detector_reset(detector);
}

static void start_from(struct ek_detector *detector, float level_power)
{
    detector->level_power = level_power;
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        detector->power[c] = level_power;
    }
    ek_sliding_max_reset(&detector->peaks, ek_format_grains(&detector->format, PEAK_WINDOW_MS) + 1);
    ek_sliding_max_run(&detector->peaks, &level_power, 1);
}

void ek_detector_configure(struct ek_detector *detector, enum ek_detector_mode mode,
                           float averaging_ms)
{
    if (mode != detector->mode) {
        start_from(detector, detector->level_power);
    }
    detector->mode = mode;
    detector->averaging =
        ek_smoothing(averaging_ms, (float)detector->format.rate / (float)detector->planes.grain);
}

void ek_detector_reset(struct ek_detector *detector)
{
    start_from(detector, 0);
}

void ek_detector_measure(struct ek_detector *detector, const struct ek_block *block,
                         struct ek_levels *levels)
{
    const size_t grains = ek_grains_in(block->frames, detector->planes.grain);
    float *powers = levels->level_db;
    if (detector->mode == EK_DETECTOR_PEAK) {
        detector->kernels->peaks(&detector->planes, block, powers);
        ek_sliding_max_run(&detector->peaks, powers, grains);
        memcpy(levels->grain_power, powers, grains * sizeof *powers);
    } else {
        detector->kernels->powers(&detector->planes, block, detector->averaging, detector->power,
                                  powers, levels->grain_power);
    }
    detector->level_power = powers[grains - 1];
    ek_grains_to_db(&detector->planes, powers, grains);
}

size_t ek_detector_hold_grains(const struct ek_detector *detector)
{
    return detector->mode == EK_DETECTOR_PEAK ? detector->peaks.length - 1 : 0;
}
