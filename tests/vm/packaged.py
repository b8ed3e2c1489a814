"""Scenes about installing, enabling and removing."""

import material
from loudness import Audio
from rig import ALSA_PACKAGES, APT, MEMBERS, OUTSIDER, Rig, packages

# Debian keeps a system user after a purge.
LIST_FILES = """
    find /etc/alsa /etc/asound.conf /etc/evenkeel /etc/pipewire /etc/systemd /usr/share/alsa \
        \\( -type f -exec md5sum {} + -o -printf '%p %l\\n' \\) 2>/dev/null | sort"""
OWN_LINES = "# The administrator's own.\ndefaults.pcm.card 0\n"
SESSION = "export XDG_RUNTIME_DIR=/run/user/$(id -u);"

# Both ends of the loopback need one format, and its position moves in coarse steps.
CARD_RULE = """table.insert(alsa_monitor.rules, {
    matches = { { { "node.name", "matches", "alsa_output.*" } } },
    apply_properties = {
        ["audio.format"] = "S16LE", ["api.alsa.headroom"] = 8192,
    },
})
"""
CARD_SINK = "wpctl status | sed -n /Sinks/,/endpoints/p | grep Audio | grep -oP '\\d+(?=\\. )'"


def install(rig: Rig) -> None:
    """Installing, and evenkeel enable --system"""
    guest = rig.guest
    for user in MEMBERS:
        guest.run(f"useradd --create-home --groups audio {user}")
    guest.run(f"useradd --create-home {OUTSIDER}")
    guest.write("/etc/asound.conf", OWN_LINES)
    guest.run(f"{LIST_FILES} >/root/files-before")

    guest.run(f"{APT} install {packages('installed', ALSA_PACKAGES)}")
    rig.check("the ALSA packages pull in no PipeWire", "pipewire" not in guest.run("dpkg-query -W"))
    rig.check_untouched("installing changes no sample", "alice")
    rig.check_equal("and starts no daemon", guest.unit("ActiveState"), "inactive")

    guest.run("systemctl disable --now evenkeeld.socket")
    guest.run("evenkeel enable --system")
    state = [guest.attempt(f"systemctl is-{s} evenkeeld.socket")[1] for s in ("enabled", "active")]
    rig.check_equal("enable sees to the socket", state, ["enabled", "active"])


def log_in(rig: Rig) -> None:
    rig.guest.run("loginctl enable-linger alice; systemctl start user@$(id -u alice)")


def user_unit(rig: Rig) -> None:
    """A user's own daemon"""
    guest = rig.guest
    guest.run("evenkeel disable --system; systemctl stop evenkeeld.service")
    log_in(rig)
    guest.run(f"{SESSION} evenkeel enable; evenkeel set leveller.target=-22", "alice")
    heard = rig.record(f"{SESSION} aplay -q /run/quiet.wav", "alice")
    rig.check_loudness("after her evenkeel enable, alice has her own target", heard, -22)
    own = f"{SESSION} systemctl --user is-active evenkeeld.service evenkeeld.socket"
    rig.check_equal("her units are", guest.attempt(own, "alice")[1].split(), ["active"] * 2)
    rig.check_equal("the system's daemon is", guest.unit("ActiveState"), "inactive")
    rig.check_untouched("bob's sound is as it was", "bob")
    guest.run(f"{SESSION} evenkeel reset; evenkeel disable", "alice")
    states = guest.attempt(own, "alice")[1].split()
    rig.check_equal("after disable her units are", states, ["inactive"] * 2)
    rig.check_untouched("and her sound is as it was", "alice")
    guest.run("evenkeel enable --system")


def purge(rig: Rig) -> None:
    """5. Purging while enabled for the system and in bob's home"""
    guest = rig.guest
    guest.run("evenkeel disable --system")
    guest.run("evenkeel enable", "bob")
    guest.run("evenkeel enable --system; evenkeel set preset=night")
    guest.run("systemctl enable evenkeeld.service")
    guest.run("grep -q evenkeel /etc/asound.conf; grep -q evenkeel ~bob/.asoundrc")

    guest.run(f"{APT} remove libasound2-plugin-evenkeel")
    for user in MEMBERS:
        rig.check_untouched(f"with only the plugin removed, {user} hears plain sound", user)
    guest.run(f"{APT} purge evenkeel")
    for user in MEMBERS:
        rig.check_untouched(f"after the purge, {user} hears plain sound", user)
    changed = guest.attempt(f"{LIST_FILES} | diff /root/files-before -")[1]
    rig.check_equal("ALSA's and systemd's files are as before, byte for byte", changed, "")
    left = guest.run("find /etc /usr /var/lib -iname '*evenkeel*'")
    rig.check_equal("no file or state is left", left, "")
    rig.check("no daemon runs", not guest.succeeds("grep -sx evenkeeld /proc/[0-9]*/comm | grep ."))


def pipewire(rig: Rig) -> None:
    """5. PipeWire: enabled, then purged while enabled"""
    guest = rig.guest
    ours = ["evenkeel", "evenkeel-pipewire"]
    guest.run("rmmod snd-aloop; modprobe snd-aloop id=Card")
    guest.run("dpkg --install /var/cache/apt/archives/*.deb")
    guest.run(f"{APT} install {packages('upgrade', ours)}")
    log_in(rig)
    guest.run(f"{SESSION} systemctl --user daemon-reload", "alice")
    guest.run("mkdir -p ~/.config/wireplumber/main.lua.d", "alice")
    guest.write("~/.config/wireplumber/main.lua.d/51-card.lua", CARD_RULE, "alice")

    def restart_and_play() -> Audio:
        # PipeWire leaves out a card that is being recorded when it starts.
        guest.run(f"{SESSION} systemctl --user restart pipewire wireplumber", "alice")
        guest.wait(f"({SESSION} pw-cli list-objects Node | grep alsa_output)", user="alice")
        # WirePlumber starts a new card at -24 dB.
        guest.run(f"{SESSION} wpctl set-volume $({CARD_SINK}) 1", "alice")
        return rig.record(f"{SESSION} wpctl status; pw-play /run/quiet.wav", "alice")

    guest.run("evenkeel enable --system; test -f /etc/pipewire/pipewire.conf.d/evenkeel.conf")
    guest.run(f"{SESSION} evenkeel enable --backend pipewire", "alice")
    rig.check_loudness("pw-play is recorded at the target", restart_and_play())
    guest.run(f"{APT} purge {' '.join(ours)}")
    rig.check("the purge takes the system's drop-in", not guest.succeeds("ls /etc/pipewire"))
    played = material.loudness(material.read(guest.folder / "share/quiet.wav"), 4, 12)
    rig.check_loudness("alice's stays, and PipeWire plays plain sound", restart_and_play(), played)
