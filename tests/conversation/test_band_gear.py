"""The band's channels, programs and echoes."""

import pytest

from risposta.conversation.effects import Program
from tests.conversation.band import POP, Gig, noodle, tune


def programs(gig):
    return [(effect.channel, effect.number) for effect in gig.of(Program)]


@pytest.mark.long(quick=1)
@pytest.mark.parametrize(
    ("settings", "player", "channels", "sent"),
    [
        ({}, 1, (2, 3), [(2, 32), (3, 4)]),
        ({"channel": 2}, 1, (3, 4), [(3, 32), (4, 4)]),
        ({}, 3, (2, 4), [(2, 32), (4, 4)]),
        ({"band_channel": 9}, 1, (9, 11), [(9, 32), (11, 4)]),
        ({"band_channel": 4, "channel": 5}, 4, (4, 5), [(4, 32)]),
        ({"band_channel": 0, "channel": 6}, 1, (6, 6), []),
    ],
)
def test_each_part_has_its_channel_and_its_program_once(settings, player, channels, sent):
    gig = Gig(chart=POP, **settings).give(noodle(0, 16), noodle(80, 96), channel=player).end()
    assert [gig.channels(part) for part in ("bass", "chords", "drums")] == [
        {c} for c in (*channels, 10)
    ]
    assert programs(gig) == sent


def test_it_gives_up_a_channel_that_the_answer_moves_to():
    gig = Gig(chart=POP).give(noodle(0, 8))
    gig.send("channel", 3)
    gig.give(noodle(8, 16)).end()
    assert programs(gig)[2:] == [(3, None), (4, 4)]


def test_on_one_channel_no_part_cuts_anothers_note_short():
    call = tune([55, 57, 60, 64, 60, 57, 55, 60]) + tune([60, 55, 64, 55], 16, 2)

    def answered(band):
        gig = Gig(mode="trade", chart="C", band=band, band_channel=0, groove="pop", seed=3)
        return gig.give(call).end()

    gig, alone = answered("bass,chords"), answered("drums")
    struck = [note[::2] for note in gig.part("answer")]
    assert {pitch for _, pitch in struck} & {note.pitch for note in gig.part("chords")}
    for note in gig.part("answer"):
        assert not any(
            other.pitch == note.pitch and note.start < other.start < note.end
            for other in gig.part("chords")
        )
    whole = {note[::2]: note.end for note in alone.part("answer", 0, 16)}
    ends = {note[::2]: note.end for note in gig.part("answer", 0, 16)}
    assert ends.keys() == whole.keys() and all(ends[note] >= whole[note] for note in whole)
    for key in call:  # nor the player's
        moves = (at for n in gig.part("chords") if n.pitch == key.pitch for at in n[:2])
        assert not any(key.start < at < key.end - 0.01 for at in moves)


@pytest.mark.long(quick=1)
@pytest.mark.parametrize(
    ("echo", "settings"),
    [
        *(((delay, 0, 0), {name: 1}) for delay in (0.004, 0.1) for name in ("thru", "rubato")),
        ((0.4, 0, 100), {"rubato": 1}),
        ((0.1, 0, 0), {"thru": 1, "click": 1}),
    ],
)
def test_its_echo_is_neither_learned_nor_followed(echo, settings):
    gig, plain = Gig(echo, chart=POP, **settings), Gig(chart=POP, **settings)
    for stage in (gig, plain):
        stage.give(noodle(0, 16)).wait(40)
    assert gig.calls == plain.calls and gig.played == plain.played and not gig.sounding


@pytest.mark.parametrize("echo", [(0.004, 0, 0), (0.1, 0, 0), (0.3, 0, 100)])
def test_a_piano_that_echoes_on_one_channel_does_not_keep_it_going(echo):
    gig = Gig(echo, chart=POP, band="bass,chords", band_channel=0).give(noodle(0, 32))
    gig.wait(60)
    heard = [pitch for call in gig.calls for pitch in call]
    assert [p for p in heard if p >= 72] == [n.pitch for n in noodle(0, 32)]
    assert not gig.sounding and not gig.conversation.band.is_playing
    assert len(heard) <= 32 + 16 * bool(echo[2])  # a changed echo is known only by its record


def test_a_player_who_doubles_the_band_is_heard():
    gig = Gig(chart="C", groove="pop").give(tune([72, 74, 72, 67, 60, 64, 60, 55] * 2)).end()
    assert {60, 64, 55} & {note.pitch for note in gig.part("chords")} and len(gig.calls[0]) == 16


def test_the_general_midi_bank_is_selected_before_a_program():
    assert list(map(list, Program(2, 32).messages)) == [[0xB1, 0, 0], [0xB1, 32, 0], [0xC1, 32]]
