"""One source's backward messages, by the fastest method that is exact for it."""

from .kernel import Kernel
from .problem import Problem
from .product import Product
from .recurrence import Reachability, Recurrence

Messages = Product | Recurrence


def messages_for(
    problem: Problem, order: int, blend: bool = False, weighted: bool = True
) -> Messages:
    kernel = Kernel(problem, order, blend)
    return (Product if problem.has_acceptor else Recurrence if weighted else Reachability)(kernel)
