/* Runs test signals through the whole chain, set up the way a user would. */
#pragma once

#include "config/params.h"
#include "tests/unit/signals.h"

/* From INI text with full keys, one a line. The preset is `flat` unless the text names another. */
__attribute__((format(printf, 1, 2))) struct ek_settings rig_settings(const char *format, ...);

struct ek_chain *rig_chain(const struct signal *signal, const struct ek_settings *settings);

/* Processes a stretch in place; the output is late by the chain's latency. */
void rig_play(struct ek_chain *chain, struct signal *signal, double from_s, double to_s);

/* A processed copy, with the latency taken out. Its last milliseconds are silence. */
struct signal rig_render(const struct signal *signal, struct ek_settings settings);

/* The largest jump in slope, relative to full scale. A step in gain shows there, a ramp does not.
 */
double rig_sharpest_bend(const struct signal *signal, double from_s, double to_s);
