dbus_root = get_option('datadir') / 'dbus-1'

# A system bus reads no policy from below /usr/local.
install_data('org.evenkeel.Evenkeel1.conf',
  install_dir: host_folders ? host_etc / 'dbus-1/system.d' : dbus_root / 'system.d')
install_data('system.service', rename: 'org.evenkeel.Evenkeel1.service',
  install_dir: dbus_root / 'system-services')
configure_file(input: 'org.evenkeel.Evenkeel1.service.in', output: '@BASENAME@',
  configuration: {'bindir': prefix / get_option('bindir')}, install_dir: dbus_root / 'services')
