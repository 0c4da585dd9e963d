"""Made-up sounds, so that the truth about them is known."""

import wave

import numpy as np

RATE = 24_000


def tone(pitch, seconds, level=-20.0, vibrato=0.0, rate=5.5, scoop=0.0, phase=0.0):
    """`vibrato` is its reach to either side, and `scoop` how far below it begins, in semitones."""
    time = np.arange(round(seconds * RATE)) / RATE
    below = scoop * (1 + np.cos(np.pi * np.minimum(time / 0.12, 1))) / 2
    return sung(pitch - below + vibrato * np.sin(2 * np.pi * rate * time + phase), level)


def slurred(pitches, seconds, slide=0.05):
    steps, width = np.repeat(pitches, round(seconds * RATE)), round(slide * RATE)
    return sung(np.convolve(np.pad(steps, width // 2, "edge"), np.ones(width) / width, "valid"))


def sung(pitches, level=-20.0):
    hertz = 440 * 2 ** ((pitches - 69) / 12)
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    sound = sum(np.sin(k * phase) / k for k in range(1, 9) if k * hertz.max() < RATE / 2)
    time = np.arange(len(sound)) / RATE
    return at_level(sound, level) * np.minimum(np.minimum(time, time[::-1]) / 0.015, 1)


def at_level(sound, level):
    return sound / sound.std() * 10 ** (level / 20)


def rest(seconds):
    return np.zeros(round(seconds * RATE))


def melody(pitches, step=0.3, held=0.85, **manner):
    parts = ((tone(pitch, step * held, **manner), rest(step * (1 - held))) for pitch in pitches)
    return np.concatenate([rest(0.5), *(part for pair in parts for part in pair), rest(0.5)])


def noise(seconds, level, seed=0):
    return at_level(np.random.default_rng(seed).standard_normal(round(seconds * RATE)), level)


def hum(seconds, level, hertz=50):
    time = np.arange(round(seconds * RATE)) / RATE
    strengths = {1: 0.2, 2: 1, 3: 0.1, 4: 0.4, 6: 0.2}  # as from a transformer
    return at_level(
        sum(a * np.sin(2 * np.pi * k * hertz * time) for k, a in strengths.items()), level
    )


def breath(seconds=0.5, level=-30.0):
    """Noise through two broad resonances, as of an open mouth."""
    hiss = noise(seconds, 0)
    hertz = np.fft.rfftfreq(len(hiss), 1 / RATE)
    shape = sum(1 / (1 + ((hertz - centre) / 200) ** 2) for centre in (700, 1400))
    return at_level(np.fft.irfft(np.fft.rfft(hiss) * shape, len(hiss)), level) * np.hanning(
        len(hiss)
    )


def door(level=-20.0, hertz=90):
    """A bang, and a panel that rings for a moment."""
    time = np.arange(RATE // 2) / RATE
    ring = np.sin(2 * np.pi * hertz * time) + 0.4 * np.sin(2 * np.pi * 1.7 * hertz * time)
    return at_level(ring * np.exp(-time / 0.05) + noise(0.5, 0) * np.exp(-time / 0.02), level)


def in_a_hall(sound, seconds, seed=0):
    """With as much reverberation as direct sound, which falls by 60 dB in so many seconds."""
    tail = noise(seconds, 0, seed) * 10 ** (-3 * np.linspace(0, 1, round(seconds * RATE)))
    tail = np.append(1, tail / np.sqrt((tail**2).sum()))
    size = len(sound) + len(tail)
    return np.fft.irfft(np.fft.rfft(sound, size) * np.fft.rfft(tail, size), size)


def write(path, sound, rate=RATE):
    with wave.open(str(path), "wb") as file:
        file.setparams((sound.ndim, 2, rate, 0, "NONE", ""))
        file.writeframes((sound.clip(-1, 1) * 32767).astype("<i2").tobytes())
    return path
