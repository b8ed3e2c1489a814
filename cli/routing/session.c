#include "cli/routing/session.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/routing/tool.h"

#define CHOSEN_SINK_KEY "default.configured.audio.sink"

const char *ek_json_text(json_object *object, const char *pointer)
{
    json_object *found = NULL;
    const bool is_text = json_pointer_get(object, pointer, &found) == 0 &&
                         json_object_is_type(found, json_type_string);
    return is_text ? json_object_get_string(found) : "";
}

static size_t count_of(json_object *list)
{
    return json_object_is_type(list, json_type_array) ? json_object_array_length(list) : 0;
}

static void read_object(struct ek_session *session, json_object *object)
{
    if (strcmp(ek_json_text(object, "/info/props/media.class"), "Audio/Sink") == 0) {
        session->has_sinks = true;
        session->has_evenkeel |=
            strcmp(ek_json_text(object, "/info/props/node.name"), "evenkeel") == 0;
    }
    const char *metadata_name = ek_json_text(object, "/props/metadata.name");
    /* This came with them in WirePlumber 0.5. pw-dump hides "filters", which is mostly empty. */
    session->has_smart_filters |= strcmp(metadata_name, "schema-sm-settings") == 0;
    if (strcmp(metadata_name, "default") != 0) {
        return;
    }
    session->keeps_defaults = true;
    json_object *entries = json_object_object_get(object, "metadata");
    for (size_t i = 0; i < count_of(entries); i++) {
        json_object *entry = json_object_array_get_idx(entries, i);
        const char *key = ek_json_text(entry, "/key");
        char *name = strcmp(key, CHOSEN_SINK_KEY) == 0        ? session->chosen_sink
                     : strcmp(key, "default.audio.sink") == 0 ? session->default_sink
                                                              : NULL;
        if (name) {
            snprintf(name, EK_NODE_NAME_BYTES, "%s", ek_json_text(entry, "/value/name"));
        }
    }
}

json_object *ek_session_dump(void)
{
    const int dump = memfd_create("pw-dump", MFD_CLOEXEC);
    if (dump < 0) {
        return NULL;
    }
    const bool dumped = ek_tool_run((const char *[]){"pw-dump", "--no-colors", NULL}, dump) &&
                        lseek(dump, 0, SEEK_SET) == 0;
    json_object *objects = dumped ? json_object_from_fd(dump) : NULL;
    close(dump);
    if (count_of(objects) == 0) {
        json_object_put(objects);
        return NULL;
    }
    return objects;
}

void ek_session_parse(struct ek_session *session, json_object *dump)
{
    *session = (struct ek_session){0};
    for (size_t i = 0; i < count_of(dump); i++) {
        read_object(session, json_object_array_get_idx(dump, i));
    }
}

bool ek_session_read(struct ek_session *session)
{
    json_object *dump = ek_session_dump();
    const bool answers = dump != NULL;
    ek_session_parse(session, dump);
    json_object_put(dump);
    return answers;
}

bool ek_session_choose_sink(const char *name)
{
    json_object *value = json_object_new_object();
    json_object_object_add(value, "name", json_object_new_string(name));
    const char *text = json_object_to_json_string_ext(value, JSON_C_TO_STRING_NOSLASHESCAPE);
    ek_tool_run(
        (const char *[]){"pw-metadata", "0", CHOSEN_SINK_KEY, text, "Spa:String:JSON", NULL},
        EK_TOOL_NO_OUTPUT);
    json_object_put(value);
    /* pw-metadata reports success whatever came of it. */
    struct ek_session session;
    return ek_session_read(&session) && strcmp(session.chosen_sink, name) == 0;
}
