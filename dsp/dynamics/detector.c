#include "dsp/dynamics/detector.h"

#include "dsp/kernels/grain.h"

/*
 * Half a period of 50 Hz. Keeping each peak for this long makes a steady tone read as a steady
 * level, and a step as a step, so that attack and release alone shape the gain.
 */
#define PEAK_WINDOW_MS 10.0F

void ek_detector_init(struct ek_detector *detector, const struct ek_format *format)
{
    *detector = (struct ek_detector){.format = *format, .grain = ek_format_grain(format)};
    ek_detector_reset(detector);
}

static void start_from(struct ek_detector *detector, float level_power)
{
    detector->level_power = level_power;
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        detector->power[c] = level_power;
    }
    ek_sliding_max_reset(&detector->peaks, ek_format_grains(&detector->format, PEAK_WINDOW_MS) + 1);
    ek_sliding_max_push(&detector->peaks, sqrtf(level_power));
}

void ek_detector_configure(struct ek_detector *detector, enum ek_detector_mode mode,
                           float averaging_ms)
{
    if (mode != detector->mode) {
        start_from(detector, detector->level_power);
    }
    detector->mode = mode;
    detector->averaging =
        ek_smoothing(averaging_ms, (float)detector->format.rate / (float)detector->grain);
}

void ek_detector_reset(struct ek_detector *detector)
{
    start_from(detector, 0);
}

static float peak_power(struct ek_detector *detector, const struct ek_block *block, size_t start)
{
    float peak = 0;
    for (size_t c = 0; c < detector->format.channels; c++) {
        peak = ek_max(peak, ek_grain_peak(block->channel[c] + start, detector->grain));
    }
    peak = ek_sliding_max_push(&detector->peaks, peak);
    return peak * peak;
}

static float rms_power(struct ek_detector *detector, const struct ek_block *block, size_t start)
{
    const float sine_scale = 2 / (float)detector->grain;
    float loudest = 0;
    for (size_t c = 0; c < detector->format.channels; c++) {
        const float now = sine_scale * ek_grain_energy(block->channel[c] + start, detector->grain);
        detector->power[c] += detector->averaging * (now - detector->power[c]);
        loudest = ek_max(loudest, detector->power[c]);
    }
    return loudest;
}

float ek_detector_step(struct ek_detector *detector, const struct ek_block *block, size_t start)
{
    detector->level_power = detector->mode == EK_DETECTOR_PEAK ? peak_power(detector, block, start)
                                                               : rms_power(detector, block, start);
    return ek_power_to_db(detector->level_power);
}

size_t ek_detector_hold_grains(const struct ek_detector *detector)
{
    return detector->mode == EK_DETECTOR_PEAK ? detector->peaks.length - 1 : 0;
}
