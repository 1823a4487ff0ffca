"""A visitor's saved runs, and the project file in which they travel."""

from functools import partial
from urllib.parse import urlencode, urlsplit

import streamlit as st

from ui import links
from ui.catalogue import STUDY_TITLES
from ui.files import arrivals
from ui.forms import units
from ui.jobs.slots import drop_job, wait_for
from ui.results import downloads, result_view, saved_runs
from ui.results.result_tabs import Shown, plain_views, show_tabs
from ui.results.section_views import section_views
from ui.session import browser, widgets
from ui.session import tab as tabs
from ui.text import plain

from chargeplan.domain.errors import InputError
from chargeplan.domain.wording import counted
from chargeplan.runs.jobs.tasks import PackTask
from chargeplan.runs.projects.archive import MAX_NAME_LENGTH, ProjectFile
from chargeplan.runs.projects.store import ListedRun
from chargeplan.runs.reports.content import content_of

# In the page's state: the id of the run shown; the outcome of the last action, as the function that shows it and its
# text; and the key of the task that the visitor asked to be packed.
CHOSEN, MESSAGE, PACKING = "runs.chosen", "runs.message", "runs.packing"

tab, display = tabs.current(), units.display()


def open_dropped_projects() -> None:
    """Add the runs of the project files that were dropped here to the visitor's own."""
    for upload in arrivals.waiting_at("runs"):
        try:
            project = ProjectFile(tab.workspace.path(upload), upload.name)
            added = tab.store.add_project(project)
        except InputError as error:
            tab.page_state[MESSAGE] = st.error, str(error)
        else:
            duplicates = len(project.entries) - len(added)
            there = f" {duplicates:,} were here already." if duplicates > 0 else ""
            tab.page_state[MESSAGE] = st.success, f"{upload.name}: {counted(len(added), 'run')} opened.{there}"
            tab.page_state |= {CHOSEN: added[-1].id} if added else {}
        tab.workspace.remove(upload)


def choose_run(runs: dict[str, ListedRun]) -> ListedRun | None:
    """Draw the list of runs. The choice stays with its run, whatever is renamed or saved meanwhile."""
    if not runs:
        return None
    if tab.page_state.get(CHOSEN) not in runs:
        if CHOSEN in tab.page_state:
            tab.page_state[MESSAGE] = st.info, "The run that was shown has been deleted. This is the newest."
        in_address = st.query_params.get("run")
        tab.page_state[CHOSEN] = in_address if in_address in runs else next(iter(runs))
    names = {run_id: plain(listed.name) for run_id, listed in runs.items()}
    captions = [f"{STUDY_TITLES.get(listed.study, 'Damaged')}, {listed.saved[:10]}" for listed in runs.values()]
    return runs[widgets.choose(CHOSEN, "Saved runs", names, st.radio, memory=tab.page_state, captions=captions)]


def project_download(runs: list[ListedRun]) -> None:
    """Draw the button that packs these runs into a project file, and then the one that downloads it."""
    task = PackTask(tuple(runs))
    if tab.page_state.get(PACKING) != task.key:
        drop_job("runs.job")
        about = "One zip of all these runs, with their inputs as clean tables, for another machine."
        widgets.button("Pack the project", tab.page_state.update, {PACKING: task.key}, help=about)
        return
    try:
        data, warnings = wait_for("runs.job", task, "Checking that clean tables give the same figures")[0]
    except InputError as error:
        del tab.page_state[PACKING]
        st.error(plain(str(error)))
        return
    downloads.button("Download the project", lambda: data, "chargeplan_project.zip")
    result_view.warnings(warnings)


def rename_control(listed: ListedRun) -> None:
    """Draw the Rename button, which asks for the new name."""
    name = f"runs.{listed.id}.name"

    def rename() -> None:
        tab.store.rename(listed, tab.page_state.pop(name, listed.name))

    with st.popover("Rename", icon=":material/edit:"), st.form(f"{name}.form", border=False):
        typed, apply = tab.page_state.get(name, listed.name), partial(tab.page_state.__setitem__, name)
        widgets.text(name, "New name", typed, apply, max_chars=MAX_NAME_LENGTH)
        st.form_submit_button("Rename this run", on_click=widgets.on_click(rename))


def delete_control(listed: ListedRun) -> None:
    """Draw the Delete button, which asks again and names the run."""
    with st.popover("Delete", icon=":material/delete:", key=f"runs.{listed.id}.asks"):
        widgets.button(plain(f"Delete “{listed.name}” for good"), tab.store.remove, listed, key=f"runs.{listed.id}")


def show_run(listed: ListedRun) -> None:
    """Draw a saved run, with what can be done with it. Raise `InputError` if it cannot be opened."""
    run = saved_runs.load(listed)
    result, shown = run.result, Shown(run.result, display)
    # A run whose file was edited must be refused as a whole, not fail in one of its tabs.
    title = shown.cached("title", lambda: content_of(result, run.name, display).study)
    st.caption(plain(f"{run.name} · {title} · as it was saved on {run.saved[:16].replace('T', ' at ')}"))
    result_view.answer(result, display)
    with st.container(horizontal=True):
        about = "Sets that page's files and controls to this run's, and works it out afresh."
        key = f"runs.{listed.id}.open"
        widgets.button("Open in its study", saved_runs.restore, run, icon=":material/open_in_new:", help=about, key=key)
        downloads.report([run], display)
        rename_control(listed)
        delete_control(listed)
    result_view.warnings(result_view.in_page_words(result.warnings, result, display))
    show_tabs(shown, [*plain_views(result.study), *section_views(shown)], "runs")


open_dropped_projects()
runs = {listed.id: listed for listed in reversed(tab.store.listed())}
with st.sidebar:
    with st.container():
        chosen = choose_run(runs)
        if len(runs) > 1:
            links.link("compare", "Compare runs", "compare")
        if usable := [listed for listed in reversed(runs.values()) if not listed.problem]:
            project_download(usable)
    arrivals.drop_zone("Open a project", "runs")
    with st.expander("Reach these runs from another browser"):
        st.caption("They are on the server, and this browser remembers them. Whoever has this link has them too.")
        url = urlsplit(st.context.url or "/runs")._replace(query=f"project={tab.store.token}").geturl()
        st.code(url, language=None, wrap_lines=True)
    units.unit_controls()

with st.container():
    if chosen:
        # A reload would otherwise show the newest run, and Rename and Delete would be that one's.
        browser.replace_query(urlencode(st.query_params.to_dict() | {"run": chosen.id}))
    if tab.is_guest:
        st.info("You followed a project's link. What you save in this tab goes there, for all who have that link.")
    if MESSAGE in tab.page_state:
        show, text = tab.page_state[MESSAGE]
        show(plain(text))
        del tab.page_state[MESSAGE]
if chosen is None:
    st.header("No runs are saved yet", anchor=False)
    st.markdown("On any study's page, **Save** keeps the result with its files and settings. Or open a project.")
    links.link("fleet_size", "Begin with fleet sizing", "arrow_forward")
else:
    try:
        show_run(chosen)
    except InputError as error:
        st.error(plain(str(error)))
        if chosen.problem or "cannot be shown" in str(error):
            delete_control(chosen)
