#pragma once

/*
 * Deals with the result of reading a state file. One that is damaged or unreadable is renamed, so
 * that the next save does not destroy what a person might still recover; a missing one is no news.
 * What a save that was cut short left behind is removed.
 */
void damage_handle(const char *path, int error);
