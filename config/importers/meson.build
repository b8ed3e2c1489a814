config_sources += files('resample.c', 'response_file.c')
