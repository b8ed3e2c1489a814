"""A private PipeWire and WirePlumber in a test's world, with null sinks for sound cards.

    rig = PipeWire(world).start()           # with the shipped drop-in and the device "speakers"
    recording = rig.record()
    rig.play(material.music(5, -30)).wait()
    audio = recording.sound()

The graph runs in real time, so on a busy machine a cycle can be lost. Loudness figures survive
that. Wrap a check that needs every sample in `undisturbed`.
"""

import functools
import itertools
import json
import subprocess
import time
from pathlib import Path

import numpy as np

import material
from harness import BUILD, ROOT, wait_for
from loudness import RATE

DROP_IN = ROOT / "packaging" / "pipewire" / "evenkeel.conf"
STEREO = "FL,FR"

SERVER = """
context.properties = {
    support.dbus = false
    vm.overrides = { }
    default.clock.quantum = 2048
    default.clock.min-quantum = 2048
    default.clock.max-quantum = 2048
}
"""

# WirePlumber 0.4 reads the Lua files, 0.5 the last: neither may touch the machine's own devices.
SESSION = {
    "main.lua.d/90-enable-all.lua": """
        load_module("metadata")
        default_access.properties["enable-flatpak-portal"] = false
        default_access.enable()
        device_defaults.enable()
        stream_defaults.enable()
        load_script("suspend-node.lua")
    """,
    "bluetooth.lua.d/90-enable-all.lua": "",
    "wireplumber.conf.d/rig.conf": """
        wireplumber.profiles = {
            main = {
                hardware.audio = disabled
                hardware.bluetooth = disabled
                hardware.video-capture = disabled
                support.dbus = disabled
                support.logind = disabled
            }
        }
    """,
}

PULSE_SERVER = """
context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert }
context.modules = [
    { name = libpipewire-module-protocol-native }
    { name = libpipewire-module-client-node }
    { name = libpipewire-module-adapter }
    { name = libpipewire-module-metadata }
    { name = libpipewire-module-protocol-pulse  args = { server.address = [ "unix:native" ] } }
]
context.properties = { support.dbus = false }
"""


def module(args=None):
    """A drop-in that loads the module with these arguments, or with none at all."""
    args = "" if args is None else f"args = {{ {args} }}"
    return f"context.modules = [ {{ name = libpipewire-module-evenkeel {args} }} ]"


def undisturbed(check, patience_s=40):
    """Repeat a check that one lost cycle would spoil. A fault of ours spoils every attempt."""
    deadline = time.monotonic() + patience_s
    while time.monotonic() < deadline:
        try:
            return check()
        except AssertionError:
            pass
    return check()


