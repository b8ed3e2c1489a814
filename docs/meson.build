executable('settings-reference', 'settings_reference.c', dependencies: config)
subdir('man')
