"""Further cores for a tree: threads, or on Linux forked processes, which do not wait for the interpreter's lock.

A process inherits the master problem. A thread lends it one open node at a time, and grafts the subtree that comes
back. If the process dies or falls silent, the node goes back to the tree, so no answer depends on it.
"""

import gc
import io
import os
import pickle
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from milp_interdict.interdiction.branch_and_cut.master import MasterProblem
from milp_interdict.interdiction.branch_and_cut.tree import BranchAndCutTree, Subtree
from milp_interdict.model.arrays import Ids
from milp_interdict.search.limits import LimitReached, Limits
from milp_interdict.search.statistics import Statistics

_POLL_SECONDS = 0.01
_HURRY = "hurry"


class _Reply(NamedTuple):
    """What a process found below a node. It has no `subtree` if its `incumbent` is a cover."""

    subtree: Subtree | None
    incumbent: Ids
    longest_row: int
    statistics: Statistics


@contextmanager
def exploring(tree: BranchAndCutTree) -> Iterator[list[Future[None]]]:
    """Let the state's further threads work on a tree whose root is solved. Yield those, which end early on an error."""
    state = tree.master.state
    count = state.threads - 1
    limits = state.limits.portion(1)
    with ExitStack() as stack:
        # An LP with cuts spends its time in HiGHS, where threads do not hold each other up.
        can_fork = sys.platform == "linux" and state.params.parallel.processes and not tree.root.has_cuts
        if not gc.get_freeze_count():  # a full collection would halt all threads, and copy a fork's shared pages
            gc.freeze()
            stack.callback(gc.unfreeze)
        channels: list[_Channel] = []
        with suppress(OSError):  # there may be too little memory to fork
            while can_fork and len(channels) < count:
                channels.append(stack.enter_context(_forked(tree, channels)))
        pool = stack.enter_context(ThreadPoolExecutor(count))
        stack.callback(limits.cancelled.set)
        futures = [pool.submit(_work, tree, limits, channel) for channel in [*channels, *[None] * count][:count]]
        yield futures
    for future in futures:
        future.result()  # raises what the thread did


def _work(tree: BranchAndCutTree, limits: Limits, channel: "_Channel | None") -> None:
    with suppress(LimitReached):
        if channel is not None:
            _lend_nodes(tree, limits, channel)
        for _ in tree.steps(limits):
            pass


class _Channel:
    """Sends objects that refer to the master problem, of which each end has its own copy."""

    def __init__(self, connection: Connection, master: MasterProblem) -> None:
        self.connection = connection
        self._master = master

    def send(self, message: object) -> None:
        data = io.BytesIO()
        pickler = pickle.Pickler(data, pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = {MasterProblem: lambda _: (_own_master, ())}
        pickler.dump(message)
        self.connection.send_bytes(data.getbuffer())

    def receive(self) -> Any:
        return _Unpickler(self.connection.recv_bytes(), self._master).load()


def _own_master() -> None:
    """Stand for the receiver's master problem in a pickle."""


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, master: MasterProblem) -> None:
        super().__init__(io.BytesIO(data))
        self._master = master

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _own_master.__name__):
            return lambda: self._master
        return super().find_class(module, name)


@contextmanager
def _forked(tree: BranchAndCutTree, others: list[_Channel]) -> Iterator[_Channel]:
    """Start a process that serves a tree, and end it afterwards. It also ends when this one does."""
    ours, theirs = Pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of a deadlock, which here only makes the process silent
        process = os.fork()
    if not process:
        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            for connection in (ours, *(channel.connection for channel in others)):
                connection.close()
            _serve(tree, _Channel(theirs, tree.master))
        finally:
            os._exit(0)  # without the caller's exit handlers, and without writing its buffers twice

    theirs.close()
    try:
        yield _Channel(ours, tree.master)
    finally:
        ours.close()
        with suppress(OSError):  # a program that ignores SIGCHLD has nothing to wait for
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)


def _serve(tree: BranchAndCutTree, channel: _Channel) -> None:
    master = tree.master
    state = master.state
    state.on_progress = None
    state.on_strategy = None
    state.limits = Limits()
    cut_loop = tree.new_cut_loop(state.limits)
    most_work = state.params.parallel.loan_work

    def is_wanted_back() -> bool:
        return state.limits.statistics.work >= most_work or channel.connection.poll()

    while True:
        lp = channel.receive()
        if lp == _HURRY:  # for a subtree that was on its way already
            continue
        state.limits.statistics = Statistics()
        subtree = tree.subtree(lp, cut_loop, is_wanted_back)
        channel.send(_Reply(subtree, state.incumbent, master.longest_row, state.limits.statistics))


def _lend_nodes(tree: BranchAndCutTree, limits: Limits, channel: _Channel) -> None:
    """Keep a process busy until the master problem is decided, or the process fails."""
    master = tree.master
    while not master.decided:
        limits.check()
        node = tree.take([])
        if node is None:
            continue
        try:
            channel.send(node.lp)
            reply = _awaited(tree, limits, channel)
        except (EOFError, OSError):
            tree.put_back(node)
            return
        limits.statistics.add(reply.statistics)
        master.note_row_length(reply.longest_row)
        if reply.subtree is None:
            master.state.try_strategy(reply.incumbent)
            tree.put_back(node)
            return
        tree.graft(node, reply.subtree)


def _awaited(tree: BranchAndCutTree, limits: Limits, channel: _Channel) -> _Reply:
    """Return the reply, which is asked for early if another thread has run out of nodes."""
    asked_at = None
    while not channel.connection.poll(_POLL_SECONDS):
        limits.check()
        if asked_at is None and tree.idle_threads:
            channel.send(_HURRY)
            asked_at = time.monotonic()
        if asked_at is not None and time.monotonic() - asked_at > tree.master.state.params.parallel.patience:
            raise TimeoutError
    reply: _Reply = channel.receive()
    return reply
