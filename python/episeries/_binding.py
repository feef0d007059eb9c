"""The functions of episeries.h, with their types. The header says what each one does.

tools/python_binding.py writes this file. Do not edit it: run `make binding`.
"""

from __future__ import annotations

import ctypes
from typing import Literal, TypeAlias

from . import _library as lib

DATE_SIZE = 32
NUMBER_SIZE = 32
FIT_DATE_SIZE = 32
FAN_PROBABILITIES = 0.05, 0.25, 0.5, 0.75, 0.95

ModelListName: TypeAlias = Literal["compartments", "parameters", "outputs"]
MODEL_LIST = lib.Enumeration[ModelListName]({"compartments": 0, "parameters": 1, "outputs": 2})

WriteFormatName: TypeAlias = Literal["epi", "sbml", "latex", "equations"]
WRITE_FORMAT = lib.Enumeration[WriteFormatName]({"epi": 0, "sbml": 1, "latex": 2, "equations": 3})

OutlineListName: TypeAlias = Literal[
    "equations", "definitions", "parameters", "initial_values", "events"
]
OUTLINE_LIST = lib.Enumeration[OutlineListName](
    {"equations": 0, "definitions": 1, "parameters": 2, "initial_values": 3, "events": 4}
)

DatesName: TypeAlias = Literal["auto", "dmy", "mdy", "ymd"]
DATES = lib.Enumeration[DatesName]({"auto": 0, "dmy": 1, "mdy": 2, "ymd": 3})

DecimalName: TypeAlias = Literal["auto", "point", "comma"]
DECIMAL = lib.Enumeration[DecimalName]({"auto": 0, "point": 1, "comma": 2})

WeeksName: TypeAlias = Literal["auto", "iso", "mmwr"]
WEEKS = lib.Enumeration[WeeksName]({"auto": 0, "iso": 1, "mmwr": 2})

MethodName: TypeAlias = Literal["auto", "dtm", "rk4", "bdf"]
METHOD = lib.Enumeration[MethodName]({"auto": 0, "dtm": 1, "rk4": 2, "bdf": 3})

EngineName: TypeAlias = Literal["auto", "interpreter", "native"]
ENGINE = lib.Enumeration[EngineName]({"auto": 0, "interpreter": 1, "native": 2})

StatName: TypeAlias = Literal[
    "time",
    "steps",
    "rejected",
    "order",
    "switches",
    "events",
    "stiff_steps",
    "stiff_from",
    "native_steps",
    "error",
]
STAT = lib.Enumeration[StatName](
    {
        "time": 0,
        "steps": 1,
        "rejected": 2,
        "order": 3,
        "switches": 4,
        "events": 5,
        "stiff_steps": 6,
        "stiff_from": 7,
        "native_steps": 8,
        "error": 9,
    }
)

SeriesMethodName: TypeAlias = Literal["dtm", "ladm", "vim"]
SERIES_METHOD = lib.Enumeration[SeriesMethodName]({"dtm": 0, "ladm": 1, "vim": 2})

ArithmeticName: TypeAlias = Literal["floating", "exact", "symbolic"]
ARITHMETIC = lib.Enumeration[ArithmeticName]({"floating": 0, "exact": 1, "symbolic": 2})

SeriesPartName: TypeAlias = Literal["series", "numerator", "denominator", "components", "adomian"]
SERIES_PART = lib.Enumeration[SeriesPartName](
    {"series": 0, "numerator": 1, "denominator": 2, "components": 3, "adomian": 4}
)

SeriesFigureName: TypeAlias = Literal["order", "cut", "power", "radius", "valid_time", "tolerance"]
SERIES_FIGURE = lib.Enumeration[SeriesFigureName](
    {"order": 0, "cut": 1, "power": 2, "radius": 3, "valid_time": 4, "tolerance": 5}
)

SeriesSectionName: TypeAlias = Literal[
    "recurrence", "components", "adomian", "series", "limits", "laws", "definitions"
]
SERIES_SECTION = lib.Enumeration[SeriesSectionName](
    {
        "recurrence": 1,
        "components": 2,
        "adomian": 4,
        "series": 8,
        "limits": 16,
        "laws": 32,
        "definitions": 64,
    }
)

ComparedName: TypeAlias = Literal["value", "reference", "error", "residual"]
COMPARED = lib.Enumeration[ComparedName]({"value": 0, "reference": 1, "error": 2, "residual": 3})

CertifiedPartName: TypeAlias = Literal["value", "lower", "upper"]
CERTIFIED_PART = lib.Enumeration[CertifiedPartName]({"value": 0, "lower": 1, "upper": 2})

AnalysisItemName: TypeAlias = Literal[
    "r0",
    "growth_rate",
    "end",
    "elasticity",
    "infected",
    "disease_free",
    "peak_time",
    "peak_value",
    "final",
    "doubling_time",
    "halving_time",
    "ranking",
    "changes",
    "period",
    "r0_periodic",
]
ANALYSIS_ITEM = lib.Enumeration[AnalysisItemName](
    {
        "r0": 0,
        "growth_rate": 1,
        "end": 2,
        "elasticity": 3,
        "infected": 4,
        "disease_free": 5,
        "peak_time": 6,
        "peak_value": 7,
        "final": 8,
        "doubling_time": 9,
        "halving_time": 10,
        "ranking": 11,
        "changes": 12,
        "period": 13,
        "r0_periodic": 14,
    }
)

AnalysisTextsName: TypeAlias = Literal["note", "warning", "formula"]
ANALYSIS_TEXTS = lib.Enumeration[AnalysisTextsName]({"note": 0, "warning": 1, "formula": 2})

StabilityName: TypeAlias = Literal["stable", "unstable", "neutral", "stability_unknown"]
STABILITY = lib.Enumeration[StabilityName](
    {"stable": 0, "unstable": 1, "neutral": 2, "stability_unknown": 3}
)

PointKindName: TypeAlias = Literal["regular", "transcritical", "fold", "hopf", "pitchfork"]
POINT_KIND = lib.Enumeration[PointKindName](
    {"regular": 0, "transcritical": 1, "fold": 2, "hopf": 3, "pitchfork": 4}
)

DirectionName: TypeAlias = Literal["none", "forward", "backward"]
DIRECTION = lib.Enumeration[DirectionName]({"none": 0, "forward": 1, "backward": 2})

