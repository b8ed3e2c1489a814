config_sources += files('response_file.c')
