"""The built-in sound, measured in its samples."""

import wave
from pathlib import Path

import numpy as np
import pytest

from risposta.cli.main import main
from risposta.conversation.voices.band.groove_book import KIT
from risposta.io.audio import protocol, stream
from risposta.sound.mixer import Cue, Mixer, rendered
from risposta.sound.room import RATE
from risposta.sound.voices import PARTS
from tests.bench.kit import flatness
from tests.io.files.midi_forms import END, smf
from tests.io.files.test_one_reading import control, key, saved

PITCHED = ("player", "answer", "chords", "bass")


def sound_of(*cues, seconds=1.0, volume=0.8, step=RATE):
    cues = sorted((Cue(*cue) for cue in cues), key=lambda cue: cue.time)
    return np.concatenate(list(rendered(cues, volume, seconds, step)), axis=1)


def loudness(sound, start=0.0, end=None):
    return np.sqrt(np.mean(sound[..., int(start * RATE) : end and int(end * RATE)] ** 2))


def spectrum(sound, size=None):
    mono = sound.sum(0)
    size = size or len(mono)
    return np.fft.rfftfreq(size, 1 / RATE), np.abs(np.fft.rfft(mono * np.blackman(len(mono)), size))


def cents_off(part, pitch):
    hertz, levels = spectrum(sound_of((0, part, pitch, 80), seconds=40 / pitch), 2**19)
    wanted = 440 * 2 ** ((pitch - 69) / 12)
    near = (hertz > wanted / 1.3) & (hertz < wanted * 1.3)
    return 1200 * np.log2(hertz[near][levels[near].argmax()] / wanted)


def brightness(sound):
    hertz, levels = spectrum(sound)
    return (hertz * levels**2).sum() / (levels**2).sum()


def splash(sound, at):
    """The loudest thing over 9 kHz around this moment, in decibels under full scale."""
    hertz, levels = spectrum(sound[:, int(at * RATE) - 512 : int(at * RATE) + 512])
    return 20 * np.log10(levels[hertz > 9000].max() / 430 + 1e-12)


@pytest.mark.long
@pytest.mark.parametrize("part", PITCHED)
def test_every_key_is_in_tune(part):
    assert max(abs(cents_off(part, pitch)) for pitch in range(21, 109)) < 5


@pytest.mark.parametrize("part", PITCHED)
@pytest.mark.parametrize("pitch", [36, 60, 84])
def test_a_harder_stroke_is_louder_and_brighter(part, pitch):
    sounds = [sound_of((0, part, pitch, velocity), seconds=0.3) for velocity in range(20, 128, 20)]
    assert (np.diff(list(map(loudness, sounds))) > 0).all()
    assert (np.diff(list(map(brightness, sounds))) > 0).all()


def test_the_answer_has_its_own_colour_and_side():
    player, answer = (sound_of((0, part, 60, 100)) for part in ("player", "answer"))
    octaves = [spectrum(sound)[1][520:527].max() for sound in (player, answer)]
    assert octaves[0] > 3 * octaves[1]
    assert loudness(player[0]) > loudness(player[1]) and loudness(answer[1]) > loudness(answer[0])


def test_every_drum_of_the_grooves_and_the_click_sounds_and_outlasts_its_key():
    for part, pitch in [
        *(("drums", pitch) for pitch in KIT.values()),
        ("click", 76),
        ("click", 77),
    ]:
        sound = sound_of((0, part, pitch, 90), seconds=0.2)
        assert np.abs(sound).max() > 0.02
        assert (sound_of((0, part, pitch, 90), (0.01, part, pitch, 0), seconds=0.2) == sound).all()


@pytest.mark.parametrize("part", PITCHED)
def test_a_release_dies_away_without_a_click_and_leaves_a_little_room(part):
    for at in (0.5, 0.5007, 0.5013):
        sound = sound_of((0, part, 57, 127), (at, part, 57, 0), seconds=3)
        assert splash(sound, at) < -95
        assert 0 < loudness(sound, 1.0, 1.1) < loudness(sound, 0.4, 0.5) / 50
        assert not sound[:, -100:].any()
    sound[:, round(at * RATE) :] = 0
    assert splash(sound, at) > -80  # so the measure would show one


@pytest.mark.parametrize(("pitch", "least"), [(38, 0.25), (42, 0.65), (49, 0.45), (51, 0.58)])
def test_the_snare_and_the_cymbals_are_noise(pitch, least):
    assert flatness(sound_of((0, "drums", pitch, 100), seconds=0.2).sum(0)) > least


