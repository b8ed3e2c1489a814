dsp_sources += files('delay.c')
