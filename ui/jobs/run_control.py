"""Running a page's study: its answer first, the comparisons after it, and marking a result that is out of date."""

import time
from dataclasses import dataclass
from functools import partial

import streamlit as st

from ui.jobs import slots
from ui.session import live, widgets
from ui.session import tab as tabs

from chargeplan.domain.errors import ChargeplanError
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.runs.jobs.pool import Job
from chargeplan.runs.jobs.tasks import RunTask
from chargeplan.runs.scenarios.files import input_files

# Every run is waited for this long, which spares a quick one a flash of progress bar.
_MIN_WAIT_S = 2.0
# The script never waits longer, since the Cancel button is drawn only after the wait.
_MAX_WAIT_S = 8.0
# A run may take this many times as long as the last one before the script stops waiting.
_WAIT_FACTOR = 3


@dataclass(frozen=True)
class RunState:
    """What a page has to show for its controls."""

    result: Result | None
    """The answer, or else the last one for the same files."""
    is_current: bool = False
    is_complete: bool = False
    """Whether the result has all its comparisons."""
    error: ChargeplanError | None = None
    job: Job | None = None


def last_result(study: str) -> Result | None:
    """Return the result that the study's page showed last in this tab."""
    last: RunState | None = tabs.current().state.get(f"{study}.last_run")
    return last.result if last else None


def last_complete_result(study: str) -> Result | None:
    """Return the same, but only if it had all its comparisons."""
    last: RunState | None = tabs.current().state.get(f"{study}.last_run")
    return last.result if last and last.is_complete else None


def forget_result(study: str) -> None:
    """Keep the study's page from showing its last result while the next is worked out."""
    tabs.current().state.pop(f"{study}.last_run", None)


def run_study(scenario: Scenario) -> RunState:
    """Have the scenario run, and wait a little for its answer."""
    tab, slot = tabs.current(), f"{scenario.study}.job"
    earlier = tab.jobs.get(slot)
    job = slots.current_job(slot, RunTask(scenario))
    if job is not earlier:
        for other in [name for name in tab.jobs if name.endswith(slots.IN_SIGHT)]:
            tab.jobs[other].cancel()
        last = last_result(scenario.study)
        tab.state[f"{slot}.wait_until"] = time.monotonic() + _patience_s(last.seconds if last else 0)
    _wait_briefly(job, tab.state[f"{slot}.wait_until"])
    # The job's thread goes on meanwhile, so each of these is read once, the end first.
    error, items, preview = job.error, list(job.items), job.preview
    if error and not items:
        return out_of_date(scenario.study, input_files(scenario), error, job)
    if not items and not preview:
        return out_of_date(scenario.study, input_files(scenario), None, job)
    state = RunState(items[0] if items else preview, is_current=True, is_complete=bool(items), job=job)
    tab.state[f"{scenario.study}.last_run"] = state
    return state


def out_of_date(study: str, files: dict[str, str], error: ChargeplanError | None, job: Job | None = None) -> RunState:
    """Return the state without an answer. The last result stays in sight only if it is of the same files."""
    if job is None:
        slots.drop_job(f"{study}.job")
    last: RunState | None = tabs.current().state.get(f"{study}.last_run")
    if last is None or last.result is None or input_files(last.result.scenario) != files:
        return RunState(None, error=error, job=job)
    return RunState(last.result, is_complete=last.is_complete, error=error, job=job)


def show_status(state: RunState, study: str) -> None:
    """Draw how far an unfinished run has come, or that it has stopped, with the button that fits."""
    job, slot = state.job, f"{study}.job"
    if job is None or (state.is_current and state.is_complete):
        return
    if state.error is None and job not in tabs.current().stopped_jobs:

        def has_news() -> bool:
            return slots.has_ended(job) or job.preview is not (state.result if state.is_current else None)

        lead = ""
        if state.is_current and state.result:
            is_optimum = getattr(state.result.scenario, "wants_tested_plan", False)
            lead = "The tested plan follows. " if is_optimum else "Comparisons follow. "
        with st.container(horizontal=True, vertical_alignment="bottom"):
            live.watch(partial(slots.show_progress, job, lead=lead), has_news)
            widgets.button("Cancel", slots.stop, job, type="tertiary" if state.is_current else "secondary")
    # Exit status 1 is a fault of the server's. Bad input and an infeasible scenario would only fail again.
    elif state.error is None or state.error.exit_status == 1:
        with st.container(horizontal=True, vertical_alignment="center"):
            if state.error is None:
                st.markdown("The comparisons were cancelled." if state.is_current else "The run was cancelled.")
            widgets.button("Run again", slots.drop_job, slot)


def _patience_s(expected_s: float) -> float:
    return max(_MIN_WAIT_S, min(_WAIT_FACTOR * expected_s, _MAX_WAIT_S)) if expected_s < _MAX_WAIT_S else _MIN_WAIT_S


def _wait_briefly(job: Job, until: float) -> None:
    """Hold the script for an answer that should come soon.

    Streamlit greys the old result meanwhile. Drawing it anew under a notice would take the processor from the run.
    """
    bar, drawn, bar_from = st.empty(), None, time.monotonic() + _MIN_WAIT_S
    while not job.cancelled and not job.wait_for_answer(slots.INTERRUPT_CHECK_S) and time.monotonic() < until:
        slots.allow_interruption()
        if time.monotonic() > bar_from and job.progress != drawn:
            drawn = job.progress
            slots.show_progress(job, bar)
    if drawn:
        bar.empty()
