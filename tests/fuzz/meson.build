# tests/fuzz/run builds these with libFuzzer. Any other build gets programs that replay a corpus.
if '-fsanitize=fuzzer-no-link' in get_option('c_args')
  runtime_folder = run_command(cc.cmd_array(), '-print-runtime-dir', check: true).stdout().strip()
  fuzz_driver = declare_dependency(link_args: '-lstdc++', dependencies:
    cc.find_library('clang_rt.fuzzer_no_main-' + host_machine.cpu(), dirs: runtime_folder))
else
  fuzz_driver = declare_dependency(sources: 'replay.c')
endif

fuzz_support = static_library('fuzz-support', 'fuzz.c', 'script.c', dependencies: stream)
whole_daemon = static_library('fuzz-daemon', daemon_sources, dependencies: daemon_dependencies)

hosted = declare_dependency(sources: 'host.c', link_args: '-Wl,--wrap=main,--wrap=sd_event_loop')

foreach name : ['config', 'daemon', 'equalizer', 'mixer', 'state', 'stream']
  target = executable('fuzz-' + name, 'fuzz_' + name + '.c',
    link_with: [fuzz_support, whole_daemon],
    dependencies: [fuzz_driver, daemon_dependencies, name in ['daemon', 'mixer'] ? hosted : []],
  )
  test('fuzz-' + name, target, args: meson.current_source_dir() / 'corpus' / name, timeout: 300)
endforeach
