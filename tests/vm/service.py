"""Scenes about the daemon as a service, and who may do what."""

import re

from rig import MEMBERS, OUTSIDER, Rig
from sound import Recording

BUS = "busctl --system call org.evenkeel.Evenkeel1 /org/evenkeel/Evenkeel1 org.evenkeel.Evenkeel1"
BUS_PING = f"{BUS} GetStatus"
SETTERS = {
    "the socket": "evenkeel set {}",
    "the system bus": BUS + " Set as 1 {}",
}
LISTERS = {"the socket": "evenkeel status", "the system bus": f"{BUS} ListStreams"}
LOG_WARNING, LOG_INFO = 4, 6


def journal(rig: Rig, priorities: str) -> str:
    return rig.guest.run(f"journalctl -b -o cat -p {priorities} -t evenkeeld")


def check_exposure(rig: Rig, claim: str) -> None:
    report = rig.guest.run("systemd-analyze security evenkeeld.service | tail -n 1")
    exposure = float(re.findall(r": ([\d.]+)", report)[0])
    rig.check(f"systemd-analyze security rates {claim} 2.0 or safer", exposure <= 2, exposure)


def unit(rig: Rig) -> None:
    """The system unit"""
    guest = rig.guest
    check_exposure(rig, "it")
    verdict = guest.run("systemd-analyze verify --man=no evenkeeld.service evenkeeld.socket")
    rig.check_equal("systemd-analyze verify finds nothing", verdict, "")

    guest.run("systemctl start evenkeeld.service")
    daemon = guest.unit("MainPID")
    guest.write("/etc/evenkeel/conf.d/new.conf", "[leveller]\nmax_cut = 17\nnonsense = 1\n")
    guest.run("systemctl reload evenkeeld.service")
    guest.wait("journalctl -t evenkeeld | grep new.conf:3")
    rig.check_equal("after a reload, a new file applies", rig.setting("leveller.max_cut"), "17 dB")
    rig.check("in the same process", guest.unit("MainPID") == daemon)
    rig.check("its bad line is a warning or worse", "new.conf:3" in journal(rig, f"{LOG_WARNING}"))
    information = journal(rig, f"{LOG_INFO}..{LOG_INFO}")
    rig.check("the start is logged as info", "listening" in information, information.split("\n")[0])
    guest.run("rm /etc/evenkeel/conf.d/new.conf; systemctl reload evenkeeld.service")

    status, said = guest.attempt("evenkeel doctor", "alice")
    rig.check("evenkeel doctor finds all well", status == 0, said if status else "")


def idle(rig: Rig) -> None:
    """With nothing playing"""
    guest = rig.guest
    guest.run("evenkeel status; sleep 7")
    wake_ups = f"grep ^voluntary_ctxt_switches /proc/{guest.unit('MainPID')}/status"
    before, after = guest.run(f"{wake_ups}; sleep 12; {wake_ups}").splitlines()
    rig.check("the daemon sleeps through 12 s, and the watchdog lets it", before == after)

    guest.run("systemctl kill --signal STOP evenkeeld.service")
    player = guest.start("aplay -q /run/tone.wav", "alice")
    guest.wait(f"grep -q pcmC0D0p /proc/{player}/maps")
    rig.wait_until_steered()
    guest.stop(player)
    rig.check("stopped in its sleep, it still steers the next sound", guest.succeeds(BUS_PING))

    crash = "systemctl kill --signal KILL evenkeeld.service; until evenkeel status; do :; done"
    recovered = guest.succeeds(f"for _ in 1 2 3 4 5 6 7; do {crash}; done")
    rig.check("seven crashes in a row hit no start limit", recovered)


def microphone(rig: Rig) -> None:
    """The microphone drop-in"""
    guest = rig.guest
    drop_ins = "/etc/systemd/system/evenkeeld.service.d"
    settings = "/etc/evenkeel/conf.d/microphone.conf"
    guest.write(settings, "[ambient]\nenabled = on\nmicrophone = plughw:Loopback,1\n")
    player = guest.start("aplay -q /run/tone.wav", "alice")

    def daemon_records() -> bool:
        guest.run("systemctl daemon-reload; systemctl restart evenkeeld.service")
        rig.wait_until_steered()
        guest.run("sleep 1")
        return "pcmC1D1c" in guest.run(f"ls -l /proc/{guest.unit('MainPID')}/fd")

    rig.check("without it the daemon cannot record", not daemon_records())
    guest.run(f"mkdir {drop_ins}; ln -s /usr/share/evenkeel/microphone.conf {drop_ins}")
    rig.check("with it the daemon records", daemon_records())
    check_exposure(rig, "that")
    guest.stop(player)
    guest.run(f"rm -r {drop_ins} {settings}")
    guest.run("systemctl daemon-reload; systemctl stop evenkeeld.service")


