# shellcheck shell=bash
# Bash completion for evenkeel(1). The program itself knows what may follow.

_evenkeel() {
    # shellcheck disable=SC2034 # _init_completion sets them all
    local cur prev words cword choice lead=
    _init_completion -n =: || return
    local typed=("${words[@]:1:cword-1}" "$cur")

    # Choices replace what follows the last =, and so does readline unless told otherwise.
    [[ $COMP_WORDBREAKS == *=* ]] || lead=${cur%"${cur##*=}"}
    cur=${cur##*=}
    while IFS=$'\t' read -r choice _; do
        case $choice in
        :files) _filedir ;;
        :folders) _filedir -d ;;
        *) COMPREPLY+=("$choice") ;;
        esac
    done < <("${1/#\~\//$HOME/}" complete -- "${typed[@]}" 2>/dev/null)
    COMPREPLY=("${COMPREPLY[@]/#/$lead}")
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace
}

complete -F _evenkeel evenkeel
