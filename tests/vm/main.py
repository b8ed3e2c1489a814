"""Boots the guest and goes through the scenes. tests/vm/run starts this."""

import sys
from pathlib import Path

import packaged
import playing
import service
import sound
from guest import Guest, GuestError
from rig import Rig

# Each starts from, and leaves, a machine that is enabled for the system; but for the last two.
SCENES = [
    playing.first_sound,
    playing.two_users,
    playing.announcement,
    playing.on_hardware,
    playing.whole_mix,
    playing.interruptions,
    service.unit,
    service.idle,
    service.microphone,
    service.mixer,
    service.permissions,
    playing.outsider_plays,
    service.reboot,
    packaged.user_unit,
    packaged.purge,
    packaged.pipewire,
]


def main(root: Path, chosen: list[str]) -> int:
    names = [scene.__name__ for scene in SCENES]
    if not set(chosen) <= set(names):
        print(f"The scenes are: {' '.join(names)}", file=sys.stderr)
        return 2
    sound.write_material(root / "run/share")
    guest = Guest(root, root / "run")
    rig = Rig(guest)
    try:
        guest.boot("rw")
        print(guest.run('. /etc/os-release; echo "$PRETTY_NAME, Linux $(uname -r)"'))
        rig.prepare()
        for scene in [packaged.install] + [s for s in SCENES if s.__name__ in (chosen or names)]:
            print(f"\n== {scene.__doc__}", flush=True)
            try:
                scene(rig)
            except GuestError as error:
                rig.check(f"the scene {scene.__name__} runs to its end", False, error)
                guest.attempt("journalctl --boot --lines 60")
                guest.stop(*guest.jobs)
                guest.attempt("systemctl kill --signal CONT evenkeeld.service")
    finally:
        guest.close()
    print(f"\n{rig.passed} passed, {rig.failed} failed")
    return int(rig.failed > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