def test_a_panic_fades_a_cymbal():
    mixer = Mixer(0.8)
    mixer.cue(0, "drums", 49, 127)
    ringing = mixer.render(RATE // 10)
    mixer.hush()
    assert loudness(mixer.render(RATE), 0.6) < loudness(ringing) / 300


def test_a_stolen_voice_does_not_click(monkeypatch):
    mixer = Mixer(0.3)
    for part in PITCHED:
        for pitch in range(30, 54):
            mixer.cue(0, part, pitch, 100)
    mixer.cue(RATE // 2, "bass", 60, 1)  # it pushes others out, and it is not heard
    sound = mixer.render(RATE // 2 - 1)
    monkeypatch.setattr("risposta.sound.mixer._CROWDED", np.count_nonzero(mixer._owners) - 100)
    before = np.count_nonzero(mixer._damping[mixer._owners > 0])
    sound = np.concatenate([sound, mixer.render(300)], axis=1)
    assert np.count_nonzero(mixer._damping[mixer._owners > 0]) > before + 20
    assert splash(np.concatenate([sound, mixer.render(1000)], axis=1), 0.5) < -95


def test_the_pedal_holds_the_players_notes_and_a_half_pedal_lets_them_fade():
    def left(depth, part="player", lift=2.0):
        cues = (0, part, None, depth), (0, part, 60, 90), (0.2, part, 60, 0), (lift, part, None, 0)
        return loudness(sound_of(*cues), 0.9)

    assert left(127) > 2 * left(60) > 20 * left(0)
    assert left(127, lift=0.3) < left(127) / 50 and left(127, "answer") < left(127) / 50


def test_thirty_two_notes_and_the_band_do_not_clip():
    cues = [(at, "player", pitch, 127) for at in (0, 0.5) for pitch in range(36, 100, 2)]
    cues += [(0.5, "drums", pitch, 127) for pitch in KIT.values()]
    cues += [(0.5, part, pitch, 127) for part in PITCHED[1:] for pitch in (36, 52, 55, 58)]
    sound = np.abs(sound_of((0, "player", None, 127), *cues, volume=1))
    assert 0.5 < sound.max() < 0.995 and (sound > 0.86).mean() < 0.001


def test_more_notes_than_it_can_hold_leave_it_whole():
    sound = sound_of(*((0, part, pitch, 127) for part in PARTS for pitch in range(128)))
    assert np.isfinite(sound).all() and 0.1 < np.abs(sound).max() < 1


def test_a_note_starts_on_its_sample_however_the_blocks_fall():
    cues = (1001 / RATE, "drums", 38, 90), (0.1, "bass", 40, 90), (0.2, "bass", 40, 0)
    whole, pieces = (sound_of(*cues, seconds=0.3, step=step) for step in (RATE, 97))
    assert np.flatnonzero(whole[0])[0] == 1001 and np.allclose(whole, pieces, atol=2e-4)


def test_a_late_release_does_not_end_the_note_that_follows_it():
    mixer = Mixer(0.8)
    for sample, velocity in [(0, 90), (5000, 0), (4800, 90)]:
        mixer.cue(sample, "bass", 40, velocity)
    assert loudness(mixer.render(RATE), 0.9) > 0.01


def test_planned_notes_keep_their_spacing_though_the_device_asks_unevenly(monkeypatch):
    clock, rng, blocks = [100.0], np.random.default_rng(0), []
    monkeypatch.setattr(stream.time, "perf_counter", lambda: clock[0])
    source = stream.Stream(0.8)
    for block in range(1200):
        clock[0] = 100 + block * 0.005 + rng.uniform(0, 0.004) * (block % 20 > 0)
        if block % 400 == 57:
            source.orders.append(
                (protocol.NOTE, PARTS.index("drums"), 37, 90, 100.303 + block // 400 * 2)
            )
        blocks.append(source.fill(240))
    sounding = np.flatnonzero(np.frombuffer(b"".join(blocks), "<i2")[::2])
    starts = sounding[np.diff(sounding, prepend=-RATE) > RATE // 4]
    assert starts.tolist() == [round((0.303 + 2 * n) * RATE) for n in range(3)]


def test_respond_writes_the_duet_as_sound(tmp_path, monkeypatch):
    def written(*flags):
        assert main(["respond", "in.mid", "-o", "out.WAV", "--seed=1", *flags]) == 0
        with wave.open("out.WAV") as file:
            assert file.getparams()[:3] == (2, 2, RATE)
            assert Path("out.WAV").stat().st_size == 44 + 4 * file.getnframes()
            return np.frombuffer(file.readframes(10**7), "<i2").reshape(-1, 2).T / 32767

    monkeypatch.chdir(tmp_path)
    Path("in.mid").write_bytes(smf(bytes.fromhex("00904550 60804500") + END))
    duet, alone, quiet = written(), written("--set=mute=1"), written("--set=volume=0.4")
    hertz, levels = spectrum(duet[:, : RATE // 2])
    assert hertz[levels.argmax()] == 440 and loudness(quiet) == pytest.approx(
        loudness(duet) / 4, 0.01
    )
    assert loudness(duet, 1.2, 3) > 20 * loudness(alone, 1.2, 3)
    assert loudness(written("--preset=band"), 1.2, 3) > 20 * loudness(alone, 1.2, 3)


def test_a_file_too_long_for_a_wav_is_refused_at_once(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("in.mid").write_bytes(
        smf(bytes.fromhex("00904550 10804500 85808000904550 10804500") + END)
    )
    assert main(["respond", "in.mid", "-o", "out.wav"]) == 2
    assert "limited to 6 hours" in capsys.readouterr().err and not Path("out.wav").exists()


def test_the_middle_pedal_holds_only_the_keys_that_were_down(tmp_path):
    def level(*events):
        given, written = saved(tmp_path / "in.mid", [*events, *key(84, 4, 5)]), tmp_path / "a.wav"
        assert main(["respond", str(given), "-o", str(written), "--set", "mute=1"]) == 0
        with wave.open(str(written)) as sound:
            sound.setpos(2 * RATE)
            return np.abs(np.frombuffer(sound.readframes(RATE // 4), "<i2")).max()

    pedal = control(66, 127, 0.2) + control(66, 0, 3)
    assert level(*key(48, 0, 0.3), *pedal) == pytest.approx(level(*key(48, 0, 3)), rel=0.01)
    assert level(*key(48, 0.3, 0.5), *pedal) < level(*key(48, 0, 3)) / 100
