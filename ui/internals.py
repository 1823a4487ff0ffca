"""All that uses parts of Streamlit that are not public. Each has a test that an upgrade can fail."""

import functools
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.delta_generator_singletons import context_dg_stack, get_default_dg_stack_value
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SafeSessionState
from streamlit.runtime.state.common import user_key_from_element_id

_IN_THE_BROWSER = "internals.in_the_browser"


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


def set_control(key: str, value: Any) -> None:
    """Streamlit sends a written value once. A control that appears after the next run would show its first option.

    So it is sent until the browser reports the control, and no longer, which would snatch it from a moving hand.
    """
    in_the_browser = st.session_state.setdefault(_IN_THE_BROWSER, set())
    is_held = key in st.session_state and st.session_state[key] == value
    if not is_held or (key not in in_the_browser and value is not None):
        st.session_state[key] = value
        in_the_browser.discard(key)


@functools.cache
def watch_reruns() -> None:
    """Notes the controls that the browser reports, and lets callbacks finish.

    A new run would end a callback at its next use of the session's state, and the upload or move would be lost.
    """
    with_callbacks = SafeSessionState.on_script_will_rerun

    def undisturbed(state: SafeSessionState, reported: Any, **keywords: Any) -> None:
        give_way = state._yield_callback
        give_way()
        object.__setattr__(state, "_yield_callback", lambda: None)
        try:
            if reported is not None:
                state[_IN_THE_BROWSER] = {user_key_from_element_id(widget.id) for widget in reported.widgets}
            with_callbacks(state, reported, **keywords)
        finally:
            object.__setattr__(state, "_yield_callback", give_way)

    SafeSessionState.on_script_will_rerun = undisturbed  # type: ignore[method-assign, assignment]
