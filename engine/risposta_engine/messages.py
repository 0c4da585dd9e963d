"""One source's backward messages, by the fastest method that is exact for it."""

from functools import cached_property

from .kernel import Kernel
from .problem import Problem
from .product import Product
from .recurrence import Recurrence


class Messages:
    def __init__(self, problem: Problem, order: int, blend: bool) -> None:
        self.problem = problem
        self.kernel = Kernel(problem, order, blend)
        self._method: Product | Recurrence = (
            self.product if problem.has_acceptor else Recurrence(self.kernel)
        )
        self._contexts = problem.trie.below(order + 1)
        self._total, self._count = problem.total.data, problem.trie.count.data

    @cached_property
    def product(self) -> Product:
        return Product(self.kernel)

    def alive(self, t: int, node: int, state: int) -> bool:
        """Whether the sequence can be finished from here. `state` is the acceptor's."""
        try:
            return self._method.alive(t, node, state)
        except FloatingPointError:
            self._method = self.product
            return self._method.alive(t, node, state)

    def log_mass(self, node: int) -> float:
        self.alive(0, node, 0)
        return self._method.log_mass(node)

    def weights(self, t: int, node: int, state: int) -> dict[int, float]:
        try:
            return self._method.weights(t, node, state)
        except FloatingPointError:
            self._method = self.product
            return self._method.weights(t, node, state)

    def context_length(self, node: int, symbol: int) -> int:
        """The context behind a symbol: for the blend, the longest one that it has followed."""
        trie = self.problem.trie
        link = trie.views[2]
        while node and (
            node >= self._contexts
            or not (self._count[trie.child(node, symbol)] if self.kernel.blend else self._total[node])
        ):
            node = link[node]
        return trie.depth_of(node)
