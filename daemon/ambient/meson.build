daemon_sources += files('ambient.c')
if alsa.found()
  daemon_sources += files('capture.c', 'microphone.c')
  daemon_dependencies += [alsa, dependency('threads')]
else
  daemon_sources += files('no_microphone.c')
endif