FitListName: TypeAlias = Literal[
    "estimates", "series", "warnings", "kinds", "readings", "dates", "lower_dates", "upper_dates"
]
FIT_LIST = lib.Enumeration[FitListName](
    {
        "estimates": 0,
        "series": 1,
        "warnings": 2,
        "kinds": 3,
        "readings": 4,
        "dates": 5,
        "lower_dates": 6,
        "upper_dates": 7,
    }
)

FitStatisticName: TypeAlias = Literal[
    "log_likelihood", "aic", "observations", "dispersion", "start", "dated", "spacing"
]
FIT_STATISTIC = lib.Enumeration[FitStatisticName](
    {
        "log_likelihood": 0,
        "aic": 1,
        "observations": 2,
        "dispersion": 3,
        "start": 4,
        "dated": 5,
        "spacing": 6,
    }
)

FitArrayName: TypeAlias = Literal[
    "times",
    "observed",
    "fitted",
    "residuals",
    "curve_times",
    "curve",
    "forecast_times",
    "forecast_median",
    "forecast_lower_95",
    "forecast_upper_95",
    "forecast_lower_50",
    "forecast_upper_50",
    "later_times",
    "later_observed",
]
FIT_ARRAY = lib.Enumeration[FitArrayName](
    {
        "times": 0,
        "observed": 1,
        "fitted": 2,
        "residuals": 3,
        "curve_times": 4,
        "curve": 5,
        "forecast_times": 6,
        "forecast_median": 7,
        "forecast_lower_95": 8,
        "forecast_upper_95": 9,
        "forecast_lower_50": 10,
        "forecast_upper_50": 11,
        "later_times": 12,
        "later_observed": 13,
    }
)

FigureOptionName: TypeAlias = Literal["log", "selected", "listed_times"]
FIGURE_OPTION = lib.Enumeration[FigureOptionName]({"log": 1, "selected": 2, "listed_times": 4})

ImageFormatName: TypeAlias = Literal["svg", "png", "pdf"]
IMAGE_FORMAT = lib.Enumeration[ImageFormatName]({"svg": 0, "png": 1, "pdf": 2})


class LineStruct(ctypes.Structure):
    left: bytes
    right: bytes
    others: int
    _fields_ = [("left", ctypes.c_char_p), ("right", ctypes.c_char_p), ("others", ctypes.c_size_t)]


class BoxStruct(ctypes.Structure):
    name: bytes
    count: int
    compartments: ctypes._Pointer[ctypes.c_size_t]
    _fields_ = [
        ("name", ctypes.c_char_p),
        ("count", ctypes.c_size_t),
        ("compartments", ctypes.POINTER(ctypes.c_size_t)),
    ]


class ArrowStruct(ctypes.Structure):
    from_: int
    to: int
    label: bytes
    _fields_ = [("from_", ctypes.c_size_t), ("to", ctypes.c_size_t), ("label", ctypes.c_char_p)]


class EquilibriumStruct(ctypes.Structure):
    state: ctypes._Pointer[ctypes.c_double]
    endemic: bool
    stability: int
    eigenvalue_count: int
    real: ctypes._Pointer[ctypes.c_double]
    imaginary: ctypes._Pointer[ctypes.c_double]
    _fields_ = [
        ("state", ctypes.POINTER(ctypes.c_double)),
        ("endemic", ctypes.c_bool),
        ("stability", ctypes.c_int),
        ("eigenvalue_count", ctypes.c_size_t),
        ("real", ctypes.POINTER(ctypes.c_double)),
        ("imaginary", ctypes.POINTER(ctypes.c_double)),
    ]


class ConservedStruct(ctypes.Structure):
    text: bytes
    value: float
    count: int
    compartments: ctypes._Pointer[ctypes.c_size_t]
    weights: ctypes._Pointer[ctypes.c_int64]
    _fields_ = [
        ("text", ctypes.c_char_p),
        ("value", ctypes.c_double),
        ("count", ctypes.c_size_t),
        ("compartments", ctypes.POINTER(ctypes.c_size_t)),
        ("weights", ctypes.POINTER(ctypes.c_int64)),
    ]


class BranchRowStruct(ctypes.Structure):
    branch: int
    value: float
    r0: float
    infected: float
    outputs: ctypes._Pointer[ctypes.c_double]
    stability: int
    kind: int
    direction: int
    period: float
    _fields_ = [
        ("branch", ctypes.c_size_t),
        ("value", ctypes.c_double),
        ("r0", ctypes.c_double),
        ("infected", ctypes.c_double),
        ("outputs", ctypes.POINTER(ctypes.c_double)),
        ("stability", ctypes.c_int),
        ("kind", ctypes.c_int),
        ("direction", ctypes.c_int),
        ("period", ctypes.c_double),
    ]


class IntervalStruct(ctypes.Structure):
    value: float
    lower: float
    upper: float
    _fields_ = [("value", ctypes.c_double), ("lower", ctypes.c_double), ("upper", ctypes.c_double)]


def version() -> str | None:
    return lib.call("epi_version", lib.optional(lib.TEXT))


def bundled_name(index: int) -> str | None:
    return lib.call(
        "epi_bundled_name", lib.optional(lib.TEXT), lib.integer(ctypes.c_size_t, index, "index")
    )


def bundled_title(index: int) -> str | None:
    return lib.call(
        "epi_bundled_title", lib.optional(lib.TEXT), lib.integer(ctypes.c_size_t, index, "index")
    )


def bundled_text(index: int) -> str | None:
    return lib.call(
        "epi_bundled_text", lib.optional(lib.TEXT), lib.integer(ctypes.c_size_t, index, "index")
    )


def format_number(value: float, text: lib.Buffer) -> int:
    return lib.call("epi_format_number", lib.scalar(ctypes.c_size_t), ctypes.c_double(value), text)


def parse_number(text: str | bytes | None, value: lib.Doubles | None) -> bool:
    return lib.call(
        "epi_parse_number", lib.scalar(ctypes.c_bool), lib.text(text), lib.writable(value)
    )


def grid_count(end: float, every: float) -> int:
    return lib.call(
        "epi_grid_count",
        lib.scalar(ctypes.c_size_t),
        ctypes.c_double(end),
        ctypes.c_double(every),
        can_fail=True,
    )


