# shellcheck shell=bash
# Set-up on Debian or Ubuntu, for the scripts that source this file.

project_root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

library_packages=(
    libasound2-dev libebur128-dev libsystemd-dev libinih-dev libsndfile1-dev libsamplerate0-dev
    libkissfft-dev libjson-c-dev libcmocka-dev libncurses-dev
)
build_packages=(
    build-essential meson ninja-build pkg-config python3 scdoc libpipewire-0.3-dev
    "${library_packages[@]}"
)

# install_packages NAME...: installs those that are missing, with sudo unless this is root.
install_packages() {
    local package missing=() as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu. Going on as if these were installed: $*" >&2
        return
    fi
    for package in "$@"; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if [ "$(id -u)" -ne 0 ]; then
        as_root=(sudo)
        if ! command -v sudo >/dev/null; then
            echo "Without sudo, please run as root: apt-get install ${missing[*]}" >&2
            return 1
        fi
    fi
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get -qq update >&2 ||
        echo "Could not refresh every package list; trying with those at hand." >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq install --yes --no-install-recommends "${missing[@]}" >&2
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# build_project [FOLDER [MESON_OPTION]...]: builds into build/, or into that folder.
build_project() {
    local folder=$project_root/${1:-build}
    shift $(($# > 0))
    install_packages "${build_packages[@]}" || return
    if [ -f "$folder/build.ninja" ]; then
        [ $# -eq 0 ] || quietly meson configure "$folder" "$@" || return
    else
        quietly meson setup "$folder" "$project_root" -Dauto_features=enabled "$@" || return
    fi
    quietly ninja -C "$folder"
}
