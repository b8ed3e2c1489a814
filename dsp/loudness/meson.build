dsp_sources += files('law.c', 'leveller.c', 'meter.c')