def grid_times(end: float, every: float, first: int, count: int, times: lib.Doubles | None) -> None:
    return lib.call(
        "epi_grid_times",
        lib.VOID,
        ctypes.c_double(end),
        ctypes.c_double(every),
        lib.integer(ctypes.c_size_t, first, "first"),
        lib.integer(ctypes.c_size_t, count, "count"),
        lib.writable(times),
    )


def grid_count_from(start: float, end: float, every: float) -> int:
    return lib.call(
        "epi_grid_count_from",
        lib.scalar(ctypes.c_size_t),
        ctypes.c_double(start),
        ctypes.c_double(end),
        ctypes.c_double(every),
        can_fail=True,
    )


def grid_times_from(
    start: float, end: float, every: float, first: int, count: int, times: lib.Doubles | None
) -> None:
    return lib.call(
        "epi_grid_times_from",
        lib.VOID,
        ctypes.c_double(start),
        ctypes.c_double(end),
        ctypes.c_double(every),
        lib.integer(ctypes.c_size_t, first, "first"),
        lib.integer(ctypes.c_size_t, count, "count"),
        lib.writable(times),
    )


def grid_decimals(end: str | bytes | None, every: str | bytes | None) -> str:
    return lib.call(
        "epi_grid_decimals", lib.OWNED_TEXT, lib.text(end), lib.text(every), can_fail=True
    )


def kernels_name() -> str | None:
    return lib.call("epi_kernels_name", lib.optional(lib.TEXT))


def quantiles(
    values: lib.Doubles | None,
    count: int,
    probabilities: lib.Doubles,
    probability_count: int,
    results: lib.Doubles | None,
) -> None:
    return lib.call(
        "epi_quantiles",
        lib.VOID,
        lib.writable(values),
        lib.integer(ctypes.c_size_t, count, "count"),
        lib.readable(probabilities),
        lib.integer(ctypes.c_size_t, probability_count, "probability_count"),
        lib.writable(results),
    )


