#include "pipewire-module/roles.h"

#include <spa/utils/string.h>

#include "config/text.h"
#include "pipewire-module/layout.h"

#define ROLE_SIZE 64

static const char *role_of(const struct ek_object *node)
{
    const char *role = ek_object_property(node, PW_KEY_MEDIA_ROLE);
    /* pipewire-pulse renames the role of a desktop's clicks and pops. */
    if (spa_streq(role, "Notification") &&
        spa_streq(ek_app_property(node, PW_KEY_CLIENT_API), "pipewire-pulse")) {
        return "event";
    }
    return role;
}

bool ek_roles_empty(const char *roles)
{
    return roles[strspn(roles, EK_LIST_SEPARATORS)] == '\0';
}

bool ek_roles_match(const char *roles, const struct ek_object *node)
{
    const char *role = role_of(node);
    while (role && *(roles += strspn(roles, EK_LIST_SEPARATORS))) {
        size_t length = strcspn(roles, EK_LIST_SEPARATORS);
        char name[ROLE_SIZE];
        snprintf(name, sizeof name, "%.*s", (int)length, roles);
        if (ek_text_same(name, role)) {
            return true;
        }
        roles += length;
    }
    return false;
}
