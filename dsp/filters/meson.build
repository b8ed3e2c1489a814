dsp_sources += files('crossover.c', 'fader.c', 'history.c', 'planes.c', 'sanitiser.c', 'svf.c')
kernel_sources += files('planes_kernels.c', 'svf_kernels.c')
