# Each entry becomes one cmocka program: NAME: its sources.
unit_tests = {}
subdir('loudness')
subdir('room')

unit_support = static_library('unit-support', 'signals.c', dependencies: [dsp, cmocka])
foreach name, sources : unit_tests
  test(name,
    executable('test-' + name, sources, link_with: unit_support, dependencies: [dsp, cmocka]),
    protocol: 'tap',
    env: ['CMOCKA_MESSAGE_OUTPUT=TAP'],
    timeout: 300,
  )
endforeach
