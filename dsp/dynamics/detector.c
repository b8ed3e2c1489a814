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

static float read_peak(struct ek_detector *detector, float grain_peak)
{
    const float peak = ek_sliding_max_push(&detector->peaks, grain_peak);
    detector->level_power = peak * peak;
    detector->grain_power = detector->level_power;
    return ek_power_to_db(detector->level_power);
}

static float read_rms(struct ek_detector *detector, const float *grain_energy)
{
    const float sine_scale = 2 / (float)detector->grain;
    float loudest = 0;
    detector->grain_power = 0;
    for (size_t c = 0; c < detector->format.channels; c++) {
        const float now = sine_scale * grain_energy[c];
        detector->power[c] += detector->averaging * (now - detector->power[c]);
        detector->grain_power = ek_max(detector->grain_power, now);
        loudest = ek_max(loudest, detector->power[c]);
    }
    detector->level_power = loudest;
    return ek_power_to_db(loudest);
}

float ek_detector_step(struct ek_detector *detector, const struct ek_block *block, size_t start)
{
    if (detector->mode == EK_DETECTOR_PEAK) {
        float peak = 0;
        for (size_t c = 0; c < detector->format.channels; c++) {
            peak = ek_max(peak, ek_grain_peak(block->channel[c] + start, detector->grain));
        }
        return read_peak(detector, peak);
    }
    float energy[EK_MAX_CHANNELS] = {0};
    for (size_t c = 0; c < detector->format.channels; c++) {
        energy[c] = ek_grain_energy(block->channel[c] + start, detector->grain);
    }
    return read_rms(detector, energy);
}

float ek_detector_step_lanes(struct ek_detector *detector, const struct ek_lanes *lanes)
{
    if (detector->mode == EK_DETECTOR_PEAK) {
        float peak = 0;
        for (size_t g = 0; g < ek_lanes_groups(lanes); g++) {
            const float *samples = (const float *)lanes->group[g];
            peak = ek_max(peak, ek_grain_peak(samples, lanes->frames * EK_LANES));
        }
        return read_peak(detector, peak);
    }
    float energy[EK_MAX_CHANNELS] = {0};
    for (size_t g = 0; g < ek_lanes_groups(lanes); g++) {
        ek_vector sum = {0};
        for (size_t i = 0; i < lanes->frames; i++) {
            sum += lanes->group[g][i] * lanes->group[g][i];
        }
        ek_vector_store(energy + g * EK_LANES, sum);
    }
    return read_rms(detector, energy);
}

size_t ek_detector_hold_grains(const struct ek_detector *detector)
{
    return detector->mode == EK_DETECTOR_PEAK ? detector->peaks.length - 1 : 0;
}
