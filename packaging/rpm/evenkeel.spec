%bcond_without pipewire
%bcond_without check

# Loaded only when an impulse response is read, so rpm cannot see them.
%global dlopened libsamplerate libsndfile

Name:           evenkeel
Version:        0.2.0
Release:        1%{?dist}
Summary:        Keeps everything a machine plays at one loudness
License:        MIT
Source0:        %{name}-%{version}.tar.xz

BuildRequires:  gcc
BuildRequires:  meson >= 0.61
BuildRequires:  python3
BuildRequires:  scdoc
BuildRequires:  systemd-rpm-macros
BuildRequires:  pkgconfig(alsa) >= 1.2.6
BuildRequires:  pkgconfig(inih)
BuildRequires:  pkgconfig(json-c)
BuildRequires:  pkgconfig(kissfft-float)
BuildRequires:  pkgconfig(libebur128)
BuildRequires:  pkgconfig(libsystemd)
BuildRequires:  pkgconfig(ncursesw)
BuildRequires:  pkgconfig(samplerate)
BuildRequires:  pkgconfig(sndfile) >= 1.1
%if %{with pipewire}
BuildRequires:  pkgconfig(libpipewire-0.3) >= 0.3.65
%endif
%if %{with check}
BuildRequires:  pkgconfig(cmocka)
%endif
Requires:       %{dlopened}
Recommends:     (%{name}-alsa or %{name}-pipewire)
%{?systemd_ordering}

%description
The evenkeel command, and the daemon that measures loudness and steers the gain.
Installing changes nobody's sound: "evenkeel enable" does.

%package alsa
Summary:        Evenkeel's ALSA plugins
Requires:       %{dlopened}
Recommends:     %{name}

%description alsa
The ALSA PCM and mixer named "evenkeel". They need no sound server.

%if %{with pipewire}
%package pipewire
Summary:        Evenkeel's PipeWire module
Requires:       %{dlopened}
Recommends:     %{name}

%description pipewire
The module that PipeWire loads after "evenkeel enable".
%endif

%package libs
Summary:        Library for loudness levelling, dynamics and reverb
Requires:       %{dlopened}

%description libs
Evenkeel's signal path for other programs.

%package devel
Summary:        Development files for libevenkeel
Requires:       %{name}-libs%{?_isa} = %{version}-%{release}

%description devel
The header, the pkg-config file and an example.

%prep
%autosetup

# Plain meson commands, since not every rpm has meson's macros.
%build
%set_build_flags
export CFLAGS="$CFLAGS -O3"
meson setup build --buildtype=plain --prefix=%{_prefix} --libdir=%{_libdir} \
    --sysconfdir=%{_sysconfdir} --localstatedir=%{_localstatedir} -Dauto_features=enabled \
    %{!?with_pipewire:-Dpipewire=disabled} %{!?with_check:-Dtests=disabled}
meson compile -C build %{?_smp_mflags}

%install
meson install -C build --no-rebuild --destdir %{buildroot}
install -d %{buildroot}%{_sysconfdir}/evenkeel/conf.d

%if %{with check}
%check
meson test -C build --print-errorlogs
%endif

%post
systemd-sysusers evenkeel.conf || :
systemd-tmpfiles --create evenkeel.conf || :
%{?systemd_post:%systemd_post evenkeeld.socket}

%preun
if [ $1 -eq 0 ]; then
    evenkeel disable --system || :
fi
%{?systemd_preun:%systemd_preun evenkeeld.socket evenkeeld.service}

%postun
%{?systemd_postun_with_restart:%systemd_postun_with_restart evenkeeld.service}

%files
%license LICENSE
%doc README.md
%dir %{_sysconfdir}/evenkeel
%dir %{_sysconfdir}/evenkeel/conf.d
%{_bindir}/evenkeel
%{_bindir}/evenkeeld
%{_prefix}/lib/systemd/system/evenkeeld.*
%{_prefix}/lib/systemd/user/evenkeeld.*
%{_prefix}/lib/sysusers.d/evenkeel.conf
%{_prefix}/lib/tmpfiles.d/evenkeel.conf
%{_datadir}/bash-completion/completions/*
%{_datadir}/dbus-1/*/*
%dir %{_datadir}/evenkeel
%{_datadir}/evenkeel/microphone.conf
%{_datadir}/zsh/site-functions/*
%{_mandir}/man?/*

%files alsa
%license LICENSE
%{_libdir}/alsa-lib/*.so
%{_datadir}/alsa/alsa.conf.d/*.conf
%{_sysconfdir}/alsa/conf.d/*.conf

%if %{with pipewire}
%files pipewire
%license LICENSE
%{_libdir}/pipewire-0.3/*.so
%{_datadir}/evenkeel/pipewire
%endif

%files libs
%license LICENSE
%{_libdir}/libevenkeel.so.0*

%files devel
%{_includedir}/evenkeel.h
%{_libdir}/libevenkeel.so
%{_libdir}/pkgconfig/evenkeel.pc
%{_datadir}/doc/evenkeel/examples/example.c

%changelog
* Mon Dec 21 2026 Evenkeel maintainers <maintainers@users.noreply.evenkeel.example> - 0.2.0-1
- First packaged release
