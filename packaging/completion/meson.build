if get_option('completion').allowed()
  bash_completions = get_option('datadir') / 'bash-completion' / 'completions'
  install_data('evenkeel.bash', rename: 'evenkeel', install_dir: bash_completions)
  install_data('evenkeeld.bash', rename: 'evenkeeld', install_dir: bash_completions)
  install_data('_evenkeel', install_dir: get_option('datadir') / 'zsh' / 'site-functions')
endif
