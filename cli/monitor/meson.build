ncurses = dependency('ncursesw', include_type: 'system', required: get_option('monitor'))
cli_sources += files('monitor.c')
if ncurses.found()
  cli_sources += files('canvas.c', 'details.c', 'feed.c', 'keys.c', 'screen.c', 'session.c', 'tracks.c')
  cli_dependencies += ncurses
else
  cli_sources += files('session_absent.c')
endif
