executable('soak-player', 'player.c', dependencies: stream)
