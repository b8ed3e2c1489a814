dsp_sources += files('band.c', 'response.c')
