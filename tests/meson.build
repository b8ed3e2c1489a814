cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('unit')
endif
if not get_option('tests').disabled()
  subdir('allocations')
  subdir('bench')
  subdir('fuzz')
  subdir('soak')
endif
if cmocka.found()
  subdir('daemon')
endif
if cmocka.found() and cc.has_function('mmap64')
  subdir('sanitizers')
endif
if alsa.found()
  subdir('cabin')
  subdir('clocked-sink')
endif
if alsa.found() and cc.has_header('execinfo.h')
  subdir('hosts')
endif