def permissions(rig: Rig) -> None:
    """4. Who may do what"""
    guest = rig.guest
    guest.run("systemctl stop evenkeeld.service")
    answered = guest.succeeds(BUS_PING, OUTSIDER)
    rig.check("a call on the system bus starts the daemon", answered)
    for way, setter in SETTERS.items():
        for user, asked, left in ("root", -1, -1), ("alice", -2, -2), (OUTSIDER, -3, -2):
            allowed = guest.succeeds(setter.format(f"output.volume={asked}"), user)
            seen = allowed, rig.setting("output.volume", user)
            claim = f"{user} {'may' if asked == left else 'may not'} set over {way}"
            rig.check(claim, seen == (asked == left, f"{left} dB"))
    guest.run("evenkeel reset output.volume")

    player = guest.start("aplay -q /run/tone.wav", "alice")
    rig.wait_until_steered()
    for way, lister in LISTERS.items():
        users = ["root", *MEMBERS, OUTSIDER]
        seeing = [user for user in users if "aplay" in guest.run(lister, user)]
        rig.check_equal(f"over {way}, alice's stream is seen by", seeing, ["root", "alice"])
    guest.stop(player)

    secret, public = "/var/lib/evenkeel/secret.txt", "/etc/evenkeel/public.txt"
    guest.write(public, "Preamp: -3 dB\n")
    guest.run(f"install -m 600 -o evenkeel {public} {secret}")
    for way, setter in SETTERS.items():
        status, said = guest.attempt(setter.format(f"equalizer.file={secret}"), "alice")
        refused = status != 0 and secret not in rig.setting("equalizer.file")
        rig.check(f"over {way}, alice cannot name a file that only the daemon reads", refused, said)
        taken = guest.succeeds(setter.format(f"equalizer.file={public}"), "alice")
        rig.check("but she can name a public one", taken)
    guest.run(f"evenkeel reset equalizer.file; rm {secret} {public}")


def mixer(rig: Rig) -> None:
    """amixer -D evenkeel"""
    guest = rig.guest
    guest.run("systemctl stop evenkeeld.service")
    guest.run("amixer -D evenkeel -- sset Master -6dB", "alice")
    rig.check_equal("alice sets the volume", rig.setting("output.volume"), "-6 dB")
    refused = not guest.succeeds("amixer -D evenkeel -- sset Master -20dB", OUTSIDER)
    rig.check(f"{OUTSIDER} cannot", refused and rig.setting("output.volume") == "-6 dB")
    rig.check("but sees it", "-6.00dB" in guest.run("amixer -D evenkeel sget Master", OUTSIDER))
    guest.run("evenkeel reset output.volume")


def reboot(rig: Rig) -> None:
    """4. Settings survive a reboot, into a read-only root"""
    guest = rig.guest
    guest.run("evenkeel set leveller.target=-24", "alice")
    guest.reboot("ro")
    rig.prepare()
    try:
        check_read_only(rig)
    finally:
        # Sandboxes keep the mounts that they started with.
        guest.run("mount -o remount,rw /; systemctl restart evenkeeld systemd-logind")
        guest.run("evenkeel reset")


def check_read_only(rig: Rig) -> None:
    guest = rig.guest
    rig.check("the root is read-only", not guest.succeeds("touch /var/lib/evenkeel/new"))
    with Recording(guest) as recording:
        player = guest.start("aplay -q /run/quiet.wav", "alice")
        rig.wait_until_steered()
        guest.finish(player)
    rig.check_loudness("the daemon steers to the target from before", recording.audio, -24)
    said = guest.run("evenkeel set leveller.target=-20", "alice")
    applied = rig.setting("leveller.target") == "-20 LUFS"
    rig.check("a change applies, with a warning", applied and said, said)
    rig.check_equal("no unit has failed", guest.run("systemctl --failed --no-legend"), "")
