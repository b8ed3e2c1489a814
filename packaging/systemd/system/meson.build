configure_file(input: 'evenkeeld.service.in', output: 'evenkeeld.service',
  configuration: unit_paths, install_dir: unit_root / 'system')
install_data('evenkeeld.socket', install_dir: unit_root / 'system')
