dsp_sources += files('echo.c', 'noise.c', 'proof.c', 'spectrum.c', 'split.c')
