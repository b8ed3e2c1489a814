"""Scenes in which sound goes through the real kernel."""

import re
from pathlib import Path

import material
from rig import ALSA_PACKAGES, APT, MEMBERS, OUTSIDER, TARGET_LUFS, Rig, packages
from sound import CALL_HZ, RATE, TONE_HZ, Recording, break_db, level_db, part

DUCKING_DB = 12
BREAK_LIMIT_DB = -40  # 16-bit dither lies near -55 dB; one lost sample near -28 dB


def first_sound(rig: Rig) -> None:
    """1. A plain aplay starts the daemon, and is levelled"""
    guest = rig.guest
    guest.run("systemctl stop evenkeeld.service")
    with Recording(guest) as recording:
        player = guest.start("aplay -q /run/quiet.wav", "alice")
        guest.wait("systemctl -q is-active evenkeeld.service")
        daemon = guest.run(f"stat -c %U /proc/{guest.unit('MainPID')}")
        rig.check_equal("the socket starts the daemon, as its own user", daemon, "evenkeel")
        rig.wait_until_steered()
        maps = guest.run(f"cat /proc/{player}/maps")
        rig.check("aplay has loaded the plugin", "libasound_module_pcm_evenkeel.so" in maps)
        rig.check("and shares dmix's memory and the card's", "SYSV" in maps and "pcmC0D0p" in maps)
        rig.check_equal("aplay ends with status", guest.finish(player), 0)
    rig.check_loudness("music at -32 LUFS is recorded at the target", recording.audio)


def two_users(rig: Rig) -> None:
    """2. Two users at once"""
    guest = rig.guest
    guest.run("cp /usr/bin/aplay /usr/local/bin/bobs-aplay")
    with Recording(guest) as recording:
        players = [
            guest.start("aplay -q /run/quiet.wav", "alice"),
            guest.start("bobs-aplay -q /run/loud.wav", "bob"),
        ]
        rig.wait_until_steered(2)
        recording.let_pass(3)
        streams = guest.status()["streams"]
        gains = {stream["app"]: round(stream["gain_db"], 1) for stream in streams}
        rig.check("each has a gain of its own", gains["aplay"] > 0 > gains["bobs-aplay"], gains)
        rig.check_equal("both end with status", list(map(guest.finish, players)), [0, 0])
    rig.check_loudness("-32 and -11 LUFS together are at the target", recording.audio)


def announcement(rig: Rig) -> None:
    """2. An announcement ducks the music"""
    guest = rig.guest
    with Recording(guest) as recording:
        music = guest.start("aplay -q /run/tone.wav", "alice")
        rig.wait_until_steered()
        recording.let_pass(5)
        start_s = recording.position_s()
        guest.run("aplay -q -D evenkeel:SLAVE=dmix,ROLE=announcement /run/call.wav", "bob")
        end_s = recording.position_s()
        recording.let_pass(4)
        guest.stop(music)
    before = level_db(part(recording.audio, start_s - 1, start_s), TONE_HZ)
    during = part(recording.audio, end_s - 1.7, end_s - 1.2)
    after = level_db(part(recording.audio, end_s + 3, end_s + 4), TONE_HZ)
    ducked = level_db(during, TONE_HZ)
    rig.check_near("the music goes down, in dB", before - ducked, DUCKING_DB, 1.5)
    rig.check("the announcement stands above it", level_db(during, CALL_HZ) > ducked + 6)
    rig.check_near("the music comes back, in dB", after - before, 0, 1.5)


def on_hardware(rig: Rig) -> None:
    """2. The plugin directly on hw"""
    own = 'pcm.direct { type evenkeel  slave.pcm "hw:0" }\n'
    rig.guest.write("~/.asoundrc", own, "bob")
    heard = rig.record("aplay -D direct /run/loud.wav", "bob")
    rig.check_loudness("music at -11 LUFS is recorded at the target", heard)
    rig.guest.run("rm ~/.asoundrc", "bob")
    for options in "", "--mmap", "--nonblock":
        claim = f"flat is exact, and aplay {options or 'with no option'} drains"
        rig.check_untouched(claim, "bob", f"{options} -D evenkeel:SLAVE=hw,PRESET=flat")


