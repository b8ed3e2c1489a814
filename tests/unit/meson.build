# Each entry becomes one cmocka program: NAME: its sources.
unit_tests = {
  'any-settings': files('test_any_settings.c'),
  'bad-samples': files('test_bad_samples.c'),
  'chain': files('test_chain.c'),
  'config': files('config/test_config.c'),
  'dynamics': files('dynamics/test_dynamics.c'),
  'dynamics-stages': files('dynamics/test_stages.c'),
  'follower': files('stream/test_follower.c'),
  'gauges': files('test_gauges.c'),
  'limiter': files('dynamics/test_limiter.c'),
  'mixer': files('test_mixer.c'),
  'pcm': files('stream/test_pcm.c'),
}
subdir('ambient')
subdir('analysis')
subdir('correction')
subdir('desk')
subdir('kernels')
subdir('library')
subdir('loudness')
subdir('room')

unit_support = static_library('unit-support', 'rig.c', 'signals.c', dependencies: [config, cmocka])
foreach name, sources : unit_tests
  test(name,
    executable('test-' + name, sources, link_with: unit_support, dependencies: [stream, cmocka]),
    protocol: 'tap',
    env: ['CMOCKA_MESSAGE_OUTPUT=TAP'],
    timeout: 300,
  )
endforeach