def tone_dbfs(audio):
    """The level of a steady sine on each channel, whether or not some cycles were lost."""
    windows = audio[: len(audio) // 480 * 480].reshape(-1, 480, audio.shape[1])
    return 20 * np.log10(np.median(np.abs(windows).max(axis=1), axis=0) + 1e-20)


def partial_dbfs(audio, hz):
    """The level of one sine among others in each 10 ms of the first channel, for hz in 100s."""
    windows = audio[: len(audio) // 480 * 480, 0].reshape(-1, 480)
    return 20 * np.log10(np.abs(np.fft.rfft(windows)[:, hz // 100]) / 240 + 1e-20)


def wake_ups(process):
    lines = (
        line
        for status in Path(f"/proc/{process.pid}/task").glob("*/status")
        for line in status.read_text().splitlines()
    )
    return sum(int(line.split()[1]) for line in lines if "ctxt_switches" in line)


def wait_for_sleep(*processes):
    def sleeps():
        before = list(map(wake_ups, processes))
        time.sleep(3)
        return before == list(map(wake_ups, processes))

    wait_for(sleeps, "three seconds without a wake-up", timeout=20)


def noise(seconds, channels=2, rate=RATE):
    return np.random.default_rng(1).uniform(-0.5, 0.5, (int(seconds * rate), channels)).astype("f4")


@functools.lru_cache
def _system_modules():
    command = ["pkg-config", "--variable=moduledir", "libpipewire-0.3"]
    return subprocess.check_output(command, text=True).strip()


@functools.lru_cache
def _urgent():
    """Goes before a command that must keep up with the graph, where real time is allowed."""
    prefix = ["chrt", "--fifo", "1"]
    return prefix if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0 else []


class Recording:
    """What a device has played so far. It keeps growing while it is read."""

    def __init__(self, path, process, channels, rate):
        self.path, self.process, self.channels, self.rate = path, process, channels, rate

    def audio(self, first_frame=0):
        with self.path.open("rb") as file:
            file.seek(file.read(4096).find(b"data") + 8 + first_frame * 4 * self.channels)
            samples = file.read()
        frames = len(samples) // (4 * self.channels)
        return np.frombuffer(samples, "<f4", frames * self.channels).reshape(-1, self.channels)

    def seconds(self):
        return self.path.stat().st_size / (4 * self.channels * self.rate)

    def next(self, seconds):
        """Wait for a stretch that begins now, and return it."""
        start = len(self.audio())
        end = start + int(seconds * self.rate)
        wait_for(lambda: self.seconds() * self.rate > end + 100, "the recording to grow")
        return self.audio()[start:end]

    def wait_for_sound(self):
        wait_for(lambda: self.next(0.05).any(), "sound")

    def wait_for_levels(self, measure, dbfs, tolerance_db=0.1):
        heard = []

        def arrived():
            heard[:] = measure(self.next(0.15))
            return np.allclose(heard, dbfs, rtol=0, atol=tolerance_db)

        try:
            wait_for(arrived, "a level", timeout=15)
        except AssertionError:
            raise AssertionError(f"expected {dbfs} dBFS, but the last was {heard}") from None

    def wait_for_tone(self, dbfs):
        """Wait until a steady sine has this level: one for all channels, or one for each."""
        self.wait_for_levels(tone_dbfs, dbfs)

    def sound(self):
        """Let what is under way arrive, stop, and return all from the first sound to the last."""
        self.next(0.2)
        return self.stop()

    def stop(self):
        self.process.terminate()
        self.process.wait()
        audio = self.audio()
        heard = np.flatnonzero(audio.any(axis=1))
        return audio[heard[0] : heard[-1] + 1] if len(heard) else audio[:0]


class PipeWire:
    """`drop_in` is the text of a file in pipewire.conf.d: by default the shipped one."""

    def __init__(self, world, drop_in=None):
        self.world = world
        self.log = world.folder / "pipewire.log"
        self.counter = itertools.count()
        self.server = self.session = None
        self.quantum = 2048
        world.env["PIPEWIRE_MODULE_DIR"] = f"{BUILD / 'pipewire-module'}:{_system_modules()}"
        for bus in "SESSION", "SYSTEM":
            world.env[f"DBUS_{bus}_BUS_ADDRESS"] = f"unix:path={world.folder}/no-bus"
        self.configure("pipewire/pipewire.conf.d/00-rig.conf", SERVER)
        for name, text in SESSION.items():
            self.configure(f"wireplumber/{name}", text)
        drop_in = DROP_IN.read_text() if drop_in is None else drop_in
        if drop_in:
            self.configure("pipewire/pipewire.conf.d/evenkeel.conf", drop_in)

    def configure(self, name, text):
        """Write a file under the world's ~/.config."""
        path = self.world.folder / "home" / ".config" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def start(self, device="speakers", positions=STEREO, env=None):
        """Start both servers and plug in a device. `env` is added for PipeWire alone."""
        alsa = self.configure("server-asound.conf", "pcm.nowhere { type null }")
        env = self.world.env | {"ALSA_CONFIG_PATH": str(alsa)} | (env or {})
        with self.log.open("a") as log:
            self.server = self.world.start(*_urgent(), "pipewire", stderr=log, env=env)
        wait_for(lambda: self.world.run("pw-link", "-i", status=None).returncode == 0, "PipeWire")
        self.start_session()
        if device:
            self.plug(device, positions)
            wait_for(self.default_sink, "a default sink")
            if self.node("evenkeel.output"):
                wait_for(lambda: self.targets("evenkeel.output"), "the module's link")
        return self

    def start_session(self):
        with (self.world.folder / "wireplumber.log").open("a") as log:
            self.session = self.world.start("wireplumber", stderr=log)

    def start_pulse(self):
        world = self.world
        world.start("pipewire", "-c", self.configure("pulse-server.conf", PULSE_SERVER))
        world.env["PULSE_SERVER"] = f"unix:{world.env['XDG_RUNTIME_DIR']}/pulse/native"
        wait_for(lambda: world.run("pactl", "info", status=None).returncode == 0, "pipewire-pulse")

    def stop(self):
        for process in self.session, self.server:
            process.terminate()
            process.wait()

    # Looking at the graph.

    def dump(self, kind):
        """All objects of a kind, such as Node, Port or Link, as pw-dump describes them."""
        # When the graph changes meanwhile, pw-dump appends more lists to the first.
        text = self.world.run("pw-dump", "--no-colors").stdout
        objects = json.JSONDecoder().raw_decode(text)[0] if text else []
        return [item for item in objects if item.get("type") == f"PipeWire:Interface:{kind}"]

    def node(self, name):
        nodes = (node for node in self.dump("Node") if node.get("info"))
        return next((node for node in nodes if node["info"]["props"]["node.name"] == name), None)

    def targets(self, name):
        """The names of the nodes that a node is linked to."""
        found, source = set(), None
        for line in self.world.run("pw-link", "--links").stdout.splitlines():
            if not line.startswith(" "):
                source = line.rpartition(":")[0]
            elif source == name and "|->" in line:
                found.add(line.partition("|-> ")[2].rpartition(":")[0])
        return found

    def default_sink(self):
        text = self.world.run("pw-metadata", 0, "default.audio.sink").stdout
        value = text.partition("value:'")[2].partition("'")[0]
        return value and json.loads(value)["name"]

    def wait_for_idle(self):
        wait_for(lambda: self.node("evenkeel")["info"]["state"] != "running", "the graph to stop")

    def settings(self, name="evenkeel"):
        """The settings that a sink shows as its properties."""
        found = {}
        for props in self.node(name)["info"]["params"]["Props"]:
            pairs = props.get("params", [])
            found.update(zip(pairs[::2], pairs[1::2]))
        return found

    # Changing it.

    def cli(self, *arguments, **options):
        return self.world.run("pw-cli", *arguments, **options)

    def plug(self, name, positions=STEREO, priority=1000, properties=""):
        # It is never suspended: WirePlumber 0.4.13 crashes if a sink goes while that is due.
        self.cli(
            "create-node",
            "adapter",
            f"""{{ factory.name = support.null-audio-sink  media.class = Audio/Sink
                node.name = {name}  audio.position = [ {positions} ]  object.linger = true
                session.suspend-timeout-seconds = 0
                priority.session = {priority}  priority.driver = {priority}  {properties} }}""",
        )
        wait_for(lambda: f"{name}:" in self.world.run("pw-link", "--input").stdout, name)

    def plug_slow(self, name, frames):
        """A device with a latency of its own, which null sinks lack: ALSA's null PCM."""
        alsa = f"""factory.name = api.alsa.pcm.sink  api.alsa.path = nowhere
            audio.rate = {RATE}  audio.channels = 2  latency.internal.rate = {frames}"""
        self.plug(name, priority=2000, properties=alsa)

    def unplug(self, name):
        self.cli("destroy", self.node(name)["id"])

    def set_props(self, name, props):
        self.cli("set-param", self.node(name)["id"], "Props", f"{{ {props} }}")

    def set_clock(self, key, value):
        """Force the graph's `rate` or `quantum`."""
        self.world.run("pw-metadata", "--name", "settings", 0, f"clock.force-{key}", value)
        if key == "quantum":
            self.quantum = value

    # Sound.

    def play(self, audio, *options, name="player", role=None, rate=RATE, properties=""):
        """Start pw-play on an array, as a node and an application called `name`."""
        # The pw-play of 0.3.65 drops a last, partial quantum.
        audio = np.pad(audio, ((0, -len(audio) % self.quantum), (0, 0)))
        path = material.write(self.world.folder / f"play{next(self.counter)}.wav", audio, rate=rate)
        # WirePlumber would remember one volume for every player with the role Music.
        properties += f" node.name={name} application.name={name} media.role={role or name}"
        options += ("--media-role", role) if role else ()  # on 0.3.65 this beats the property
        command = "pw-play", "--properties", f"{{ {properties} }}", *options, path
        return self.world.start(*_urgent(), *command)

    def record(self, device="speakers", positions=STEREO, rate=RATE, passive=False):
        """Record a device. Unless `passive`, that keeps the graph running."""
        name = f"recorder{next(self.counter)}"
        path = self.world.folder / f"{name}.wav"
        channels = len(positions.split(","))
        properties = (
            f"node.name={name} stream.capture.sink=true node.dont-reconnect=true"
            f" node.passive={json.dumps(passive)}"
        )
        process = self.world.start(
            *_urgent(),
            *("pw-record", "--target", device, "--properties", f"{{ {properties} }}"),
            *("--format=f32", f"--rate={rate}", f"--channels={channels}"),
            *(f"--channel-map={positions}", path),
        )
        wait_for(lambda: name in self.targets(device), "the recorder's link")
        recording = Recording(path, process, channels, rate)
        if not passive:
            recording.next(0.05)
        return recording

    def check_bit_exact(self, audio, device="speakers", positions=STEREO, rate=RATE):
        """Play `audio` through the sink `evenkeel`: the device must get just those samples."""

        def attempt():
            recording = self.record(device, positions, rate)
            player = self.play(audio, "--target=evenkeel", f"--channel-map={positions}", rate=rate)
            assert player.wait() == 0
            np.testing.assert_array_equal(recording.sound(), audio)

        undisturbed(attempt)
