"""The order in which a score's bars are played, by its repeats, endings and jumps."""

from collections import Counter
from dataclasses import dataclass, field

from .score import MOST_BARS, Jump, Score, WrittenBar, check_length, refusal_at


@dataclass(eq=False)
class _Repeat:
    """A repeated passage, with any endings."""

    start: int
    endings: list[int] = field(default_factory=list)  # the bar at which each begins
    closes: dict[int, int] = field(default_factory=dict)  # for an ending, the bar that goes back
    turn: int = 0  # how often it has gone back
    turns: list[int] = field(default_factory=list)  # the ending for each time round


class Route:
    """Follows the signs. After D.C. or D.S. nothing is repeated, until the coda."""

    def __init__(self, score: Score) -> None:
        self._score, self._bars = score, score.bars
        self._closed_by: dict[int, _Repeat] = {}
        self._ending_at: dict[int, _Repeat] = {}
        self._taken: set[int] = set()  # bars whose jump has been made
        self._return: tuple[int, Jump] | None = None  # the jump that it is on, and its bar
        self._is_in_its_ending = False  # the one that the jump named
        self._passes = Counter[int]()  # through each bar
        self._find_repeats()

    def bars(self) -> list[int]:
        order, at = list[int](), 0
        while (at := self._entered(at)) < len(self._bars):
            order.append(at)
            self._passes[at] += 1
            check_length(order, self._bars[at])
            at = self._after(at)
        return order

    def _find_repeats(self) -> None:
        opened: list[_Repeat] = []
        with_endings: list[_Repeat] = []
        free_from, inside = 0, None
        for at, bar in enumerate(self._bars):
            if bar.closes > MOST_BARS:
                raise refusal_at(
                    bar, f"its repeat passes the limit of {MOST_BARS} bars; shorten it"
                )
            if bar.opens:
                opened.append(_Repeat(at))
                inside = None
            if bar.ending:
                # An ending that follows one which went back is the next, whatever its number.
                goes_on = with_endings and at - 1 in with_endings[-1].closes.values()
                if not with_endings or (1 in bar.ending and (bar.opens or not goes_on)):
                    with_endings.append(opened.pop() if opened else _Repeat(free_from))
                inside = self._ending_at[at] = with_endings[-1]
                inside.endings.append(at)
            if bar.closes:
                repeat = inside or (opened.pop() if opened else _Repeat(free_from))
                if inside:
                    inside.closes[inside.endings[-1]] = at
                self._closed_by[at], free_from, inside = repeat, at + 1, None
        for repeat in opened:
            self._score.notice(f"the repeat at {self._bars[repeat.start].place} is never closed")
        for repeat in with_endings:
            if not repeat.closes and not any(bar.jump for bar in self._bars):
                self._doubt(
                    repeat.endings[0],
                    "no repeat sign closes this ending; add :|",
                    "it is played once",
                )

    def _entered(self, at: int) -> int:
        """The bar that is really played on coming to this one."""
        if not (repeat := self._ending_at.get(at)) or at != repeat.endings[0]:
            return at
        is_taken_again = any(self._bars[i].closes_after_a_jump for i in repeat.closes.values())
        if self._return and not is_taken_again:
            return self._ending_on_the_return(repeat, *self._return)
        repeat.turns = turns = repeat.turns or self._turns(repeat)
        if repeat.turn < len(turns):
            return turns[repeat.turn]
        repeat.turn = 0  # the last time round has no ending of its own
        return self._entered(max(repeat.closes.values()) + 1)

    def _turns(self, repeat: _Repeat) -> list[int]:
        numbered = sorted((n, at) for at in repeat.endings for n in self._bars[at].ending)
        if len(numbered) > len(repeat.endings):
            return [at for _, at in numbered]
        times = (
            self._bars[repeat.closes[at]].closes if at in repeat.closes else 2
            for at in repeat.endings
        )
        return [
            at for at, n in zip(repeat.endings, times, strict=True) for _ in range(max(n - 1, 1))
        ]

    def _ending_on_the_return(self, repeat: _Repeat, jumped_from: int, jump: Jump) -> int:
        for at in repeat.endings:
            if jump.until.isdigit() and int(jump.until) in self._bars[at].ending:
                self._is_in_its_ending = True
                return at
        for at, close in repeat.closes.items():
            if any(self._is_goal(bar, jump) for bar in self._bars[at : close + 1]):
                return at
        last = max((at for at in repeat.endings if at <= jumped_from), default=repeat.endings[0])
        return (
            repeat.closes[last] + 1 if repeat.closes.get(last, jumped_from) < jumped_from else last
        )

    def _after(self, at: int) -> int:
        bar = self._bars[at]
        if self._passes[at] in bar.only_on:
            return self._obey(at)
        if (not self._return or bar.closes_after_a_jump) and (repeat := self._closed_by.get(at)):
            if repeat.turn + 1 < bar.closes or (repeat.endings and bar.closes > 1):
                self._forget_turns(repeat.start, at, but=repeat)
                repeat.turn += 1
                return repeat.start
            repeat.turn = 0
        if self._return and (onward := self._end_of_the_return(at, *self._return)) is not None:
            self._return, self._is_in_its_ending = None, False
            return onward
        if self._return:
            return at + 1
        if bar.jump and at not in self._taken and not bar.only_on:
            return self._jump(at, bar.jump)
        # With no jump to lead there, a coda is for the last time only.
        following = self._bars[at + 1 : at + 2]
        is_a_coda = following and following[0].coda and any(b.to_coda for b in self._bars[: at + 1])
        return len(self._bars) if is_a_coda and at not in self._taken else at + 1

    def _obey(self, at: int) -> int:
        """A sign whose time through has come."""
        bar, end = self._bars[at], len(self._bars)
        if bar.jump:
            return self._jump(at, bar.jump)
        self._return = None
        codas = (i for i in range(at + 1, end) if self._leads_to(bar, i))
        return next(codas, at + 1) if bar.to_coda else end

    def _jump(self, at: int, jump: Jump) -> int:
        self._taken.add(at)
        self._return = at, jump
        for close, repeat in self._closed_by.items():
            if self._bars[close].closes_after_a_jump:
                repeat.turn = 0
        return self._start_of_the_return(at, jump)

    def _leads_to(self, bar: WrittenBar, at: int) -> bool:
        coda = self._bars[at]
        return coda.coda and (not bar.coda_name or coda.own_coda_name in ("", bar.coda_name))

    def _forget_turns(self, first: int, last: int, but: _Repeat) -> None:
        for repeat in self._closed_by.values():
            if repeat is not but and first <= repeat.start <= last:
                repeat.turn = 0

    def _start_of_the_return(self, at: int, jump: Jump) -> int:
        before = self._bars[: at + 1]
        segnos = [i for i, bar in enumerate(before) if bar.segno]
        segnos = [i for i in segnos if before[i].segno_name == jump.segno_name != ""] or segnos
        if jump.to_segno and not segnos:
            self._doubt(at, "D.S. has no segno to go back to; add Segno", "it goes to the top")
        start = segnos[-1] if jump.to_segno and segnos else 0
        if jump.until == "fine" and not any(bar.fine for bar in self._bars[start:]):
            self._doubt(at, "al Fine has no Fine; add it", "it ends where the jump is")
        if jump.until == "coda" and not any(bar.to_coda for bar in before[start:]):
            self._doubt(at, "al Coda has no sign to leave at; add To Coda", "it plays through")
        if jump.until == "coda" and not any(bar.coda for bar in self._bars[at + 1 :]):
            self._doubt(at, "al Coda has no coda after it; add Coda", "it goes to what follows")
        if jump.until.isdigit() and not any(
            int(jump.until) in b.ending for b in self._bars[start:]
        ):
            self._doubt(at, f"there is no ending {jump.until}; add it", "it takes the last one")
        return start

    def _end_of_the_return(self, at: int, jumped_from: int, jump: Jump) -> int | None:
        """Where it goes on from, if this bar ends it."""
        bar, end = self._bars[at], len(self._bars)
        if self._is_goal(bar, jump):
            codas = (i for i in range(jumped_from + 1, end) if self._bars[i].coda)
            if not bar.fine or jump.until == "coda":
                return next(codas, jumped_from + 1)
            # What follows may be a second form with its own jump, such as changes for solos.
            is_more = at <= jumped_from and any(b.jump for b in self._bars[jumped_from + 1 :])
            return jumped_from + 1 if is_more else end
        rest = self._bars[at:jumped_from]
        if (
            self._is_in_its_ending
            and bar.is_double
            and not any(self._is_goal(b, jump) for b in rest)
        ):
            return max(at, jumped_from) + 1
        if at == jumped_from and jump.until == "fine":
            return None if any(later.fine for later in self._bars[at:]) else end
        return at + 1 if at >= jumped_from and jump.until != "fine" else None

    def _is_goal(self, bar: WrittenBar, jump: Jump) -> bool:
        if bar.only_on or (jump.until.isdigit() and not self._is_in_its_ending):
            return False
        if bar.coda_name and self._return:  # of several, this jump is for the next coda after it
            later = range(self._return[0] + 1, len(self._bars))
            coda = next((at for at in later if self._bars[at].coda), None)
            if coda is not None and not self._leads_to(bar, coda):
                return False
        return (bar.fine and jump.until != "coda") or (bar.to_coda and jump.until != "fine")

    def _doubt(self, at: int, fault: str, instead: str) -> None:
        if self._score.is_typed and any(bar.jump for bar in self._bars):
            raise refusal_at(self._bars[at], fault)
        self._score.notice(f"{self._bars[at].place}: {fault.partition(';')[0]}, so {instead}")
