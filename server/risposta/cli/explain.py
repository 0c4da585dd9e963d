"""`respond --explain`: for each note of an answer, where it came from and why it was chosen."""

from ..composer.taste import PREFERENCES
from ..conversation.effects import Sound
from ..conversation.narration import narrate, over
from ..conversation.reports import Answering, Effect, Heard, Revised
from ..music.names import pitch_name, spell
from ..music.request import Answer


class Explainer:
    """Prints each top note as it is played, since a change of chord may yet alter the rest."""

    def __init__(self) -> None:
        self._answer: Answer | None = None
        self._named: set[str] = set()

    def tell(self, effect: Effect) -> None:
        if isinstance(effect, Answering) and (hearing := effect.answer.hearing):
            tune = spell([pitch for _, pitch in hearing.tune])
            print(f"the call was a tune over {over(hearing.harmonies)}: {tune}")
        if isinstance(effect, Heard | Answering):
            print(narrate(effect))
        if isinstance(effect, Answering | Revised):
            self._answer = effect.answer
        elif isinstance(effect, Sound) and effect.position is not None and self._answer:
            story = self._story(self._answer, effect.position, effect.pitch)
            print(f"{effect.due:9.2f} s  {pitch_name(effect.pitch):<4} {story}")

    def finish(self) -> None:
        """Say what each preference that was named is for."""
        for name in sorted(self._named):
            print(f"{name}: {PREFERENCES[name].sentence}")

    def _story(self, answer: Answer, index: int, pitch: int) -> str:
        step, (phrase, chord, top, reasons) = answer.steps[index], answer.explanations[index]
        source = f"phrase {phrase}" if phrase else "the call"
        parts = [f"{source}, {'note' if answer.harmonies else 'chord'} {chord} ({pitch_name(top)})"]
        if step.shift:
            parts.append(f"moved by {step.shift:+d}")
        if pitch != top + step.shift:
            parts.append("with another top note")
        if pitch != step.top:
            return f"{', '.join(parts)}: changed on the spot, to fit a new chord"
        if answer.harmonies:
            at = answer.onsets[index]
            begun = [each for each in answer.harmonies if each[0] <= at or not each[0]]
            parts.append(f"over {over(begun[-1:])}")
        self._named.update(name for name, _ in reasons)
        causes = ["anchored"] if index in answer.anchored else []
        causes += [f"{name} {lead:+.1f}" for name, lead in reasons]
        return f"{', '.join(parts)}, order {step.order}: {', '.join(causes) or 'no other choice'}"
