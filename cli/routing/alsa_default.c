#include "cli/routing/alsa_default.h"

#include "cli/messages.h"
#include "cli/routing/alsa_tree.h"

/* ALSA's own default takes a card, and players keep names such as "default:CARD=PCH". */
static snd_config_t *card_argument(snd_config_t *tree)
{
    snd_config_t *definition = ek_alsa_tree_find(tree, "default", true);
    snd_config_t *arguments = NULL;
    snd_config_t *node = NULL;
    const bool only_card = definition && snd_config_search(definition, "@args", &arguments) >= 0 &&
                           snd_config_search(arguments, "CARD", &node) >= 0 &&
                           snd_config_search(arguments, "1", &node) < 0;
    return only_card ? arguments : NULL;
}

/* A string with the previous default's name in it, and the card after that name. */
static void print_name(FILE *to, const char *before, const char *name, const char *after,
                       bool with_card)
{
    if (with_card) {
        fprintf(to, "{ @func concat strings [ \"%s%s:CARD=\" $CARD \"%s\" ] }\n", before, name,
                after);
    } else {
        fprintf(to, "\"%s%s%s\"\n", before, name, after);
    }
}

static bool print_lines(snd_config_t *tree, const char *name, FILE *to)
{
    snd_config_t *arguments = card_argument(tree);
    const bool card = arguments != NULL;
    fputs("# A copy of the previous default. After changing that, run `evenkeel enable` again.\n"
          "pcm {\n",
          to);
    bool done = ek_alsa_tree_print(ek_alsa_tree_find(tree, "default", false), name, to);
    fputs("}\npcm.!default {\n", to);
    done = done && (!card || ek_alsa_tree_print(arguments, "@args", to));
    fputs("\ttype asym\n"
          "\tplayback.pcm {\n"
          "\t\t@func refer\n"
          "\t\tname ",
          to);
    print_name(to, "pcm.evenkeel:SLAVE='", name, "'", card);
    fputs("\t\t# Sound goes on if Evenkeel is uninstalled.\n"
          "\t\tdefault ",
          to);
    print_name(to, "", name, "", card);
    fputs("\t}\n"
          "\tcapture.pcm ",
          to);
    print_name(to, "", name, "", card);
    fputs("\thint.description \"Default device, through Evenkeel\"\n"
          "}\n",
          to);
    return done;
}

/* For the caller to free. NULL when out of memory. */
static char *write_lines(snd_config_t *tree, const struct ek_routing *routing)
{
    char *lines = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&lines, &size);
    if (!stream) {
        return NULL;
    }
    const char *name = routing->system ? EK_ALSA_SYSTEM_PREVIOUS : EK_ALSA_USER_PREVIOUS;
    const bool printed = print_lines(tree, name, stream);
    if (fclose(stream) != 0 || !printed) {
        free(lines);
        return NULL;
    }
    return lines;
}

static const char *fault_before(snd_config_t *tree, const struct ek_routing *routing)
{
    if (!ek_alsa_tree_find(tree, "evenkeel", false)) {
        return "ALSA does not know the PCM \"evenkeel\": install the plugin, and link its "
               "50-evenkeel*.conf into /etc/alsa/conf.d or include them in this file";
    }
    if (!ek_alsa_tree_find(tree, "default", false)) {
        return "ALSA has no default device to play on: define pcm.default";
    }
    /* Another system's plugin may be for another processor. */
    if (!*routing->root && !ek_alsa_tree_opens_plugin(tree)) {
        return "ALSA cannot open Evenkeel's plugin";
    }
    return NULL;
}

static const char *fault_after(const struct ek_edit *edit, const struct ek_routing *routing,
                               const char *lines)
{
    char *text = lines ? ek_edit_preview(edit, lines) : NULL;
    if (!text) {
        return strerror(ENOMEM);
    }
    snd_config_t *tree = ek_alsa_tree_load(routing, edit->path, text);
    free(text);
    if (!tree) {
        return "ALSA's configuration would no longer load";
    }
    const bool passes = ek_alsa_tree_passes(tree, "default", "evenkeel");
    snd_config_delete(tree);
    return passes ? NULL
                  : "a default set here has no effect: ALSA does not read this file, or reads "
                    "another one after it that sets pcm.default, as PulseAudio's does";
}

static bool leave(const struct ek_edit *edit, const char *fault)
{
    say("%s is unchanged: %s", edit->path, fault);
    return false;
}

static bool put_over(snd_config_t *tree, const struct ek_edit *edit, struct ek_routing *routing)
{
    if (ek_alsa_tree_passes(tree, "default", "evenkeel")) {
        say("other lines already send ALSA's default through Evenkeel");
        return ek_edit_remove(edit, routing);
    }
    const char *fault = fault_before(tree, routing);
    if (fault) {
        return leave(edit, fault);
    }
    char *lines = write_lines(tree, routing);
    fault = fault_after(edit, routing, lines);
    const bool done = fault ? leave(edit, fault) : ek_edit_put(edit, routing, lines);
    free(lines);
    return done;
}

bool ek_alsa_default_put(const struct ek_edit *edit, struct ek_routing *routing)
{
    snd_config_t *tree = ek_alsa_tree_load(routing, edit->path, edit->theirs);
    if (!tree) {
        return leave(edit, "ALSA's configuration does not load as it is");
    }
    const bool done = put_over(tree, edit, routing);
    snd_config_delete(tree);
    return done;
}
