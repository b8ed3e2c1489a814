#include "cli/routing/alsa_tree.h"

#include <sys/mman.h>

#include "cli/messages.h"
#include "config/paths.h"
#include "config/text.h"

/* alsa-lib gives up on a chain of definitions at about the same depth. */
#define MOST_HOPS 64

/* In a list of files, it parts those of which only the first that exists is read. */
#define ALTERNATIVE "|||"

struct stand_in {
    const struct ek_routing *routing;
    const char *path;
    bool is_empty;
    char memory_path[32];
};

static bool is_users(const char *name)
{
    char user_file[PATH_MAX];
    return name[0] == '~' ||
           (ek_path_user_config("alsa/asoundrc", user_file) && strcmp(name, user_file) == 0);
}

/* Which file to read where the configuration names one. False if none. */
static bool redirect(const struct stand_in *stand_in, const char *root, const char *name,
                     char path[PATH_MAX])
{
    const char *home = getenv("HOME");
    if (stand_in->routing->system && is_users(name)) {
        return false;
    }
    const bool at_home = home && strncmp(name, "~/", 2) == 0;
    if (snprintf(path, PATH_MAX, "%s%s", at_home ? home : root, name + at_home) >= PATH_MAX) {
        return false;
    }
    if (strcmp(path, stand_in->path) == 0) {
        snprintf(path, PATH_MAX, "%s", stand_in->memory_path);
        return !stand_in->is_empty;
    }
    return access(path, R_OK) == 0;
}

static int redirect_entry(const struct stand_in *stand_in, snd_config_t *entry)
{
    const char *names = NULL;
    if (snd_config_get_string(entry, &names) < 0) {
        return 0;
    }
    while (*names) {
        const char *end = strstr(names, ALTERNATIVE);
        const size_t length = end ? (size_t)(end - names) : strlen(names);
        char name[PATH_MAX];
        char path[PATH_MAX];
        snprintf(name, sizeof name, "%.*s", (int)length, names);
        if (redirect(stand_in, stand_in->routing->root, name, path)) {
            return snd_config_set_string(entry, path);
        }
        names += length + (end ? strlen(ALTERNATIVE) : 0);
    }
    return snd_config_set_string(entry, "/dev/null");
}

/* alsa.conf names the other files in a hook, which runs at the first search. */
static int redirect_hooks(const struct stand_in *stand_in, snd_config_t *tree)
{
    snd_config_t *hooks = NULL;
    if (snd_config_search(tree, "@hooks", &hooks) < 0 ||
        snd_config_get_type(hooks) != SND_CONFIG_TYPE_COMPOUND) {
        return 0;
    }
    /* Evaluating is a search too. */
    int error = snd_config_remove(hooks);
    snd_config_iterator_t hook, next_hook, file, next_file;
    snd_config_for_each(hook, next_hook, hooks)
    {
        snd_config_t *files = NULL;
        if (error < 0 || snd_config_search(snd_config_iterator_entry(hook), "files", &files) < 0 ||
            snd_config_get_type(files) != SND_CONFIG_TYPE_COMPOUND) {
            continue;
        }
        error = snd_config_evaluate(files, tree, NULL, NULL);
        snd_config_for_each(file, next_file, files)
        {
            error = error < 0 ? error : redirect_entry(stand_in, snd_config_iterator_entry(file));
        }
    }
    snd_config_add(tree, hooks);
    return error;
}

static int load_file(snd_config_t *tree, const char *path)
{
    snd_input_t *input = NULL;
    int error = snd_input_stdio_open(&input, path, "r");
    if (error == 0) {
        error = snd_config_load(tree, input);
        snd_input_close(input);
    }
    if (error < 0) {
        say("%s: %s", path, snd_strerror(error));
    }
    return error;
}

static int load_first_files(const struct stand_in *stand_in, snd_config_t *tree)
{
    const char *chosen = getenv("ALSA_CONFIG_PATH");
    char names[PATH_MAX] = "";
    if (!chosen || !*chosen) {
        ek_text_append(names, PATH_MAX, "%s%s/alsa.conf", stand_in->routing->root,
                       snd_config_topdir());
        return load_file(tree, names);
    }
    ek_text_append(names, PATH_MAX, "%s", chosen);
    int error = 0;
    char *rest = names;
    for (const char *name; error >= 0 && (name = strsep(&rest, ": "));) {
        char path[PATH_MAX];
        error = *name && redirect(stand_in, "", name, path) ? load_file(tree, path) : 0;
    }
    return error;
}

/* Twice, because the files that a hook loads may bring hooks of their own. */
static int run_hooks(snd_config_t *tree)
{
    for (int round = 0; round < 2; round++) {
        snd_config_t *found = NULL;
        const int error = snd_config_search_definition(tree, NULL, "evenkeel_absent", &found);
        if (error >= 0) {
            snd_config_delete(found);
        } else if (error != -ENOENT) {
            return error;
        }
    }
    return 0;
}

