# systemd looks in lib/, whatever libdir is.
unit_root = prefix / 'lib/systemd'
unit_paths = {'bindir': prefix / get_option('bindir')}
subdir('system')
subdir('user')

install_data('evenkeel.sysusers', rename: 'evenkeel.conf', install_dir: prefix / 'lib/sysusers.d')
install_data('evenkeel.tmpfiles', rename: 'evenkeel.conf', install_dir: prefix / 'lib/tmpfiles.d')
install_data('microphone.conf', install_dir: get_option('datadir') / 'evenkeel')
