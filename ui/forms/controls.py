"""Widgets derived from declared keys."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args, get_origin

import streamlit as st
from pydantic.fields import FieldInfo

from ui.forms.typed_numbers import TypingError, read_number, read_numbers
from ui.session import tab as tabs
from ui.session import widgets
from ui.text import in_words, plain

from chargeplan.charts.display import Display
from chargeplan.domain.settings import choices_of, declared_keys, hint, limits_of
from chargeplan.readers.options import Options, time_zones
from chargeplan.runs.projects.uploads import Upload

# Streamlit's own range is ten years either way, which would refuse an older file's days.
_DAY_RANGE: dict[str, Any] = {"min_value": datetime.date(1900, 1, 1), "max_value": datetime.date(2200, 1, 1)}
# In pixels: the box beside a slider holds six digits, and that for 24 hourly values five lines.
_BOX_WIDTH = 68
_LIST_HEIGHT = 130
# A list of up to so many values fits one line.
_MAX_VALUES_IN_A_LINE = 6


@dataclass(frozen=True)
class Mistyped:
    """Text in a box that gave no value. It stays in the box, and the key keeps its earlier value."""

    text: str
    error: TypingError


class Controls:
    """The widgets for a model's keys. A subclass says where the values live."""

    def __init__(self, name: str, fields: dict[str, FieldInfo], display: Display) -> None:
        self.name = name
        self.fields = fields
        self.display = display
        self.place = ""
        """Tells the widgets of a key apart where a page has it twice."""
        self.drawn: set[str] = set()
        """The keys that have a widget so far in this run of the script."""
        self.mistyped: dict[str, Mistyped] = tabs.current().page_state.setdefault(f"{name}.mistyped", {})

    def value(self, key: str) -> Any:
        """Return the key's present value."""
        raise NotImplementedError

    def store(self, key: str, value: Any) -> None:
        """Record a key's new value."""
        raise NotImplementedError

    def update(self, values: Mapping[str, Any]) -> None:
        """Record new values, by key."""
        for key, value in values.items():
            self.mistyped.pop(key, None)
            self.store(key, value)

    def label(self, key: str) -> str:
        """Return the key's title, with its unit as the visitor sees it."""
        return self.display.label(self.fields[key].title or key, key)

    def unit(self, key: str) -> tuple[str, float]:
        """Return the unit in which the visitor sees and types a key, and the factor from its value to that."""
        return self.display.unit_of(key)

    def shown(self, key: str, value: float) -> str:
        """Format a key's number in the visitor's units, or in per cent if it is a share. It can be typed in again."""
        factor = self.unit(key)[1]
        if self._is_in_per_cent(key):
            return f"{100 * value:.10g}%"
        return f"{value:.12g}" if factor == 1 else f"{float(f'{value * factor:.4g}'):.12g}"

    def control(self, key: str, **options: Any) -> None:
        """Draw the widget that suits the key's type."""
        kind, name = self.fields[key].annotation, key.rpartition(".")[2]
        automatic = {None: "Automatic"} if type(None) in get_args(kind) else {}
        if kind is bool:
            self.toggle(key, **options)
        elif kind == bool | None:
            self.select(key, automatic | {True: "Yes", False: "No"}, **options)
        elif choices := choices_of(self.fields[key]):
            self.select(key, automatic | {choice: in_words(choice) for choice in choices}, **options)
        elif name == "timezone":
            self.select(key, automatic | {zone: zone for zone in time_zones()}, **options)
        elif plain_types(kind) >= {tuple, str}:
            self.select_several(key, (), accept_new_options=True, placeholder="Type a name", **options)
        elif plain_types(kind) & {int, float}:
            is_long = isinstance(value := self.value(key), tuple) and len(value) > _MAX_VALUES_IN_A_LINE
            self._number_box(key, plain(self.label(key)), **({"height": _LIST_HEIGHT} if is_long else {}), **options)
            self._ask_about_typing(key)
        else:
            text, apply = self.value(key) or "", lambda text: self.update({key: text.strip() or None})
            widgets.text(self._widget(key), plain(self.label(key)), text, apply, help=self._help(key), **options)

    def controls(self, *keys: str) -> None:
        """Draw the widget of each key."""
        for key in keys:
            self.control(key)

    def toggle(self, key: str, label: str = "", values: tuple[Any, Any] = (False, True), **options: Any) -> None:
        """Draw a switch between two values: off and on."""
        is_on, apply = self.value(key) == values[1], lambda is_on: self.update({key: values[is_on]})
        widgets.toggle(
            self._widget(key), plain(label or self.label(key)), is_on, apply, help=self._help(key), **options
        )

    def select(
        self, key: str, labels: Mapping[Any, str], widget: Callable[..., Any] = st.selectbox, **options: Any
    ) -> None:
        """Draw a choice among labelled values."""
        name, label, apply = self._widget(key), plain(self.label(key)), lambda value: self.update({key: value})
        widgets.select(name, label, labels, self.value(key), apply, widget, help=self._help(key), **options)

    def select_several(self, key: str, names: Sequence[str], **options: Any) -> None:
        """Draw a choice of any of these names, and of those that the key holds already."""
        chosen, label = list(self.value(key)), plain(self.label(key))
        offered = tuple(dict.fromkeys([*names, *chosen]))
        bound = widgets.bind(self._widget(key), chosen, lambda new: self.update({key: tuple(new)}), offered)
        st.multiselect(label, offered, chosen, key=bound, help=self._help(key), **options)

    def slider(self, key: str, stops: Sequence[float | None] = (), disabled: bool = False) -> None:
        """Draw a slider over the key's usual values, or over `stops`, beside a box that takes any value."""
        stops, value = stops or steps(*hint(self.fields[key], "slider")), self.value(key)
        # A typed value stays a stop after the slider has left it: other stops would make a new slider in mid-drag.
        state = tabs.current().page_state
        if value not in stops:
            state[f"{self.name}.{key}.stop"] = value
        typed = state.get(f"{self.name}.{key}.stop", stops[0])
        ordered = sorted({*stops, typed}, key=lambda stop: (stop is not None, stop))
        labels = {stop: "Automatic" if stop is None else self.shown(key, stop) for stop in ordered}
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            self.select(key, labels, st.select_slider, disabled=disabled)
            label = plain(f"Type: {self.label(key)}")
            self._number_box(key, label, label_visibility="collapsed", width=_BOX_WIDTH, disabled=disabled)
        self._ask_about_typing(key)

    def date_input(self, key: str, default: str) -> None:
        """Draw a date picker for a key that holds an ISO date. It shows `default` while the key has no value."""

        def apply(day: datetime.date | None) -> None:
            self.update({key: day.isoformat() if day and day.isoformat() != default else None})

        day = datetime.date.fromisoformat(self.value(key) or default)
        bound = widgets.bind(self._widget(key), day, apply)
        st.date_input(plain(self.label(key)), day, key=bound, help=self._help(key), format="YYYY-MM-DD", **_DAY_RANGE)

    def choice_buttons(self, key: str) -> None:
        """Draw a button for each value that the key allows."""
        with st.container(horizontal=True):
            for choice in choices_of(self.fields[key]):
                widgets.button(in_words(choice), self.update, {key: choice}, key=f"{self._widget(key)}.{choice}")

    def _widget(self, key: str) -> str:
        self.drawn.add(key)
        return f"{self.name}.{self.place}.{key}"

    def _help(self, key: str) -> str | None:
        return self.fields[key].description

    def _is_in_per_cent(self, key: str) -> bool:
        return not self.unit(key)[0] and (limits_of(self.fields[key]).get("lt") == 1 or key.endswith(".shares"))

    def _number_box(self, key: str, label: str, **options: Any) -> None:
        value = self.value(key)
        numbers = value if isinstance(value, tuple) else () if value is None else (value,)
        text = self.mistyped[key].text if key in self.mistyped else ", ".join(self.shown(key, n) for n in numbers)
        if "label_visibility" not in options:
            options |= {"help": self._help(key), "placeholder": "Not set"}
        widgets.text(f"{self._widget(key)}.box", label, text, partial(self._take_typed, key), **options)

    def _take_typed(self, key: str, text: str) -> None:
        try:
            self.update({key: self._read_typed(key, text)})
        except TypingError as error:
            self.mistyped[key] = Mistyped(text, error)

    def _read_typed(self, key: str, text: str) -> Any:
        field, (unit, factor) = self.fields[key], self.unit(key)
        types, limits, is_list = plain_types(field.annotation), limits_of(field), field.default == ()
        if not text.strip():
            if is_list or type(None) in types:
                return () if is_list else None
            raise TypingError("This setting needs a number.")
        is_share = not unit and (limits.get("le") == 1 or self._is_in_per_cent(key))
        numbers = read_numbers(text, unit, is_share, is_list) if tuple in types else [read_number(text, unit, is_share)]
        # Such a box shows per cent, and a number that is too large for a share can be nothing else.
        is_too_large = any(number > 1 or number == limits.get("lt") for number in numbers)
        if self._is_in_per_cent(key) and "%" not in text and is_too_large:
            numbers = [number / 100 for number in numbers]
        if float not in types and any(number % 1 for number in numbers):
            several = " Set several apart with a comma and a space." if tuple in types else ""
            raise TypingError(f"“{text.strip()}” is not a whole number.{several}")
        values = tuple(number / factor if float in types else int(number) for number in numbers)
        is_always_a_list = is_list or (tuple in types and float not in types)
        return values if len(values) != 1 or is_always_a_list else values[0]

    def _ask_about_typing(self, key: str) -> None:
        # Always there, so that the controls below it are not built anew when a question comes or goes.
        place = st.empty()
        if mistyped := self.mistyped.get(key):
            with place.container(gap="xsmall"):
                st.markdown(f":red[:small[{plain(str(mistyped.error))}]]")
                with st.container(horizontal=True):
                    for text in mistyped.error.readings:
                        widgets.button(plain(text), self._take_typed, key, text, key=f"{self._widget(key)}.{text}")


class FileControls(Controls):
    """The widgets for a file's reading options."""

    def __init__(self, upload: Upload, model: type[Options], display: Display) -> None:
        super().__init__(f"file.{upload.id}.{upload.kind}", dict(declared_keys(model)), display)
        self._upload = upload

    def value(self, key: str) -> Any:
        """Return the visitor's value of an option, or else its default."""
        return self._upload.options.get(key, self.fields[key].default)

    def store(self, key: str, value: Any) -> None:
        """Record an option with the file."""
        self._upload.options[key] = value


def steps(low: float, high: float, step: float) -> list[float]:
    """Return a slider's stops from the lowest to the highest."""
    return [round(low + step * number, 6) for number in range(round((high - low) / step) + 1)]


def plain_types(annotation: Any) -> set[Any]:
    """Return the types that an annotation is built from, such as {float, tuple, NoneType}."""
    inner = (plain_types(part) for part in get_args(annotation) if isinstance(part, type) or get_origin(part))
    return {get_origin(annotation) or annotation}.union(*inner)