def whole_mix(rig: Rig) -> None:
    """2. The alsaloop recipe, as the manual has it"""
    guest = rig.guest
    manual = (Path(__file__).parents[2] / "docs/enable.md").read_text()
    files = dict(re.findall(r"^```\w*\n# (/etc/\S+)\n(.*?)^```", manual, re.M | re.S))
    guest.run("mv /etc/asound.conf /root")
    for path, text in files.items():
        guest.write(path, text)
    try:
        with Recording(guest) as recording:
            guest.run("systemctl start evenkeel-mix.service")
            guest.wait("grep -vx closed /proc/asound/Loopback/pcm1c/sub0/status")
            # Two copies of one piece would comb-filter each other, differently in every run.
            pieces = zip(["quiet", "other"], MEMBERS)
            players = [guest.start(f"aplay -q /run/{piece}.wav", user) for piece, user in pieces]
            rig.wait_until_steered()
            apps = [stream["app"] for stream in guest.status()["streams"]]
            rig.check_equal("two players make one stream", apps, ["alsaloop"])
            rig.check_equal("both end with status", list(map(guest.finish, players)), [0, 0])
        rig.check_loudness("their mix is at the target", recording.audio)
    finally:
        guest.run(f"systemctl stop evenkeel-mix.service; rm {' '.join(files)}")
        guest.run("mv /root/asound.conf /etc")


def interruptions(rig: Rig) -> None:
    """3. The daemon is killed, stopped and upgraded in mid-play"""
    guest = rig.guest
    guest.run("evenkeel set output.volume=-3")
    blows = {
        "SIGKILL": "systemctl kill --signal KILL evenkeeld.service",
        "SIGSTOP": "systemctl kill --signal STOP evenkeeld.service",
        "an upgrade": f"{APT} install {packages('upgrade', ALSA_PACKAGES)}",
    }
    with Recording(guest) as recording:
        player = guest.start("aplay -q /run/tone.wav", "alice")
        rig.wait_until_steered()
        recording.let_pass(4)
        for name, blow in blows.items():
            old = guest.unit("MainPID")
            guest.run(blow)
            guest.wait(f"systemctl show -P MainPID evenkeeld.service | grep -vxE '0|{old}'", 30)
            rig.wait_until_steered()
            rig.check(f"after {name} a new daemon steers", guest.unit("ActiveState") == "active")
        recording.let_pass(1)
        end_s = recording.position_s()
        guest.run(f"kill -STOP {player}; sleep 1; kill -CONT {player}")
        recording.let_pass(1)
        guest.stop(player)

    log = guest.run("journalctl --unit evenkeeld.service")
    rig.check("the watchdog ended the stopped one", "Watchdog timeout" in log)
    version = guest.run("dpkg-query --show --showformat '${Version}' evenkeel")
    rig.check("the later version is installed", version.endswith("+1"), version)
    rig.check_equal("the upgrade kept the volume", rig.setting("output.volume"), "-3 dB")
    rig.check("and the gains", guest.succeeds("grep aplay /var/lib/evenkeel/gains.tsv"))
    guest.run("evenkeel reset output.volume")

    tone = part(recording.audio, 3, end_s)
    worst = break_db(tone)
    seen = f"the worst break in {len(tone) / RATE:.0f} s is {worst:.1f} dB"
    rig.check("the recorded tone has no gap", worst < BREAK_LIMIT_DB, seen)
    stalled = break_db(part(recording.audio, end_s - 1, end_s + 2))
    rig.check("a stalled player does make one", stalled > BREAK_LIMIT_DB, f"{stalled:.1f} dB")
    seconds = [material.loudness(tone, at, at + 1) for at in range(len(tone) // RATE)]
    furthest = max(seconds, key=lambda lufs: abs(lufs - TARGET_LUFS + 3))
    rig.check_near("its worst second, in LUFS", furthest, TARGET_LUFS - 3, 1.5)


def outsider_plays(rig: Rig) -> None:
    """4. Anyone may play"""
    rig.guest.run("chmod o+rw /dev/snd/*")  # as logind grants them to whoever sits there
    with Recording(rig.guest) as recording:
        player = rig.guest.start("aplay -q -D evenkeel:SLAVE=hw /run/quiet.wav", OUTSIDER)
        rig.wait_until_steered()
        rig.guest.finish(player)
    rig.guest.run("chmod o-rw /dev/snd/*")
    rig.check_loudness("a user outside the audio group is steered and levelled", recording.audio)
