unit_tests += {'analysis': files('test_analysis.c')}
