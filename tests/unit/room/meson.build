unit_tests += {'reverb': files('test_reverb.c')}
