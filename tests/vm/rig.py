"""The guest as a machine with users and a sound card, and the tally of checks."""

import numpy as np

import material
from guest import Guest
from loudness import Audio
from sound import Recording, trimmed

TARGET_LUFS = -18.0
MEMBERS = ["alice", "bob"]  # of the group audio
OUTSIDER = "eve"
APT = "DEBIAN_FRONTEND=noninteractive apt-get -qq --yes -o Dpkg::Use-Pty=0"
ALSA_PACKAGES = ["evenkeel", "evenkeel-alsa", "libasound2-plugin-evenkeel"]


class Rig:
    def __init__(self, guest: Guest) -> None:
        self.guest = guest
        self.passed = 0
        self.failed = 0

    def check(self, claim: str, holds: object, seen: object = "") -> None:
        self.passed += bool(holds)
        self.failed += not holds
        print(f"{'ok    ' if holds else 'FAILED'} {claim}{f': {seen}' if seen else ''}", flush=True)

    def check_equal(self, claim: str, seen: object, expected: object) -> None:
        self.check(claim, seen == expected, seen)

    def check_near(self, claim: str, seen: float, expected: float, within: float) -> None:
        text = f"{seen:.2f}, wanted {expected:g} ± {within:g}"
        self.check(claim, abs(seen - expected) <= within, text)

    def check_loudness(self, claim: str, audio: Audio, lufs: float = TARGET_LUFS) -> None:
        """Of twelve seconds of music, the leveller may use the first four."""
        self.check_near(f"{claim}, in LUFS", material.loudness(audio, 4, 12), lufs, 1)

    def check_untouched(self, claim: str, user: str, options: str = "") -> None:
        played = trimmed(material.read(self.guest.folder / "share/clip.wav"))
        heard = self.record(f"aplay -q {options} /run/clip.wav", user)
        self.check(claim, np.array_equal(heard, played), f"{len(heard)} of {len(played)} frames")

    def record(self, command: str, user: str) -> Audio:
        with Recording(self.guest) as recording:
            self.guest.run(command, user)
        return recording.audio

    def wait_until_steered(self, count: int = 1) -> None:
        streams = "evenkeel status --json | grep -o '\"steered_by\": *\"daemon\"' | wc -l"
        self.guest.wait(f"[ $({streams}) -eq {count} ]")

    def setting(self, key: str, user: str | None = None) -> str:
        line = self.guest.run(f"evenkeel get {key} 2>/dev/null", user)
        return line.partition("=")[2].partition("#")[0].strip()

    def prepare(self) -> None:
        """After each boot. Card 0 stands in for the machine's own sound card."""
        self.guest.run(
            "modprobe snd-aloop enable=1,1 id=Card,Loopback pcm_substreams=2,2; udevadm settle;"
            "cp /mnt/*.wav /run; chmod a+r /run/*.wav"
        )


def packages(folder: str, names: list[str]) -> str:
    return " ".join(f"/mnt/{folder}/{name}_*.deb" for name in names)
