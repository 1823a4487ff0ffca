"""Two to four saved runs side by side."""

import streamlit as st

from ui import links
from ui.forms import units
from ui.results import downloads, result_view, saved_runs
from ui.session import tab as tabs
from ui.session import widgets
from ui.text import plain

from chargeplan.domain.errors import InputError
from chargeplan.runs.projects.store import ListedRun
from chargeplan.runs.reports import comparison
from chargeplan.runs.reports.assumption_tables import assumptions_verdict, differing_assumptions
from chargeplan.runs.reports.business_tables import cost_per_km_by_run
from chargeplan.runs.reports.content import content_of


def choose_runs(saved: dict[str, ListedRun]) -> list[str]:
    """Draw the choice of runs. At first it has the last two of the newest run's study."""
    newest = list(saved.values())[-1]
    same_study = [listed.id for listed in saved.values() if listed.study == newest.study]
    memory = tabs.current().page_state
    # Held from the start, so that a run saved in another tab does not change the comparison.
    memory.setdefault("compare.runs", (same_study if len(same_study) > 1 else list(saved))[-2:])
    return widgets.choose_several(
        "compare.runs",
        "Runs to compare",
        {run_id: listed.name for run_id, listed in saved.items()},
        [],
        memory,
        max_selections=comparison.MAX_COMPARED,
        help="Changes are measured from the first.",
    )


def compare(chosen: list[str]) -> None:
    """Draw the comparison, or raise `InputError` if a run cannot be opened."""
    display = units.display()
    runs = [saved_runs.load(saved[run_id]) for run_id in chosen]
    contents = [content_of(run.result, run.name, display) for run in runs]
    sentence, remarks = comparison.verdict(runs, display)
    st.header(plain(sentence), anchor=False)
    st.markdown(plain(" ".join([assumptions_verdict(runs, display), *remarks])))
    for column, run, content in zip(st.columns(len(runs)), runs, contents, strict=True):
        with column.container(border=True, height="stretch", gap="xsmall"):
            st.subheader(plain(run.name), anchor=False)
            st.markdown(result_view.with_sample_badge(plain(content.sentence), content.is_synthetic))
            if content.business:
                st.markdown(plain(content.business.verdict))
            st.caption(plain(content.certainty))
            if run.result.warnings:
                with st.popover(f"Warnings: {len(run.result.warnings)}", icon=":material/warning:", type="tertiary"):
                    result_view.warnings(result_view.in_page_words(run.result.warnings, run.result, display))

    if not (differing := differing_assumptions(runs, display)).empty:
        st.subheader("Their assumptions differ", anchor=False)
        result_view.text_table(differing, hide_index=True)
    st.subheader("Figures, with changes from the first run", anchor=False)
    result_view.text_table(comparison.figures(runs, display))
    if by_item := cost_per_km_by_run(runs, display):
        result_view.titled_table(by_item)
    st.subheader("Inputs that differ", anchor=False)
    if (inputs := comparison.differing_inputs(runs, display)).empty:
        st.markdown("None.")
    else:
        result_view.text_table(inputs)
    if load := comparison.load_curves(runs):
        st.subheader("Load through the mean day", anchor=False)
        result_view.chart(load, "compare.load", "Each run's power from the grid by time of day")
    if any(content.where for content in contents):
        for column, run_id, run, content in zip(st.columns(len(runs)), chosen, runs, contents, strict=True):
            with column:
                st.subheader(plain(run.name), anchor=False)
                if content.where:
                    result_view.drawing(
                        content.where, f"compare.{run_id}", result_view.Backdrop(not content.is_synthetic)
                    )
                else:
                    st.caption("This run has no map.")
    with st.expander("Every figure"):
        result_view.text_table(comparison.figures(runs, display, every_metric=True))
    downloads.report(runs, display)


saved = {listed.id: listed for listed in tabs.current().store.listed() if not listed.problem}
if len(saved) < 2:
    st.header("Save two runs to compare them", anchor=False)
    st.markdown("On a study's page, **Save** the result; then move a slider, and save again.")
    links.link("fleet_size", "Begin with fleet sizing", "arrow_forward")
else:
    with st.sidebar:
        run_ids = choose_runs(saved)
        units.unit_controls()
    try:
        if len(run_ids) > 1:
            compare(run_ids)
        else:
            st.info("Choose two to four runs in the sidebar.")
    except InputError as error:
        st.error(plain(str(error)))
