"""Joins the rest of a new frame to what has sounded of an answer that is being steered."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from ...music.notes import STROKE_SPACING
from ...music.request import Outline, Step
from .frame import Frame

_TRIES = 4  # at an outline whose rest has the number of notes that is wanted
_HAIR = 1e-6


def with_what_has_sounded(frame: Frame) -> Frame:
    """Its steps were on another frame's places, so each is put on one of this frame's."""
    if not ((revising := frame.request.revising) and revising.is_steered):
        return frame
    tops = frame.places.tops
    places = (int(np.abs(tops - step.top).argmin()) for step in revising.outline.steps)
    steps = tuple(
        Step(step.top, place, step.top - int(tops[place]), step.order)
        for step, place in zip(revising.outline.steps, places, strict=True)
    )
    revising = revising._replace(outline=revising.outline._replace(steps=steps))
    return replace(frame, request=replace(frame.request, revising=revising))


def spliced(frame: Frame, length: int) -> Outline | None:
    """With so many notes in all, or else as many as the old one had, if that was set."""
    style, asked = frame.request.style, length
    wanted = length or (0 if style.beats else style.length)
    found = None
    for _ in range(_TRIES):
        if not (fresh := frame.outline(asked)):
            return None
        found = in_time(frame, fresh) if style.beats or frame.harmonies else in_turn(frame, fresh)
        lacking = (wanted or max(style.anchors.roomy_length(1), len(found.steps))) - len(
            found.steps
        )
        if not lacking or fresh.ends:
            break
        asked = max(len(fresh.steps) + lacking, 1)
    assert found and frame.request.revising
    old = frame.request.revising.outline
    return old._replace(ends=()) if wanted == len(old.steps) != len(found.steps) else found


def in_turn(frame: Frame, fresh: Outline) -> Outline:
    """In free time, the new notes follow the old from the moment at which the next was due."""
    revising = frame.request.revising
    if not (revising and revising.is_steered and (played := revising.played)):
        return fresh
    first = min(played, len(fresh.steps) - 1)
    later = revising.outline.onsets[played] - fresh.onsets[first]
    onsets, ends = ([at + later for at in times[first:]] for times in fresh[1:])
    return _joined(
        revising.outline, played, Outline(fresh.steps[first:], tuple(onsets), tuple(ends))
    )


def in_time(frame: Frame, fresh: Outline) -> Outline:
    """In beats or in bars, the new notes keep their own places in time."""
    revising = frame.request.revising
    assert revising
    old, played = revising.outline, revising.played
    if not played:
        return fresh
    due, least = old.onsets[played], STROKE_SPACING / frame.request.style.unit
    first = bisect_left(fresh.onsets, due - _HAIR, hi=len(fresh.steps))
    end = old.onsets[-1] if frame.request.style.beats else fresh.onsets[-1]
    stop = bisect_left(fresh.onsets, end - least + _HAIR, hi=len(fresh.steps))
    if first >= stop:  # the new one is over by then
        return old._replace(ends=old.ends if fresh.ends else ())
    onsets = [*fresh.onsets[first:stop], end]
    if not fresh.ends:
        onsets[0] = due  # so there is no gap
    ends = tuple(min(at, end) for at in fresh.ends[first:stop])
    return _joined(old, played, Outline(fresh.steps[first:stop], tuple(onsets), ends))


def _joined(old: Outline, played: int, rest: Outline) -> Outline:
    ends = (*old.onsets[1 : played + 1], *rest.ends) if rest.ends else ()
    return Outline((*old.steps[:played], *rest.steps), (*old.onsets[:played], *rest.onsets), ends)
