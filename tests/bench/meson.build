if cc.has_header('ladspa.h')
  shared_module('bench', 'ladspa.c', 'ours.c', 'play.c', dependencies: [config, cc.find_library('dl')])
endif
