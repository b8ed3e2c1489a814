#include "cli/monitor/keys.h"

#include <curses.h>
#include <string.h>

#include "dsp/units.h"

#define CONTROL_L '\f'
#define ESCAPE '\033'
#define PAGE 5

static void choose(struct tracks *tracks, int step)
{
    const int wanted = (int)tracks->chosen + step;
    const int last = (int)tracks->count - 1;
    tracks->chosen = wanted < 0 || last < 0 ? 0 : (size_t)(wanted < last ? wanted : last);
}

/* Each kind's key leads to it from anywhere else, and from there back to processing. */
static void toggle_bypass(struct feed *feed, bool matched)
{
    const struct ek_chain_params *chain = &feed->settings.chain;
    const bool on = !chain->bypass || chain->bypass_matched != matched;
    const char *kind = on && matched ? "bypass_matched=on" : "bypass_matched=off";
    feed_set(feed, on ? "bypass=on" : "bypass=off",
             (on && matched) != chain->bypass_matched ? kind : NULL);
}

static void step_preset(struct feed *feed, bool backwards)
{
    const size_t count = feed->preset_count;
    size_t at = 0;
    while (at < count && strcmp(feed->presets[at].name, feed->settings.preset) != 0) {
        at++;
    }
    at = at == count ? 0 : (at + (backwards ? count - 1 : 1)) % count;
    char assignment[EK_VALUE_SIZE];
    snprintf(assignment, sizeof assignment, "preset=%s", feed->presets[at].name);
    feed_notify(feed, "%s: %s", feed->presets[at].name, feed->presets[at].summary);
    feed_set(feed, assignment, NULL);
}

static void step_target(struct feed *feed, float lu)
{
    const struct ek_param *param = ek_param_find("leveller.target", NULL);
    const float lufs = ek_clamp(ek_param_get(param, &feed->settings) + lu, param->min, param->max);
    char assignment[EK_VALUE_SIZE];
    snprintf(assignment, sizeof assignment, "%s=%g", param->key, lufs);
    feed_set(feed, assignment, NULL);
}

static int step_of(int key)
{
    static const int steps[][2] = {
        {KEY_UP, -1},       {'k', -1},         {KEY_DOWN, 1},           {'j', 1},
        {KEY_PPAGE, -PAGE}, {KEY_NPAGE, PAGE}, {KEY_HOME, -TRACKS_MAX}, {KEY_END, TRACKS_MAX},
    };
    for (size_t i = 0; i < sizeof steps / sizeof steps[0]; i++) {
        if (steps[i][0] == key) {
            return steps[i][1];
        }
    }
    return 0;
}

bool keys_obey(struct feed *feed, int key)
{
    if (key == 'b' || key == 'B' || key == 'm' || key == 'M') {
        toggle_bypass(feed, key == 'm' || key == 'M');
    } else if (key == 'p' || key == 'P') {
        step_preset(feed, key == 'P');
    } else if (key == '+' || key == '=' || key == '-') {
        step_target(feed, key == '-' ? -1 : 1);
    } else if (key == ESCAPE) {
        flushinp(); /* the rest of a key that the terminal's description lacks is not letters */
    } else if (key == CONTROL_L) {
        clearok(curscr, true);
    } else {
        choose(&feed->tracks, step_of(key));
    }
    return key != 'q' && key != 'Q';
}
