"""All that uses parts of Streamlit that are not public. Each has a test that an upgrade can fail."""

import functools
from collections.abc import Callable
from typing import Any

from streamlit import runtime
from streamlit.delta_generator_singletons import context_dg_stack, get_default_dg_stack_value
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SafeSessionState


def connection_test() -> Callable[[], bool]:
    """Tells any thread whether this visitor's browser is connected."""
    context = get_script_run_ctx()
    assert context is not None
    return functools.partial(runtime.get_instance().is_active_session, context.session_id)


def forget_fragments() -> None:
    """Streamlit can carry two things over from the last run, and either can blank the browser.

    A run that follows a fragment's on the same thread is drawn inside that fragment's container. And if this run stops
    early, the last one's fragments are kept, for a timer to draw where they no longer belong.
    """
    context_dg_stack.set(get_default_dg_stack_value())
    if context := get_script_run_ctx():
        context.fragment_storage.clear()


@functools.cache
def let_callbacks_finish() -> None:
    """A new run ends a callback at its next use of the session's state, and the upload or move is then lost."""
    with_callbacks = SafeSessionState.on_script_will_rerun

    def undisturbed(state: SafeSessionState, *args: Any, **keywords: Any) -> None:
        give_way = state._yield_callback
        give_way()
        object.__setattr__(state, "_yield_callback", lambda: None)
        try:
            with_callbacks(state, *args, **keywords)
        finally:
            object.__setattr__(state, "_yield_callback", give_way)

    SafeSessionState.on_script_will_rerun = undisturbed  # type: ignore[method-assign, assignment]
