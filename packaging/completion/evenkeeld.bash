# shellcheck shell=bash
# Bash completion for evenkeeld(8), read from its --help.

complete -F _longopt evenkeeld
