# shellcheck shell=bash
# Cross-building for another of Debian's architectures, and running the result under qemu-user. The
# foreign packages are unpacked below build/, not installed.

# shellcheck source=scripts/setup.sh
. "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

# cross_choose ARCHITECTURE: names what the other functions work on.
cross_choose() {
    architecture=$1
    case $architecture in
    i386) triplet=i686-linux-gnu family=x86 emulator="qemu-i386 -cpu max" ;;
    arm64) triplet=aarch64-linux-gnu family=aarch64 emulator=qemu-aarch64 ;;
    armhf) triplet=arm-linux-gnueabihf family=arm emulator="qemu-arm -cpu cortex-a7" ;;
    esac
    multiarch=${triplet/i686/i386}
    folder=$project_root/build/$architecture
    root=$folder/root
}

cross_apt() {
    mkdir -p "$folder"/apt/{lists,archives}/partial
    quietly apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture" \
        -o Debug::NoLocking=true -o Acquire::Languages=none -o "Dir::State=$folder/apt" \
        -o Dir::State::status=/dev/null -o "Dir::Cache=$folder/apt" "$@"
}

# cross_unpack PACKAGE...: the project's libraries, and these too.
cross_unpack() {
    local package wanted="$* ${library_packages[*]}"
    [ "$(cat "$root/packages" 2>/dev/null)" != "$wanted" ] || return 0
    cross_apt update || return
    cross_apt install --download-only --yes --no-install-recommends "$@" "${library_packages[@]}" ||
        return
    for package in "$folder"/apt/archives/*.deb; do
        # The cross compiler brings its own C library to build against.
        [[ $package == */libc6-dev_* ]] || dpkg -x "$package" "$root" || return
    done
    echo "$wanted" >"$root/packages"
}

# cross_set_up MESON_OPTION...: makes $folder/project, and $folder/run, which runs a program.
cross_set_up() {
    local loader libraries=$root/usr/lib/$multiarch:$root/lib/$multiarch
    install_packages "${build_packages[@]}" "gcc-$triplet" "libc6-dev-$architecture-cross" qemu-user ||
        return
    loader=$(find "$root" -type f -name 'ld-linux*.so.*')
    cat >"$folder/run" <<END
#!/bin/sh
exec $emulator "$loader" --library-path "$libraries" "\$@"
END
    chmod +x "$folder/run"
    cat >"$folder/cross.ini" <<END
[binaries]
c = '$triplet-gcc'
ar = '$triplet-ar'
pkgconfig = 'pkg-config'
exe_wrapper = '$folder/run'
[properties]
needs_exe_wrapper = true
sys_root = '$root'
pkg_config_libdir = ['$root/usr/lib/$multiarch/pkgconfig', '$root/usr/share/pkgconfig']
[built-in options]
c_link_args = ['-Wl,-rpath-link,$libraries']
[host_machine]
system = 'linux'
cpu_family = '$family'
cpu = '${triplet%%-*}'
endian = 'little'
END
    [ -f "$folder/project/build.ninja" ] ||
        quietly meson setup "$folder/project" "$project_root" --cross-file "$folder/cross.ini" \
            -Dwerror=true -Dauto_features=disabled -Dtests=enabled "$@"
}
