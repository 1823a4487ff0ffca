"""What a running study may use besides its inputs: a progress report, previews, a memo of steps and a cluster."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from chargeplan.domain.result import Result

Value = TypeVar("Value")


@dataclass
class Workspace:
    """The services of a run. Runs that share a workspace skip the steps whose inputs did not change."""

    report: Callable[[float, str], None] = lambda share_done, message: None
    """Takes the progress, and is where a cancelled run stops."""
    memo_size: int = 6
    map: Callable[[Callable[[int], Any], int], Iterator[Any]] | None = None
    """If there is a cluster: calls a function there for 0, 1, … up to a count, and yields the results in order."""
    on_preview: "Callable[[Result], None] | None" = None
    """Takes each preview, if anybody waits for the answer."""
    _memo: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)

    def publish(self, preview: "Callable[[], Result]") -> None:
        """Hand over the checked answer ahead of its comparisons. `preview` is called only if somebody listens.

        A preview lacks metrics, tables, rows, columns and warnings of the final result, but differs from it in none.
        If the plan is then made to hold, that is true of the final result's `optimum_of`.
        """
        if self.on_preview:
            self.on_preview(preview())

    def memoize(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return `compute()`, from a least-recently-used cache. `key` must cover everything that it depends on."""
        if key not in self._memo:
            self._memo[key] = compute()
        self._memo.move_to_end(key)
        while len(self._memo) > self.memo_size:
            self._memo.popitem(last=False)
        return self._memo[key]
