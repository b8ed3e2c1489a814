dsp_sources += files('crossover.c', 'delay.c', 'fader.c', 'lanes.c', 'svf.c')
