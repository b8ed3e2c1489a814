"""The peers, as Debian installs them, and the music that everyone gets."""

import numpy as np

import material
from subjects import Audio, Ladspa

TRACKS = (1, 2, 30)
USUAL_LUFS = -16
LSP = "http://lsp-plug.in/plugins/ladspa/"

SC4 = Ladspa("sc4_*.so", "sc4", {"Threshold level (dB)": -24, "Ratio (1:n)": 3})
ZITA_REV1 = Ladspa("zita-reverbs.so", "zita-reverb", {})
# Mode 5 is "Half x4 (2L)", the cheapest that oversamples 4 times.
LSP_LIMITER = Ladspa(
    "lsp-plugins-ladspa*.so", LSP + "limiter_stereo", {"Oversampling": 5, "Threshold (G)": 0.89}
)
LSP_MULTIBAND = Ladspa("lsp-plugins-ladspa*.so", LSP + "mb_compressor_stereo", {})
CHAIN = (SC4, ZITA_REV1, LSP_LIMITER)


def music(seconds: float, lufs: float) -> Audio:
    """Three pieces in a row, planar."""
    pieces = [material.music(seconds / len(TRACKS), lufs, track) for track in TRACKS]
    return np.ascontiguousarray(np.concatenate(pieces).T)
