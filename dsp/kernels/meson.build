dsp_sources += files('isa.c')
kernel_sources += files('block.c', 'quantise.c')