class ModelHandle(lib.Handle):
    KIND = "model"
    CALLBACKS = ()

    @staticmethod
    def load(path: str | bytes | None, settings: lib.Texts) -> ModelHandle:
        return lib.call(
            "epi_model_load",
            lib.owned(ModelHandle),
            lib.text(path),
            lib.texts(settings),
            can_fail=True,
        )

    @staticmethod
    def parse(
        text: str | bytes | None, length: int, name: str | bytes | None, settings: lib.Texts
    ) -> ModelHandle:
        return lib.call(
            "epi_model_parse",
            lib.owned(ModelHandle),
            lib.text(text),
            lib.integer(ctypes.c_size_t, length, "length"),
            lib.text(name),
            lib.texts(settings),
            can_fail=True,
        )

    def with_(self, settings: lib.Texts) -> ModelHandle:
        return self._call(
            "epi_model_with", lib.owned(ModelHandle), lib.texts(settings), can_fail=True
        )

    def select(self, columns: str | bytes | None) -> ModelHandle:
        return self._call(
            "epi_model_select", lib.owned(ModelHandle), lib.text(columns), can_fail=True
        )

    def count(self, list: ModelListName) -> int:
        return self._call(
            "epi_model_count", lib.scalar(ctypes.c_size_t), MODEL_LIST.number(list, "list")
        )

    def name(self, list: ModelListName, index: int) -> str | None:
        return self._call(
            "epi_model_name",
            lib.optional(lib.TEXT),
            MODEL_LIST.number(list, "list"),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def parameter(self, index: int) -> float:
        return self._call(
            "epi_model_parameter",
            lib.scalar(ctypes.c_double),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def start(self) -> float:
        return self._call("epi_model_start", lib.scalar(ctypes.c_double))

    def origin(self) -> float:
        return self._call("epi_model_origin", lib.scalar(ctypes.c_double))

    def date(self, t: float, day_only: bool, text: lib.Buffer) -> None:
        return self._call(
            "epi_model_date", lib.VOID, ctypes.c_double(t), ctypes.c_bool(day_only), text
        )

    def time(self, text: str | bytes | None, time: lib.Doubles | None) -> None:
        return self._call(
            "epi_model_time", lib.STATUS, lib.text(text), lib.writable(time), can_fail=True
        )

    def is_time(self, parameter: int) -> bool:
        return self._call(
            "epi_model_is_time",
            lib.scalar(ctypes.c_bool),
            lib.integer(ctypes.c_size_t, parameter, "parameter"),
        )

    def warning(self, index: int) -> str | None:
        return self._call(
            "epi_model_warning",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def file(self, index: int) -> str | None:
        return self._call(
            "epi_model_file", lib.optional(lib.TEXT), lib.integer(ctypes.c_size_t, index, "index")
        )

    def pack(self, bytes: lib.Buffer | None, size: int) -> int:
        return self._call(
            "epi_model_pack",
            lib.scalar(ctypes.c_size_t),
            bytes,
            lib.integer(ctypes.c_size_t, size, "size"),
        )

    @staticmethod
    def unpack(bytes: bytes, size: int) -> ModelHandle:
        return lib.call(
            "epi_model_unpack",
            lib.owned(ModelHandle),
            bytes,
            lib.integer(ctypes.c_size_t, size, "size"),
            can_fail=True,
        )

    def write(self, format: WriteFormatName) -> str:
        return self._call(
            "epi_model_write", lib.OWNED_TEXT, WRITE_FORMAT.number(format, "format"), can_fail=True
        )


class OutlineHandle(lib.Handle):
    KIND = "outline"
    CALLBACKS = ()

    @staticmethod
    def new(model: ModelHandle) -> OutlineHandle:
        return lib.call("epi_outline_new", lib.owned(OutlineHandle), model, can_fail=True)

    def line(self, list: OutlineListName, index: int) -> LineStruct | None:
        return self._call(
            "epi_outline_line",
            lib.optional(lib.pointed_to(LineStruct)),
            OUTLINE_LIST.number(list, "list"),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def box(self, index: int) -> BoxStruct | None:
        return self._call(
            "epi_outline_box",
            lib.optional(lib.pointed_to(BoxStruct)),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def arrow(self, index: int) -> ArrowStruct | None:
        return self._call(
            "epi_outline_arrow",
            lib.optional(lib.pointed_to(ArrowStruct)),
            lib.integer(ctypes.c_size_t, index, "index"),
        )


class TableHandle(lib.Handle):
    KIND = "table"
    CALLBACKS = ()

    @staticmethod
    def load(path: str | bytes | None) -> TableHandle:
        return lib.call("epi_table_load", lib.owned(TableHandle), lib.text(path), can_fail=True)

    @staticmethod
    def parse(text: str | bytes | None, length: int, name: str | bytes | None) -> TableHandle:
        return lib.call(
            "epi_table_parse",
            lib.owned(TableHandle),
            lib.text(text),
            lib.integer(ctypes.c_size_t, length, "length"),
            lib.text(name),
            can_fail=True,
        )

    @staticmethod
    def new(name: str | bytes | None, rows: int) -> TableHandle:
        return lib.call(
            "epi_table_new",
            lib.owned(TableHandle),
            lib.text(name),
            lib.integer(ctypes.c_size_t, rows, "rows"),
            can_fail=True,
        )

    def add_numbers(self, name: str | bytes | None, values: lib.Doubles) -> None:
        return self._call(
            "epi_table_add_numbers", lib.STATUS, lib.text(name), lib.readable(values), can_fail=True
        )

    def add_texts(self, name: str | bytes | None, texts: lib.Texts) -> None:
        return self._call(
            "epi_table_add_texts", lib.STATUS, lib.text(name), lib.texts(texts), can_fail=True
        )

    def set_dates(self, order: DatesName) -> None:
        return self._call("epi_table_set_dates", lib.VOID, DATES.number(order, "order"))

    def set_decimal(self, mark: DecimalName) -> None:
        return self._call("epi_table_set_decimal", lib.VOID, DECIMAL.number(mark, "mark"))

    def set_weeks(self, weeks: WeeksName) -> None:
        return self._call("epi_table_set_weeks", lib.VOID, WEEKS.number(weeks, "weeks"))

    def rows(self) -> int:
        return self._call("epi_table_rows", lib.scalar(ctypes.c_size_t))

    def columns(self) -> int:
        return self._call("epi_table_columns", lib.scalar(ctypes.c_size_t))

    def name(self, column: int) -> str | None:
        return self._call(
            "epi_table_name", lib.optional(lib.TEXT), lib.integer(ctypes.c_size_t, column, "column")
        )

    def numbers(self, column: int, values: lib.Doubles | None) -> None:
        return self._call(
            "epi_table_numbers",
            lib.STATUS,
            lib.integer(ctypes.c_size_t, column, "column"),
            lib.writable(values),
            can_fail=True,
        )


class SolverHandle(lib.Handle):
    KIND = "solver"
    CALLBACKS = ("warning", "event", "progress")

    @staticmethod
    def new(model: ModelHandle) -> SolverHandle:
        return lib.call("epi_solver_new", lib.owned(SolverHandle), model, can_fail=True)

    def set_tolerance(self, tolerance: float) -> None:
        return self._call(
            "epi_solver_set_tolerance", lib.STATUS, ctypes.c_double(tolerance), can_fail=True
        )

    def set_parameter(self, name: str | bytes | None, value: float) -> None:
        return self._call(
            "epi_solver_set_parameter",
            lib.STATUS,
            lib.text(name),
            ctypes.c_double(value),
            can_fail=True,
        )

    def set_parameters(self, indices: list[int], values: lib.Doubles, count: int) -> None:
        return self._call(
            "epi_solver_set_parameters",
            lib.STATUS,
            lib.sizes(indices),
            lib.readable(values),
            lib.integer(ctypes.c_size_t, count, "count"),
            can_fail=True,
        )

    def reset_parameters(self) -> None:
        return self._call("epi_solver_reset_parameters", lib.VOID)

    def set_method(self, method: MethodName, order: int, step: float) -> None:
        return self._call(
            "epi_solver_set_method",
            lib.STATUS,
            METHOD.number(method, "method"),
            lib.integer(ctypes.c_int, order, "order"),
            ctypes.c_double(step),
            can_fail=True,
        )

    def set_engine(self, engine: EngineName) -> None:
        return self._call(
            "epi_solver_set_engine", lib.STATUS, ENGINE.number(engine, "engine"), can_fail=True
        )

    def set_sensitivities(self, names: lib.Texts) -> None:
        return self._call(
            "epi_solver_set_sensitivities", lib.STATUS, lib.texts(names), can_fail=True
        )

    def width(self) -> int:
        return self._call("epi_solver_width", lib.scalar(ctypes.c_size_t))

    def start(self, end: float) -> None:
        return self._call("epi_solver_start", lib.STATUS, ctypes.c_double(end), can_fail=True)

    def advance(
        self,
        times: lib.Doubles,
        count: int,
        rows: lib.Doubles | None,
        written: ctypes.c_size_t | None,
    ) -> None:
        return self._call(
            "epi_solver_advance",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.writable(rows),
            lib.reference(written),
            can_fail=True,
        )

    def run(self, times: lib.Doubles, count: int, rows: lib.Doubles | None) -> None:
        return self._call(
            "epi_solver_run",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.writable(rows),
            can_fail=True,
        )

    def state(self, state: lib.Doubles | None) -> None:
        return self._call("epi_solver_state", lib.STATUS, lib.writable(state), can_fail=True)

    def set_state(self, state: lib.Doubles) -> None:
        return self._call("epi_solver_set_state", lib.STATUS, lib.readable(state), can_fail=True)

    def rates(self, time: float, state: lib.Doubles, rates: lib.Doubles | None) -> None:
        return self._call(
            "epi_solver_rates",
            lib.STATUS,
            ctypes.c_double(time),
            lib.readable(state),
            lib.writable(rates),
            can_fail=True,
        )

    def jacobian(self, time: float, state: lib.Doubles, jacobian: lib.Doubles | None) -> None:
        return self._call(
            "epi_solver_jacobian",
            lib.STATUS,
            ctypes.c_double(time),
            lib.readable(state),
            lib.writable(jacobian),
            can_fail=True,
        )

    def resume(self) -> ModelHandle:
        return self._call("epi_solver_resume", lib.owned(ModelHandle), can_fail=True)

    def stat(self, stat: StatName) -> float:
        return self._call("epi_solver_stat", lib.scalar(ctypes.c_double), STAT.number(stat, "stat"))


class SeriesHandle(lib.Handle):
    KIND = "series"
    CALLBACKS = ("warning", "progress")

    @staticmethod
    def new(model: ModelHandle) -> SeriesHandle:
        return lib.call("epi_series_new", lib.owned(SeriesHandle), model, can_fail=True)

    def set_method(self, method: SeriesMethodName, order: int) -> None:
        return self._call(
            "epi_series_set_method",
            lib.STATUS,
            SERIES_METHOD.number(method, "method"),
            lib.integer(ctypes.c_int, order, "order"),
            can_fail=True,
        )

    def set_degree(self, degree: int) -> None:
        return self._call(
            "epi_series_set_degree",
            lib.STATUS,
            lib.integer(ctypes.c_int, degree, "degree"),
            can_fail=True,
        )

    def set_pade(self, numerator: int, denominator: int) -> None:
        return self._call(
            "epi_series_set_pade",
            lib.STATUS,
            lib.integer(ctypes.c_int, numerator, "numerator"),
            lib.integer(ctypes.c_int, denominator, "denominator"),
            can_fail=True,
        )

    def set_arithmetic(self, arithmetic: ArithmeticName) -> None:
        return self._call(
            "epi_series_set_arithmetic",
            lib.STATUS,
            ARITHMETIC.number(arithmetic, "arithmetic"),
            can_fail=True,
        )

    def set_keep_names(self, keep: bool) -> None:
        return self._call("epi_series_set_keep_names", lib.VOID, ctypes.c_bool(keep))

    def set_tolerance(self, tolerance: float) -> None:
        return self._call(
            "epi_series_set_tolerance", lib.STATUS, ctypes.c_double(tolerance), can_fail=True
        )

    def compute(self) -> None:
        return self._call("epi_series_compute", lib.STATUS, can_fail=True)

    def tables(self, part: SeriesPartName) -> int:
        return self._call(
            "epi_series_tables", lib.scalar(ctypes.c_size_t), SERIES_PART.number(part, "part")
        )

    def rows(self, part: SeriesPartName, table: int) -> int:
        return self._call(
            "epi_series_rows",
            lib.scalar(ctypes.c_size_t),
            SERIES_PART.number(part, "part"),
            lib.integer(ctypes.c_size_t, table, "table"),
        )

    def column(self, part: SeriesPartName, column: int) -> str | None:
        return self._call(
            "epi_series_column",
            lib.optional(lib.TEXT),
            SERIES_PART.number(part, "part"),
            lib.integer(ctypes.c_size_t, column, "column"),
        )

    def coefficient(self, part: SeriesPartName, table: int, row: int, column: int) -> float:
        return self._call(
            "epi_series_coefficient",
            lib.scalar(ctypes.c_double),
            SERIES_PART.number(part, "part"),
            lib.integer(ctypes.c_size_t, table, "table"),
            lib.integer(ctypes.c_size_t, row, "row"),
            lib.integer(ctypes.c_size_t, column, "column"),
        )

    def coefficient_text(self, part: SeriesPartName, table: int, row: int, column: int) -> str:
        return self._call(
            "epi_series_coefficient_text",
            lib.TEXT,
            SERIES_PART.number(part, "part"),
            lib.integer(ctypes.c_size_t, table, "table"),
            lib.integer(ctypes.c_size_t, row, "row"),
            lib.integer(ctypes.c_size_t, column, "column"),
            can_fail=True,
        )

    def stat(self, figure: SeriesFigureName) -> float:
        return self._call(
            "epi_series_stat", lib.scalar(ctypes.c_double), SERIES_FIGURE.number(figure, "figure")
        )

    def pole(self, compartment: int) -> float:
        return self._call(
            "epi_series_pole",
            lib.scalar(ctypes.c_double),
            lib.integer(ctypes.c_size_t, compartment, "compartment"),
        )

    def law(self, index: int, holds: ctypes.c_bool | None) -> str | None:
        return self._call(
            "epi_series_law",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
            lib.reference(holds),
        )

    def kept_name(self, index: int) -> str | None:
        return self._call(
            "epi_series_kept_name",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def definition(self, index: int) -> str | None:
        return self._call(
            "epi_series_definition",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def evaluate(
        self,
        times: lib.Doubles,
        count: int,
        values: lib.Doubles | None,
        residuals: lib.Doubles | None,
    ) -> None:
        return self._call(
            "epi_series_evaluate",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.writable(values),
            lib.writable(residuals),
            can_fail=True,
        )

    def text(self, sections: int) -> str:
        return self._call(
            "epi_series_text",
            lib.TEXT,
            lib.integer(ctypes.c_uint, sections, "sections"),
            can_fail=True,
        )

    def latex(self, sections: int) -> str:
        return self._call(
            "epi_series_latex",
            lib.TEXT,
            lib.integer(ctypes.c_uint, sections, "sections"),
            can_fail=True,
        )


class ComparisonHandle(lib.Handle):
    KIND = "comparison"
    CALLBACKS = ("warning", "progress")

    @staticmethod
    def new(model: ModelHandle, methods: str | bytes | None) -> ComparisonHandle:
        return lib.call(
            "epi_comparison_new",
            lib.owned(ComparisonHandle),
            model,
            lib.text(methods),
            can_fail=True,
        )

    def set_reference(self, method: str | bytes | None) -> None:
        return self._call(
            "epi_comparison_set_reference", lib.STATUS, lib.text(method), can_fail=True
        )

    def reference(self) -> str | None:
        return self._call("epi_comparison_reference", lib.optional(lib.TEXT))

    def set_tolerance(self, tolerance: float) -> None:
        return self._call(
            "epi_comparison_set_tolerance", lib.STATUS, ctypes.c_double(tolerance), can_fail=True
        )

    def run(self, times: lib.Doubles, count: int) -> None:
        return self._call(
            "epi_comparison_run",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            can_fail=True,
        )

    def method(self, method: int) -> str | None:
        return self._call(
            "epi_comparison_method",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, method, "method"),
        )

    def series(self, method: int) -> SeriesHandle | None:
        return self._call(
            "epi_comparison_series",
            lib.optional(lib.borrowed(SeriesHandle)),
            lib.integer(ctypes.c_size_t, method, "method"),
        )

    def is_exact(self, compartment: int) -> bool:
        return self._call(
            "epi_comparison_is_exact",
            lib.scalar(ctypes.c_bool),
            lib.integer(ctypes.c_size_t, compartment, "compartment"),
        )

    def results(self, method: int, what: ComparedName) -> ctypes._Pointer[ctypes.c_double]:
        return self._call(
            "epi_comparison_results",
            lib.DOUBLES,
            lib.integer(ctypes.c_size_t, method, "method"),
            COMPARED.number(what, "what"),
        )

    def text(self) -> str:
        return self._call("epi_comparison_text", lib.TEXT, can_fail=True)

    def latex(self) -> str:
        return self._call("epi_comparison_latex", lib.TEXT, can_fail=True)


class CertifierHandle(lib.Handle):
    KIND = "certifier"
    CALLBACKS = ("progress",)

    @staticmethod
    def new(model: ModelHandle) -> CertifierHandle:
        return lib.call("epi_certifier_new", lib.owned(CertifierHandle), model, can_fail=True)

    def set_tolerance(self, tolerance: float) -> None:
        return self._call(
            "epi_certifier_set_tolerance", lib.STATUS, ctypes.c_double(tolerance), can_fail=True
        )

    def set_digits(self, digits: int) -> None:
        return self._call(
            "epi_certifier_set_digits",
            lib.STATUS,
            lib.integer(ctypes.c_int, digits, "digits"),
            can_fail=True,
        )

    def run(self, times: lib.Texts, count: int, written: ctypes.c_size_t | None) -> None:
        return self._call(
            "epi_certifier_run",
            lib.STATUS,
            lib.texts(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.reference(written),
            can_fail=True,
        )

    def result(self, row: int, output: int, part: CertifiedPartName) -> str | None:
        return self._call(
            "epi_certifier_result",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, row, "row"),
            lib.integer(ctypes.c_size_t, output, "output"),
            CERTIFIED_PART.number(part, "part"),
        )

    def bound_series(self, order: int, end: str | bytes | None, bounds: lib.Doubles | None) -> None:
        return self._call(
            "epi_certifier_bound_series",
            lib.STATUS,
            lib.integer(ctypes.c_int, order, "order"),
            lib.text(end),
            lib.writable(bounds),
            can_fail=True,
        )

    def stat(self, stat: StatName) -> float:
        return self._call(
            "epi_certifier_stat", lib.scalar(ctypes.c_double), STAT.number(stat, "stat")
        )


class AnalysisHandle(lib.Handle):
    KIND = "analysis"
    CALLBACKS = ("progress",)

    @staticmethod
    def new(model: ModelHandle) -> AnalysisHandle:
        return lib.call("epi_analysis_new", lib.owned(AnalysisHandle), model, can_fail=True)

    def set_tolerance(self, tolerance: float) -> None:
        return self._call("epi_analysis_set_tolerance", lib.VOID, ctypes.c_double(tolerance))

    def set_period(self, period: float) -> None:
        return self._call(
            "epi_analysis_set_period", lib.STATUS, ctypes.c_double(period), can_fail=True
        )

    def run(self, end: float) -> None:
        return self._call("epi_analysis_run", lib.STATUS, ctypes.c_double(end), can_fail=True)

    def value(self, item: AnalysisItemName, index: int) -> float:
        return self._call(
            "epi_analysis_value",
            lib.scalar(ctypes.c_double),
            ANALYSIS_ITEM.number(item, "item"),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def text(self, texts: AnalysisTextsName, index: int) -> str | None:
        return self._call(
            "epi_analysis_text",
            lib.optional(lib.TEXT),
            ANALYSIS_TEXTS.number(texts, "texts"),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def equilibrium(self, index: int) -> EquilibriumStruct | None:
        return self._call(
            "epi_analysis_equilibrium",
            lib.optional(lib.pointed_to(EquilibriumStruct)),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def conserved(self, index: int) -> ConservedStruct | None:
        return self._call(
            "epi_analysis_conserved",
            lib.optional(lib.pointed_to(ConservedStruct)),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def latex(self) -> str:
        return self._call("epi_analysis_latex", lib.OWNED_TEXT, can_fail=True)


class BifurcationHandle(lib.Handle):
    KIND = "bifurcation"
    CALLBACKS = ("progress",)

    @staticmethod
    def new(model: ModelHandle) -> BifurcationHandle:
        return lib.call("epi_bifurcation_new", lib.owned(BifurcationHandle), model, can_fail=True)

    def run(self, parameter: str | bytes | None, from_: float, to: float) -> None:
        return self._call(
            "epi_bifurcation_run",
            lib.STATUS,
            lib.text(parameter),
            ctypes.c_double(from_),
            ctypes.c_double(to),
            can_fail=True,
        )

    def row(self, index: int) -> BranchRowStruct | None:
        return self._call(
            "epi_bifurcation_row",
            lib.optional(lib.pointed_to(BranchRowStruct)),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def point(self, index: int) -> BranchRowStruct | None:
        return self._call(
            "epi_bifurcation_point",
            lib.optional(lib.pointed_to(BranchRowStruct)),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def note(self, index: int) -> str | None:
        return self._call(
            "epi_bifurcation_note",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def warning(self, index: int) -> str | None:
        return self._call(
            "epi_bifurcation_warning",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
        )


class SweepHandle(lib.Handle):
    KIND = "sweep"
    CALLBACKS = ("progress", "trouble")

    @staticmethod
    def new(model: ModelHandle) -> SweepHandle:
        return lib.call("epi_sweep_new", lib.owned(SweepHandle), model, can_fail=True)

    def set_table(self, table: TableHandle) -> None:
        return self._call("epi_sweep_set_table", lib.STATUS, table, can_fail=True)

    def vary(self, setting: str | bytes | None) -> None:
        return self._call("epi_sweep_vary", lib.STATUS, lib.text(setting), can_fail=True)

    def group_by(self, name: str | bytes | None) -> None:
        return self._call("epi_sweep_group_by", lib.STATUS, lib.text(name), can_fail=True)

    def set_baseline(self, scenario: str | bytes | None) -> None:
        return self._call("epi_sweep_set_baseline", lib.STATUS, lib.text(scenario), can_fail=True)

    def set_samples(self, samples: int, seed: int, latin: bool) -> None:
        return self._call(
            "epi_sweep_set_samples",
            lib.STATUS,
            lib.integer(ctypes.c_size_t, samples, "samples"),
            lib.integer(ctypes.c_uint64, seed, "seed"),
            ctypes.c_bool(latin),
            can_fail=True,
        )

    def set_tolerance(self, tolerance: float) -> None:
        return self._call(
            "epi_sweep_set_tolerance", lib.STATUS, ctypes.c_double(tolerance), can_fail=True
        )

    def set_threads(self, threads: int) -> None:
        return self._call(
            "epi_sweep_set_threads", lib.VOID, lib.integer(ctypes.c_int, threads, "threads")
        )

    def warning(self, index: int) -> str | None:
        return self._call(
            "epi_sweep_warning",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def runs(self) -> int:
        return self._call("epi_sweep_runs", lib.scalar(ctypes.c_size_t), can_fail=True)

    def name(self, index: int) -> str | None:
        return self._call(
            "epi_sweep_name", lib.optional(lib.TEXT), lib.integer(ctypes.c_size_t, index, "index")
        )

    def values(self, first: int, count: int, values: lib.Doubles | None) -> None:
        return self._call(
            "epi_sweep_values",
            lib.VOID,
            lib.integer(ctypes.c_size_t, first, "first"),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.writable(values),
        )

    def label_name(self, index: int) -> str | None:
        return self._call(
            "epi_sweep_label_name",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def label(self, index: int, run: int) -> str | None:
        return self._call(
            "epi_sweep_label",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
            lib.integer(ctypes.c_size_t, run, "run"),
        )

    def scenario(self, index: int) -> str | None:
        return self._call(
            "epi_sweep_scenario",
            lib.optional(lib.TEXT),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def scenario_of(self, run: int) -> int:
        return self._call(
            "epi_sweep_scenario_of",
            lib.scalar(ctypes.c_size_t),
            lib.integer(ctypes.c_size_t, run, "run"),
        )

    def trajectories(
        self,
        times: lib.Doubles,
        time_count: int,
        first: int,
        count: int,
        results: lib.Doubles | None,
    ) -> None:
        return self._call(
            "epi_sweep_trajectories",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, time_count, "time_count"),
            lib.integer(ctypes.c_size_t, first, "first"),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.writable(results),
            can_fail=True,
        )

    def summaries(
        self,
        times: lib.Doubles,
        time_count: int,
        first: int,
        count: int,
        results: lib.Doubles | None,
    ) -> None:
        return self._call(
            "epi_sweep_summaries",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, time_count, "time_count"),
            lib.integer(ctypes.c_size_t, first, "first"),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.writable(results),
            can_fail=True,
        )

    def quantiles(
        self,
        times: lib.Doubles,
        time_count: int,
        probabilities: lib.Doubles,
        probability_count: int,
        results: lib.Doubles | None,
    ) -> None:
        return self._call(
            "epi_sweep_quantiles",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, time_count, "time_count"),
            lib.readable(probabilities),
            lib.integer(ctypes.c_size_t, probability_count, "probability_count"),
            lib.writable(results),
            can_fail=True,
        )

    def summary_quantiles(
        self,
        times: lib.Doubles,
        time_count: int,
        probabilities: lib.Doubles,
        probability_count: int,
        results: lib.Doubles | None,
    ) -> None:
        return self._call(
            "epi_sweep_summary_quantiles",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, time_count, "time_count"),
            lib.readable(probabilities),
            lib.integer(ctypes.c_size_t, probability_count, "probability_count"),
            lib.writable(results),
            can_fail=True,
        )

    def prcc(
        self,
        times: lib.Doubles,
        time_count: int,
        summaries: lib.Doubles,
        results: lib.Doubles | None,
    ) -> None:
        return self._call(
            "epi_sweep_prcc",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, time_count, "time_count"),
            lib.readable(summaries),
            lib.writable(results),
            can_fail=True,
        )


class FitHandle(lib.Handle):
    KIND = "fit"
    CALLBACKS = ("progress",)

    @staticmethod
    def new(model: ModelHandle, data: TableHandle) -> FitHandle:
        return lib.call("epi_fit_new", lib.owned(FitHandle), model, data, can_fail=True)

    def set_time(self, column: str | bytes | None, start: str | bytes | None) -> None:
        return self._call(
            "epi_fit_set_time", lib.STATUS, lib.text(column), lib.text(start), can_fail=True
        )

    def set_window(self, from_: str | bytes | None, to: str | bytes | None) -> None:
        return self._call(
            "epi_fit_set_window", lib.STATUS, lib.text(from_), lib.text(to), can_fail=True
        )

    def set_rows(self, where: lib.Texts, by: str | bytes | None) -> None:
        return self._call(
            "epi_fit_set_rows", lib.STATUS, lib.texts(where), lib.text(by), can_fail=True
        )

    def drop_negatives(self, wanted: bool) -> None:
        return self._call("epi_fit_drop_negatives", lib.VOID, ctypes.c_bool(wanted))

    def set_search(self, starts: int, seed: int) -> None:
        return self._call(
            "epi_fit_set_search",
            lib.VOID,
            lib.integer(ctypes.c_size_t, starts, "starts"),
            lib.integer(ctypes.c_uint64, seed, "seed"),
        )

    def set_threads(self, threads: int) -> None:
        return self._call(
            "epi_fit_set_threads", lib.VOID, lib.integer(ctypes.c_size_t, threads, "threads")
        )

    def set_intervals(self, wanted: bool) -> None:
        return self._call("epi_fit_set_intervals", lib.VOID, ctypes.c_bool(wanted))

    def run(self) -> None:
        return self._call("epi_fit_run", lib.STATUS, can_fail=True)

    def forecast(self, horizon: str | bytes | None) -> None:
        return self._call("epi_fit_forecast", lib.STATUS, lib.text(horizon), can_fail=True)

    def draws(self) -> TableHandle | None:
        return self._call("epi_fit_draws", lib.optional(lib.borrowed(TableHandle)), can_fail=True)

    def count(self, list: FitListName) -> int:
        return self._call(
            "epi_fit_count", lib.scalar(ctypes.c_size_t), FIT_LIST.number(list, "list")
        )

    def text(self, list: FitListName, index: int) -> str | None:
        return self._call(
            "epi_fit_text",
            lib.optional(lib.TEXT),
            FIT_LIST.number(list, "list"),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def time_column(self) -> str | None:
        return self._call("epi_fit_time_column", lib.optional(lib.TEXT))

    def time_reading(self) -> str | None:
        return self._call("epi_fit_time_reading", lib.optional(lib.TEXT))

    def span(self, series: int) -> float:
        return self._call(
            "epi_fit_span",
            lib.scalar(ctypes.c_double),
            lib.integer(ctypes.c_size_t, series, "series"),
        )

    def estimate(self, index: int) -> IntervalStruct:
        return self._call(
            "epi_fit_estimate",
            lib.by_value(IntervalStruct),
            lib.integer(ctypes.c_size_t, index, "index"),
        )

    def r0(self) -> IntervalStruct:
        return self._call("epi_fit_r0", lib.by_value(IntervalStruct))

    def stat(self, statistic: FitStatisticName) -> float:
        return self._call(
            "epi_fit_stat",
            lib.scalar(ctypes.c_double),
            FIT_STATISTIC.number(statistic, "statistic"),
        )

    def date(self, t: float, text: lib.Buffer) -> None:
        return self._call("epi_fit_date", lib.VOID, ctypes.c_double(t), text)

    def values(
        self, series: int, array: FitArrayName, count: ctypes.c_size_t | None
    ) -> ctypes._Pointer[ctypes.c_double]:
        return self._call(
            "epi_fit_values",
            lib.DOUBLES,
            lib.integer(ctypes.c_size_t, series, "series"),
            FIT_ARRAY.number(array, "array"),
            lib.reference(count),
        )

    def model(self) -> ModelHandle:
        return self._call("epi_fit_model", lib.owned(ModelHandle), can_fail=True)

    def source(self, path: str | bytes | None) -> str:
        return self._call("epi_fit_source", lib.TEXT, lib.text(path), can_fail=True)


class FigureHandle(lib.Handle):
    KIND = "figure"
    CALLBACKS = ("warning",)

    @staticmethod
    def new() -> FigureHandle:
        return lib.call("epi_figure_new", lib.owned(FigureHandle), can_fail=True)

    def set_options(self, options: int) -> None:
        return self._call(
            "epi_figure_set_options", lib.VOID, lib.integer(ctypes.c_uint, options, "options")
        )

    def set_origin(self, days: float) -> None:
        return self._call("epi_figure_set_origin", lib.VOID, ctypes.c_double(days))

    def show_solution(self, outputs: lib.Texts, parameters: lib.Texts) -> None:
        return self._call(
            "epi_figure_show_solution",
            lib.STATUS,
            lib.texts(outputs),
            lib.texts(parameters),
            can_fail=True,
        )

    def show_quantiles(self, outputs: lib.Texts, probabilities: lib.Doubles, count: int) -> None:
        return self._call(
            "epi_figure_show_quantiles",
            lib.STATUS,
            lib.texts(outputs),
            lib.readable(probabilities),
            lib.integer(ctypes.c_size_t, count, "count"),
            can_fail=True,
        )

    def show_runs(self, outputs: lib.Texts, runs: int) -> None:
        return self._call(
            "epi_figure_show_runs",
            lib.STATUS,
            lib.texts(outputs),
            lib.integer(ctypes.c_size_t, runs, "runs"),
            can_fail=True,
        )

    def add_rows(self, times: lib.Doubles, count: int, rows: lib.Doubles) -> None:
        return self._call(
            "epi_figure_add_rows",
            lib.STATUS,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.readable(rows),
            can_fail=True,
        )

    def show_sweep(
        self, sweep: SweepHandle, times: lib.Doubles, count: int, trajectories: lib.Doubles
    ) -> None:
        return self._call(
            "epi_figure_show_sweep",
            lib.STATUS,
            sweep,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.readable(trajectories),
            can_fail=True,
        )

    def show_scenarios(
        self,
        sweep: SweepHandle,
        times: lib.Doubles,
        count: int,
        probabilities: lib.Doubles,
        probability_count: int,
        quantiles: lib.Doubles,
    ) -> None:
        return self._call(
            "epi_figure_show_scenarios",
            lib.STATUS,
            sweep,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.readable(probabilities),
            lib.integer(ctypes.c_size_t, probability_count, "probability_count"),
            lib.readable(quantiles),
            can_fail=True,
        )

    def show_summaries(
        self, sweep: SweepHandle, times: lib.Doubles, count: int, summaries: lib.Doubles
    ) -> None:
        return self._call(
            "epi_figure_show_summaries",
            lib.STATUS,
            sweep,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            lib.readable(summaries),
            can_fail=True,
        )

    def show_prcc(self, sweep: SweepHandle, results: lib.Doubles) -> None:
        return self._call(
            "epi_figure_show_prcc", lib.STATUS, sweep, lib.readable(results), can_fail=True
        )

    def show_phase(self, solver: SolverHandle, end: float) -> None:
        return self._call(
            "epi_figure_show_phase", lib.STATUS, solver, ctypes.c_double(end), can_fail=True
        )

    def show_comparison(
        self, comparison: ComparisonHandle, times: lib.Doubles, count: int, end: float
    ) -> None:
        return self._call(
            "epi_figure_show_comparison",
            lib.STATUS,
            comparison,
            lib.readable(times),
            lib.integer(ctypes.c_size_t, count, "count"),
            ctypes.c_double(end),
            can_fail=True,
        )

    def show_fit(self, fit: FitHandle) -> None:
        return self._call("epi_figure_show_fit", lib.STATUS, fit, can_fail=True)

    def show_bifurcation(self, bifurcation: BifurcationHandle, against_r0: bool) -> None:
        return self._call(
            "epi_figure_show_bifurcation",
            lib.STATUS,
            bifurcation,
            ctypes.c_bool(against_r0),
            can_fail=True,
        )

    def render(self, format: ImageFormatName, size: ctypes.c_size_t | None) -> bytes:
        return self._call(
            "epi_figure_render",
            lib.counted_bytes(size),
            IMAGE_FORMAT.number(format, "format"),
            lib.reference(size),
            can_fail=True,
        )


class ReportHandle(lib.Handle):
    KIND = "report"
    CALLBACKS = ("warning", "progress")

    @staticmethod
    def new(model: ModelHandle) -> ReportHandle:
        return lib.call("epi_report_new", lib.owned(ReportHandle), model, can_fail=True)

    def set_fit(self, fit: FitHandle, data_name: str | bytes | None) -> None:
        return self._call("epi_report_set_fit", lib.STATUS, fit, lib.text(data_name), can_fail=True)

    def set_scenarios(self, sweep: SweepHandle) -> None:
        return self._call("epi_report_set_scenarios", lib.STATUS, sweep, can_fail=True)

    def set_tolerance(self, tolerance: float) -> None:
        return self._call("epi_report_set_tolerance", lib.VOID, ctypes.c_double(tolerance))

    def html(self, end: float) -> str:
        return self._call("epi_report_html", lib.TEXT, ctypes.c_double(end), can_fail=True)
