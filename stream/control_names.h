/* The daemon's control object, which docs/dbus.md describes. */
#pragma once

#define EK_CONTROL_SOCKET "control"
#define EK_CONTROL_BUS_NAME "org.evenkeel.Evenkeel1"
#define EK_CONTROL_PATH "/org/evenkeel/Evenkeel1"
#define EK_CONTROL_INTERFACE "org.evenkeel.Evenkeel1"
