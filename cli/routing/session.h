/*
 * The user's running PipeWire, reached through pw-dump and pw-metadata. Linking its library
 * instead would make the command need PipeWire on machines that have only ALSA.
 */
#pragma once

#include <json.h>
#include <stdbool.h>

#define EK_NODE_NAME_BYTES 512

struct ek_session {
    bool has_sinks;
    bool has_evenkeel;
    bool has_smart_filters; /* it puts Evenkeel in front of the default sink by itself */
    bool keeps_defaults;    /* a session manager runs */
    char chosen_sink[EK_NODE_NAME_BYTES];  /* the user's choice of default; empty if none */
    char default_sink[EK_NODE_NAME_BYTES]; /* the one in force */
};

/* False if no PipeWire answers. */
bool ek_session_read(struct ek_session *session);

/* The same in two steps: pw-dump's list for the caller to put, or NULL, and what it says. */
json_object *ek_session_dump(void);
void ek_session_parse(struct ek_session *session, json_object *dump);

/* The text at a JSON pointer; empty if there is none. */
const char *ek_json_text(json_object *object, const char *pointer);

bool ek_session_choose_sink(const char *name);
