#pragma once

/*
 * Deals with the result of reading a state file. A damaged one is renamed, so that the next save
 * does not destroy what a person might still recover; a missing one is no news.
 */
void damage_handle(const char *path, int error);
