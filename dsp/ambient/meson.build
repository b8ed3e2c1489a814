dsp_sources += files('coupling.c', 'echo.c', 'noise.c', 'proof.c', 'spectrum.c', 'split.c')
