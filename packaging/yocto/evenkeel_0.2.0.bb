SUMMARY = "Keeps everything a machine plays at one loudness"
SECTION = "multimedia"
LICENSE = "MIT"
LIC_FILES_CHKSUM = "file://LICENSE;md5=7d916ade5e9156cd2a8af426701a466d"

# From `meson dist`, in files/ beside this recipe.
SRC_URI = "file://${BP}.tar.xz"

# libinih is in meta-oe. Add recipes for libebur128 and kissfft (float, shared) if no layer has them.
DEPENDS = "json-c kissfft libebur128 libinih libsamplerate0 libsndfile1 systemd"

inherit features_check meson pkgconfig systemd useradd

# For libsystemd. The daemon itself runs under any init.
REQUIRED_DISTRO_FEATURES = "systemd"

PACKAGECONFIG ??= "alsa dbus"
PACKAGECONFIG[alsa] = "-Dalsa=enabled,-Dalsa=disabled,alsa-lib"
PACKAGECONFIG[dbus] = "-Ddbus=enabled,-Ddbus=disabled"
PACKAGECONFIG[library] = "-Dlibrary=enabled,-Dlibrary=disabled"
PACKAGECONFIG[monitor] = "-Dmonitor=enabled,-Dmonitor=disabled,ncurses"
PACKAGECONFIG[pipewire] = "-Dpipewire=enabled,-Dpipewire=disabled,pipewire"

EXTRA_OEMESON = "-Dsystemd=enabled -Dcompletion=disabled -Dman=disabled -Dtests=disabled"
CFLAGS:append = " -O3"

SYSTEMD_SERVICE:${PN} = "evenkeeld.socket"

# Made with the image, since a read-only root cannot gain a user when it boots.
USERADD_PACKAGES = "${PN}"
USERADD_PARAM:${PN} = "--system --user-group --no-create-home \
    --home-dir ${localstatedir}/lib/evenkeel --shell ${base_sbindir}/nologin evenkeel"

do_install:append() {
    install -d -o evenkeel -g evenkeel ${D}${localstatedir}/lib/evenkeel
}

PACKAGES =+ "${PN}-alsa ${PN}-pipewire libevenkeel"
FILES:${PN}-alsa = "${libdir}/alsa-lib ${datadir}/alsa ${sysconfdir}/alsa"
FILES:${PN}-pipewire = "${libdir}/pipewire-0.3 ${datadir}/evenkeel/pipewire"
FILES:libevenkeel = "${libdir}/libevenkeel${SOLIBS}"
FILES:${PN} += "${nonarch_libdir}/systemd ${nonarch_libdir}/sysusers.d \
    ${nonarch_libdir}/tmpfiles.d ${datadir}/dbus-1"

# Loaded only when an impulse response is read, so they are not found by their sonames.
DLOPENED = "libsamplerate0 libsndfile1"
RDEPENDS:${PN} += "${DLOPENED}"
RDEPENDS:${PN}-alsa += "${DLOPENED}"
RDEPENDS:${PN}-pipewire += "${DLOPENED}"
RDEPENDS:libevenkeel += "${DLOPENED}"

RRECOMMENDS:${PN} += "${@bb.utils.contains('PACKAGECONFIG', 'alsa', '${PN}-alsa', '', d)}"

pkg_prerm:${PN}() {
    if [ -z "$D" ] && { [ "$1" = remove ] || [ "$1" = 0 ]; }; then
        evenkeel disable --system || true
    fi
}
