"""How much like noise the built-in snare and cymbals are, beside FluidSynth's General MIDI kit.

    python -m tests.bench.kit

Spectral flatness is the geometric mean of a spectrum over its mean: over the first 100 ms, from
100 Hz to 16 kHz, of the magnitudes and of the power.
"""

import subprocess
import tempfile
import wave
from pathlib import Path

import mido
import numpy as np

from risposta.sound.mixer import Cue, rendered
from risposta.sound.room import RATE
from tests import needs

DRUMS = {"snare": 38, "hat": 42, "open": 46, "crash": 49, "ride": 51}


def flatness(sound, power=1):
    sound = sound[np.flatnonzero(np.abs(sound) > np.abs(sound).max() / 100)[0] :][: RATE // 10]
    hertz, levels = np.fft.rfftfreq(len(sound), 1 / RATE), np.abs(np.fft.rfft(sound)) ** power
    levels = levels[(hertz >= 100) & (hertz <= 16_000)]
    return np.exp(np.log(levels + 1e-20).mean()) / levels.mean()


def ours(pitch):
    return next(rendered([Cue(0, "drums", pitch, 100)], 0.8, 0.3, RATE)).sum(0)


def fluidsynths(pitch):
    font = sorted(Path("/usr/share/sounds").glob("sf[23]/*.sf[23]"))[0]
    with tempfile.TemporaryDirectory() as folder:
        keys = [
            mido.Message("note_on", channel=9, note=pitch, velocity=v, time=t)
            for v, t in ((100, 0), (0, 480))
        ]
        mido.MidiFile(tracks=[mido.MidiTrack(keys)]).save(f"{folder}/in.mid")
        command = f"-ni -R 0 -C 0 -g 1 -r {RATE} -F {folder}/out.wav {font} {folder}/in.mid"
        subprocess.run(
            [needs.program("fluidsynth"), *command.split()], check=True, capture_output=True
        )
        with wave.open(f"{folder}/out.wav") as file:
            return np.frombuffer(file.readframes(RATE), "<i2").reshape(-1, 2).sum(1) / 2**15


if __name__ == "__main__":
    for name, pitch in DRUMS.items():
        sounds = ours(pitch), fluidsynths(pitch)
        pairs = ("/".join(f"{flatness(sound, power):.2f}" for sound in sounds) for power in (1, 2))
        print(name, "magnitudes {}  power {}".format(*pairs))
