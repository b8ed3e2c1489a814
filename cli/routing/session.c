#include "cli/routing/session.h"

#include <json.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/routing/tool.h"

#define CHOSEN_SINK_KEY "default.configured.audio.sink"

static const char *text_at(json_object *object, const char *pointer)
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
    if (strcmp(text_at(object, "/info/props/media.class"), "Audio/Sink") == 0) {
        session->has_sinks = true;
        session->has_evenkeel |= strcmp(text_at(object, "/info/props/node.name"), "evenkeel") == 0;
    }
    const char *metadata_name = text_at(object, "/props/metadata.name");
    /* This came with them in WirePlumber 0.5. pw-dump hides "filters", which is mostly empty. */
    session->has_smart_filters |= strcmp(metadata_name, "schema-sm-settings") == 0;
    if (strcmp(metadata_name, "default") != 0) {
        return;
    }
    session->keeps_defaults = true;
    json_object *entries = json_object_object_get(object, "metadata");
    for (size_t i = 0; i < count_of(entries); i++) {
        json_object *entry = json_object_array_get_idx(entries, i);
        if (strcmp(text_at(entry, "/key"), CHOSEN_SINK_KEY) == 0) {
            snprintf(session->chosen_sink, sizeof session->chosen_sink, "%s",
                     text_at(entry, "/value/name"));
        }
    }
}

bool ek_session_read(struct ek_session *session)
{
    *session = (struct ek_session){0};
    const int dump = memfd_create("pw-dump", MFD_CLOEXEC);
    if (dump < 0) {
        return false;
    }
    const bool dumped = ek_tool_run((const char *[]){"pw-dump", "--no-colors", NULL}, dump) &&
                        lseek(dump, 0, SEEK_SET) == 0;
    json_object *objects = dumped ? json_object_from_fd(dump) : NULL;
    close(dump);
    const size_t count = count_of(objects);
    for (size_t i = 0; i < count; i++) {
        read_object(session, json_object_array_get_idx(objects, i));
    }
    json_object_put(objects);
    return count > 0;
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
