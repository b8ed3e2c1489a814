scdoc = find_program('scdoc', native: true, required: get_option('man'))
if not scdoc.found()
  subdir_done()
endif

# The keys come by way of the reference page, so that a cross build need not run what it built.
foreach page : ['evenkeel.1', 'evenkeel.conf.5', 'evenkeeld.8']
  custom_target(page,
    input: [page + '.scd', '../settings-reference.md'],
    output: page,
    command: [find_program('render.py'), scdoc, '@INPUT@'],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page.split('.')[-1],
  )
endforeach
