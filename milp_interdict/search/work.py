"""Counted work, by which the parts of a search take turns.

A unit of work is about a nanosecond. Each part estimates its own from the sizes that it loops over, and never reads
a clock. So on one thread a search takes the same steps every time, however busy the machine is.
"""

import math
from collections.abc import Generator, Iterator
from typing import TypeAlias, TypeVar

#: A part of a search that can be paused: each `next` takes one step, and returns the work of that step.
Task: TypeAlias = Iterator[int]

#: What a task yields when it has nothing to do yet, so that it is asked again after a while.
WORK_OF_WAITING = 10_000_000

Outcome = TypeVar("Outcome")


class SideTask:
    """Runs a task beside the main one, so that it gets a `share` of as much work.

    It starts once the main task has done the work `delay`. The share may be changed at any time.
    """

    def __init__(self, task: Task, share: float, delay: float = 0) -> None:
        self.share = share
        self._task = task
        self._delay = delay
        self._credit = -delay  # the main task's work that this one has not yet matched

    def keep_pace(self, main_work: float) -> None:
        """Take the steps that so much more work of the main task entitles to."""
        self._credit += main_work
        while self._credit > 0:
            work = next(self._task, math.inf)
            self._credit -= work / self.share

    def postpone(self) -> None:
        """Wait out the delay once more, as the task has nothing to do for now."""
        self._credit = -self._delay


def finish(task: Generator[int, None, Outcome]) -> Outcome:
    """Take all steps of a task, and return its outcome."""
    while True:
        try:
            next(task)
        except StopIteration as end:
            outcome: Outcome = end.value
            return outcome


def take_turn(task: Task, allowance: float) -> int:
    """Take steps until the task ends or has done the work `allowance`, and return the work done."""
    done = 0
    for work in task:
        done += work
        if done >= allowance:
            break
    return done
