unit_tests += {'ambient': files('test_noise.c')}
