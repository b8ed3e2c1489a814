dsp_sources += files('delay.c', 'fader.c')
