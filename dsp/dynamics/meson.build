dsp_sources += files('detector.c', 'dynamics.c', 'limiter.c', 'true_peak.c')
