/*
 * The daemon's control object, as the daemon serves it and the command line calls it.
 *
 *   GetSettings() -> a(sss)   key, value with its unit, origin
 *   Set(as) -> s              "KEY=VALUE", all or none; returns a warning or ""
 *   Reset(as) -> s            keys whose live change goes; none means all
 *   ListStreams() -> aa{sv}
 *   GetStatus() -> a{sv}      what belongs to no stream; NaN for what is not known
 */
#pragma once

#define EK_CONTROL_SOCKET "control"
#define EK_CONTROL_PATH "/org/evenkeel/Evenkeel1"
#define EK_CONTROL_INTERFACE "org.evenkeel.Evenkeel1"
