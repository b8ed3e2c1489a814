import tempfile
from pathlib import Path

import pytest

from harness import World
from player import Player


@pytest.fixture
def world():
    # Not pytest's own folder: its path can be too long for a Unix socket.
    with tempfile.TemporaryDirectory(prefix="ek-") as folder:
        private = World(Path(folder))
        yield private
        private.close()


@pytest.fixture
def player(world):
    return Player(world)
