dsp_sources += files('echo.c', 'noise.c', 'spectrum.c', 'split.c')
