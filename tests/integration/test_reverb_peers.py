"""
The `room` model beside zita-rev1 and CAPS PlateX2, all brought to the same measured decay.
`pytest -s` shows the figures.
"""

import subprocess

import numpy as np
import pytest
from scipy import optimize

import material
from reverb_rig import (
    RATE,
    echo_density,
    iacc,
    late,
    mono_sum_db,
    octave,
    response,
    ripple_db,
    rt60,
    steady_tail,
)


def ladspa_response(world, inputs, seconds, library, label, controls):
    # The plugins glide to their settings, so the impulse comes after a pause.
    pause = RATE // 2
    dry = np.zeros((pause + int(seconds * RATE), 2))
    dry[pause] = np.array(inputs) / 2
    source, output = material.write(world.folder / "dry.wav", dry), world.folder / "peer.wav"
    effect = ["ladspa", f"/usr/lib/ladspa/{library}.so", label, *map(str, controls)]
    subprocess.run(["sox", "-V1", source, output, *effect], check=True)
    return 2 * material.read(output, "float64")[pause:]


def zita(world, inputs, seconds, knob):
    """Its shortest delay, and its default damping, which halves the decay at 6 kHz."""
    controls = [0.02, 200, knob, knob, 6000, 160, 0, 2500, 0, 1]
    return ladspa_response(world, inputs, seconds, "zita-reverbs", "zita-reverb", controls)


def plate_x2(world, inputs, seconds, knob):
    """Its default bandwidth and damping."""
    return ladspa_response(world, inputs, seconds, "caps", "PlateX2", [0.5, knob, 0.75, 1])


def room(world, inputs, seconds, knob):
    return response(world, inputs, decay=knob)[: int(seconds * RATE)]


def middle_rt60(audio):
    return np.mean([rt60(octave(audio, hz)) for hz in (500, 1000)])


def knob_for(world, reverb, limits, decay):
    def excess(knob):
        return middle_rt60(reverb(world, (1, 1), decay + 0.3, knob)) - decay

    return optimize.brentq(excess, *limits, rtol=0.01)


def dense_after_ms(channel):
    """From the first echo until the density reaches 0.9."""
    first_ms = np.argmax(np.abs(channel) > 0.01 * np.abs(channel).max()) * 1000 / RATE
    dense_ms = np.flatnonzero(echo_density(channel) >= 0.9)
    return dense_ms[0] - first_ms if len(dense_ms) else np.inf


def figures(audio):
    decay = middle_rt60(audio)
    ripples = np.concatenate([ripple_db(steady_tail(channel, decay)) for channel in audio.T])
    return {
        "rt60": decay,
        "dense_first_ms": min(map(dense_after_ms, audio.T)),
        "dense_last_ms": max(map(dense_after_ms, audio.T)),
        "scatter_db": np.std(ripples),
        "peaks_db": np.percentile(ripples, 99) - np.median(ripples),
        "iacc": iacc(*late(audio).T),
        "mono_sum_db": mono_sum_db(audio),
    }


@pytest.mark.parametrize("decay", [1.5, 2, 3])
def test_the_room_is_as_dense_smooth_and_wide_as_its_peers(world, decay):
    near = (0.8 * decay, 1.2 * decay)
    limits = {room: near, zita: near, plate_x2: (0.1, 1)}
    knobs = {reverb: knob_for(world, reverb, limits[reverb], decay) for reverb in limits}
    for inputs in [(1, 1), (1, 0)]:
        results = []
        for reverb, knob in knobs.items():
            results.append(figures(reverb(world, inputs, decay + 0.3, knob)))
            shown = "  ".join(f"{name} {value:.2f}" for name, value in results[-1].items())
            print(f"\n{inputs} {reverb.__name__:8} {shown}", end="")
            assert results[-1]["rt60"] == pytest.approx(decay, rel=0.03)
        ours, *peers = results
        for peer in peers:
            assert ours["dense_last_ms"] <= peer["dense_first_ms"]
            assert ours["scatter_db"] <= peer["scatter_db"]
            assert ours["peaks_db"] <= peer["peaks_db"]
        assert ours["dense_last_ms"] < 100
        assert ours["iacc"] < 0.3
        assert ours["mono_sum_db"] > -0.2