snd_config_t *ek_alsa_tree_load(const struct ek_routing *routing, const char *path,
                                const char *text)
{
    struct stand_in stand_in = {.routing = routing, .path = path, .is_empty = !*text};
    const int memory = memfd_create("asoundrc", MFD_CLOEXEC);
    if (memory < 0) {
        say("cannot make a file in memory: %s", strerror(errno));
        return NULL;
    }
    snprintf(stand_in.memory_path, sizeof stand_in.memory_path, "/proc/self/fd/%d", memory);
    snd_config_t *tree = NULL;
    const bool loaded = dprintf(memory, "%s", text) >= 0 && snd_config_top(&tree) >= 0 &&
                        load_first_files(&stand_in, tree) >= 0 &&
                        redirect_hooks(&stand_in, tree) >= 0 && run_hooks(tree) >= 0;
    close(memory);
    if (!loaded && tree) {
        snd_config_delete(tree);
    }
    return loaded ? tree : NULL;
}

static void stay_silent(const char *file, int line, const char *function, int error,
                        const char *format, ...)
{
    (void)file, (void)line, (void)function, (void)error, (void)format;
}

/* With its functions evaluated, for the caller to delete. A card that is absent is no error. */
static snd_config_t *expand(snd_config_t *tree, const char *base, const char *name)
{
    snd_config_t *node = NULL;
    snd_lib_error_set_handler(stay_silent);
    const int error = snd_config_search_definition(tree, base, name, &node);
    snd_lib_error_set_handler(NULL);
    return error < 0 ? NULL : node;
}

snd_config_t *ek_alsa_tree_find(snd_config_t *tree, const char *name, bool follow_aliases)
{
    /* This loads the cards' files, where aliases lead. */
    snd_config_t *node = expand(tree, "pcm", name);
    if (node) {
        snd_config_delete(node);
    }
    for (int hop = 0; hop < MOST_HOPS; hop++) {
        if (snd_config_searchv(tree, &node, strchr(name, '.') ? name : "pcm",
                               strchr(name, '.') ? NULL : name, NULL) < 0) {
            return NULL;
        }
        if (!follow_aliases || snd_config_get_string(node, &name) < 0) {
            return node;
        }
    }
    return NULL;
}

struct search {
    snd_config_t *tree;
    const char *type;
    int hops_left;
};

static bool node_passes(struct search *search, snd_config_t *node, const char *base);

static bool name_passes(struct search *search, const char *base, const char *name)
{
    snd_config_t *node = search->hops_left-- > 0 ? expand(search->tree, base, name) : NULL;
    if (!node) {
        return false;
    }
    const bool passes = node_passes(search, node, base);
    snd_config_delete(node);
    return passes;
}

/* `base` is where to look the node up if it is just a name, or NULL if it cannot be one. */
static bool node_passes(struct search *search, snd_config_t *node, const char *base)
{
    const char *text = NULL;
    if (snd_config_get_string(node, &text) >= 0) {
        return base && name_passes(search, base, text);
    }
    if (snd_config_get_type(node) != SND_CONFIG_TYPE_COMPOUND) {
        return false;
    }
    snd_config_iterator_t at, next;
    snd_config_for_each(at, next, node)
    {
        snd_config_t *child = snd_config_iterator_entry(at);
        const char *id = "";
        snd_config_get_id(child, &id);
        if (strcmp(id, "type") == 0 && snd_config_get_string(child, &text) >= 0 &&
            strcmp(text, search->type) == 0) {
            return true;
        }
        const bool is_slave = strcmp(id, "slave") == 0 || strcmp(id, "playback") == 0;
        const char *child_base = strcmp(id, "pcm") == 0 ? "pcm" : is_slave ? "pcm_slave" : NULL;
        if (strcmp(id, "capture") != 0 && node_passes(search, child, child_base)) {
            return true;
        }
    }
    return false;
}

bool ek_alsa_tree_passes(snd_config_t *tree, const char *name, const char *type)
{
    struct search search = {.tree = tree, .type = type, .hops_left = MOST_HOPS};
    return name_passes(&search, "pcm", name);
}

bool ek_alsa_tree_opens_plugin(snd_config_t *tree)
{
    snd_input_t *input = NULL;
    if (snd_input_buffer_open(&input, "pcm.!evenkeel_nowhere { type null }", -1) < 0) {
        return false;
    }
    snd_pcm_t *pcm = NULL;
    const bool opened = snd_config_load(tree, input) >= 0 &&
                        snd_pcm_open_lconf(&pcm, "evenkeel:SLAVE=evenkeel_nowhere",
                                           SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK, tree) >= 0;
    if (opened) {
        snd_pcm_close(pcm);
    }
    snd_input_close(input);
    return opened;
}

bool ek_alsa_tree_print(snd_config_t *node, const char *name, FILE *to)
{
    snd_config_t *top = NULL;
    snd_config_t *copy = NULL;
    snd_output_t *output = NULL;
    if (snd_config_top(&top) < 0) {
        return false;
    }
    bool done = snd_config_copy(&copy, node) >= 0;
    if (done && (snd_config_set_id(copy, name) < 0 || snd_config_add(top, copy) < 0)) {
        snd_config_delete(copy);
        done = false;
    }
    done = done && snd_output_buffer_open(&output) >= 0 && snd_config_save(top, output) >= 0;
    char *text = NULL;
    const size_t size = done ? snd_output_buffer_string(output, &text) : 0;
    for (size_t i = 0; i < size; i++) {
        fprintf(to, i == 0 || text[i - 1] == '\n' ? "\t%c" : "%c", text[i]);
    }
    if (output) {
        snd_output_close(output);
    }
    snd_config_delete(top);
    return done;
}
