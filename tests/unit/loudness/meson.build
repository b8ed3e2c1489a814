unit_tests += {
  'law': files('test_law.c'),
  'leveller': files('test_leveller.c'),
  'match': files('test_match.c'),
  'meter': files('test_meter.c'),
}
