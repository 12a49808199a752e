"""What every algorithm shares: ports, parameters, progress, and one way to fail."""

from __future__ import annotations

import contextlib
import dataclasses
import re
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataObjectTypes
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from pv_jetfire.errors import Cancelled, InputError, JetFireWarning, warn
from pv_jetfire.filters.pipeline import unused_settings, upstream
from pv_jetfire.filters.pipeline.accessors import add_accessors, add_readout
from pv_jetfire.filters.pipeline.communicator import Communicator, RankFailure
from pv_jetfire.filters.pipeline.connections import Borrowed, reconnect
from pv_jetfire.filters.pipeline.failures import ERROR_ARRAY, explain, upstream_error
from pv_jetfire.filters.pipeline.stale_arrays import drop_stale
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import FilePath, Parameter, refuse_unknown
from pv_jetfire.runtime import progress

SAME_AS_INPUT = "vtkDataObject"
# A number, but not the digits in a name such as CH4 or m3.
FIGURE = re.compile(r"(?<![\w.])[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
_UNREAD = "could not be read"
# What UpdateTimeStep, UpdatePiece and UpdateExtent leave on an output.
_REQUESTS = (
    Pipeline.UPDATE_TIME_STEP(),
    Pipeline.UPDATE_PIECE_NUMBER(),
    Pipeline.UPDATE_NUMBER_OF_PIECES(),
    Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS(),
    Pipeline.UPDATE_EXTENT(),
)


@dataclasses.dataclass(frozen=True)
class Input:
    name: str
    help: str
    optional: bool = False
    replaces: tuple[str, ...] = ()  # the parameters that have no say while it is connected


@dataclasses.dataclass(frozen=True)
class Output:
    name: str = "Output"
    data_type: str = SAME_AS_INPUT
    opens_a_view: bool = True  # whether Apply shows it; a table, in a spreadsheet
    key_column: str = ""  # of a table: what tells its rows apart, for the spreadsheet to show first


MESH = Input("Input", "Any mesh or block tree. It is not changed.")
RELEASE = Input("Release", "A JetRelease, or several joined by Group Datasets.")


@dataclasses.dataclass(frozen=True)
class Request:
    """One run of an algorithm."""

    values: Mapping[str, Any]  # checked, by parameter name
    inputs: Mapping[str, Any]  # data objects by port name; None for an unused optional port
    communicator: Communicator
    output_information: Any = None  # of the first output
    time: float | None = None  # s; None if none was asked for

    def pick(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.values[name] for name in names}


class Algorithm(VTKPythonAlgorithmBase):
    """Declare `inputs`, `outputs` and `parameters`, and write `compute`.

    Each parameter gets Set and Get methods and a keyword in the constructor. Setters only
    store, since a state file restores properties in any order; values are checked at each run.
    The class docstring is the help that users see. `readouts` are lines at the top of the panel,
    whose texts `compute` puts in `readout_texts` by name.
    """

    label: ClassVar[str]  # in ParaView's menu; without its spaces, the name in scripts
    inputs: ClassVar[tuple[Input, ...]] = ()
    outputs: ClassVar[tuple[Output, ...]] = (Output(),)
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    readouts: ClassVar[tuple[Parameter, ...]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for parameter in cls.parameters:
            add_accessors(cls, parameter)
        for readout in cls.readouts:
            add_readout(cls, readout)

    def __init__(self, **values: Any) -> None:
        super().__init__(nInputPorts=len(self.inputs), nOutputPorts=len(self.outputs))
        self._values = {parameter.name: parameter.default for parameter in self.parameters}
        refuse_unknown(values, self._values, type(self).__name__)
        self._values.update(values)
        self.readout_texts: dict[str, str] = {}
        self._applying = False
        self._stop: BaseException | None = None  # VTK would swallow it, so `apply` raises it again
        self._last_run: tuple[str | None, int] = (None, 0)
        self.started = 0.0  # when the last run began, s since the epoch
        self._error: str | None = None
        self._awaiting_inputs = False  # VTK has begun an update, and has not yet called for data
        self._vtk_errors: list[str] = []  # shown while `apply` was updating the inputs
        self._last_warnings: set[str] = set()  # in the last run
        # While a fire is played, each kind of warning comes once, and not with every frame.
        self.plays_a_fire = False
        self._kinds_shown: set[str] = set()
        self._borrowed: Borrowed = {}
        self._times_before: list[tuple[Any, float | None]] | None = None
        self._times_visited: set[float | None] = set()

    @property
    def error(self) -> str | None:
        """Why the last run gave nothing."""
        return self._read_fault() if self._awaiting_inputs else self._error

    @error.setter
    def error(self, message: str | None) -> None:
        self._error, self._awaiting_inputs = message, False

    def readout(self, name: str) -> str:
        """Blank unless the last run succeeded, with the values that are now set."""
        current = not self.error and self._last_run[1] == self.GetMTime()
        return self.readout_texts.get(name, "") if current else ""

    def compute(self, request: Request) -> Any:
        """The output, or a tuple of them; None leaves one empty. Raise InputError to refuse."""
        raise NotImplementedError

    def is_last_pass(self) -> bool:
        """False while an algorithm that visits several time steps has more to come."""
        return True

    def unused_settings(self, values: Mapping[str, Any]) -> dict[str, str]:
        """Why each typed setting had no effect on the run just made, by its name in scripts."""
        reasons = unused_settings.unused_settings(self.parameters, values)
        for index, port in enumerate(self.inputs):
            for one in self.parameters if self.GetNumberOfInputConnections(index) else ():
                if one.name in port.replaces and unused_settings.is_typed(one, values):
                    reasons[one.script_name] = f"the input {port.name} is connected"
        return reasons

    def apply(self, *inputs: Any) -> Any:
        """Run once on datasets or algorithms, one a port, and raise InputError on failure.

        No input of an earlier call fills a port that this one leaves out; with no inputs at all it
        runs again on what is connected. A reader is left at the time that it had. The result
        shares its points and the input's own arrays with the input, as any VTK filter's does.
        """
        if len(inputs) > len(self.inputs):
            raise InputError(f"{type(self).__name__} takes only {len(self.inputs)} inputs.")
        if inputs:
            given = [one if isinstance(one, vtkAlgorithm) else self.as_data(one) for one in inputs]
            self._borrowed = reconnect(self, given, self._borrowed)
        for port, declared in enumerate(self.inputs):
            if not declared.optional and not self.GetNumberOfInputConnections(port):
                raise InputError(f"{type(self).__name__} needs its {declared.name}.")
        self._start_afresh()
        try:
            with upstream.times_kept(self) as self._times_visited:
                with upstream.errors_heard(self._vtk_errors):
                    self.Update()
                if self._awaiting_inputs:  # an input failed in a way that stops VTK
                    self.error = self.error or self._unread("An input", "its reader failed.")
                # Copies, so that the next run does not change what this one gave.
                ports = range(0 if self.error else len(self.outputs))
                results = [meshes.clone(self.GetOutputDataObject(port)) for port in ports]
        finally:
            self._applying, self._vtk_errors, self._times_before = False, [], None
        if self.error:
            for producer, _ in upstream.all_feeding(self) if _UNREAD in self.error else ():
                if not producer.IsA("vtkTrivialProducer"):  # or it would pass for read next time
                    producer.Modified()
            raise self._stop or InputError(self.error)
        return results[0] if len(results) == 1 else tuple(results)

    def _start_afresh(self) -> None:
        for port in range(len(self.outputs)):
            for key in _REQUESTS:
                self.GetOutputInformation(port).Remove(key)
        upstream.reread_if_changed(self)
        for one in self._own_kind_upstream():
            if (
                any(isinstance(parameter, FilePath) for parameter in one.parameters)
                or one._last_warnings
            ):
                one.Modified()  # its files may have changed, and its warnings belong to this call
        self.SetAbortExecute(0)
        self.Modified()
        self._applying, self._awaiting_inputs, self._stop = True, True, None

    def _own_kind_upstream(self) -> list[Algorithm]:
        return [one for one, _ in upstream.all_feeding(self) if isinstance(one, Algorithm)]

    def as_data(self, value: Any) -> Any:
        """What `apply` was given, as a data object."""
        if value is not None and not isinstance(value, vtkDataObject):
            raise InputError(f"An input is a {type(value).__name__}, but must be a VTK dataset.")
        return value

    def show_warning(self, warning: Warning) -> None:
        warnings.warn(warning, stacklevel=2)

    def show_error(self, message: str) -> None:
        vtkOutputWindow.GetInstance().DisplayErrorText(f"{message}\n")

    def present(self, declared: Output, data: Any) -> None:
        """Add to an output what only its viewer needs."""

    def note_run(self, failed: bool) -> None:
        """Called after each run that was not stopped by a failure upstream."""

    def asked_to_stop(self) -> bool:
        return bool(self.GetAbortExecute())

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        # Asking for vtkDataObject brings a whole block tree in one call.
        info.Set(vtkAlgorithm.INPUT_REQUIRED_DATA_TYPE(), "vtkDataObject")
        info.Set(vtkAlgorithm.INPUT_IS_OPTIONAL(), int(self.inputs[port].optional))
        return 1

    def FillOutputPortInformation(self, port: int, info: Any) -> int:
        info.Set(vtkDataObject.DATA_TYPE_NAME(), self.outputs[port].data_type)
        return 1

    def ProcessRequest(self, request: Any, in_info: Any, out_info: Any) -> int:
        if request.Has(Pipeline.REQUEST_DATA_OBJECT()):
            self._times_before = None
            self._await_inputs(out_info)
        if request.Has(Pipeline.REQUEST_INFORMATION()):  # something has changed, here or upstream
            self._kinds_shown = set()
        asking = request.Has(Pipeline.REQUEST_UPDATE_EXTENT())
        before = upstream.times_asked(self) if asking else []
        done = super().ProcessRequest(request, in_info, out_info)
        if asking:
            self._await_inputs(out_info)
            after = upstream.times_asked(self)
            self._times_visited |= {new for (_, old), (_, new) in zip(before, after) if new != old}
            if self._times_before is None and after != before:
                self._times_before = before
        return done

    def _await_inputs(self, out_info: Any) -> None:
        """If a reader now fails, VTK calls nothing more here, and would keep the last result."""
        if self.inputs and not self._awaiting_inputs:
            self._awaiting_inputs = True
            for port in range(len(self.outputs)):
                if (output := self.GetOutputData(out_info, port)) is not None:
                    output.ReleaseData()

    def RequestDataObject(self, request: Any, in_info: Any, out_info: Any) -> int:
        for port, declared in enumerate(self.outputs):
            name = declared.data_type
            if name == SAME_AS_INPUT:
                name = self.GetInputData(in_info, 0, 0).GetClassName()
            current = self.GetOutputData(out_info, port)
            if current is None or current.GetClassName() != name:
                data = vtkDataObjectTypes.NewDataObject(name)
                out_info.GetInformationObject(port).Set(vtkDataObject.DATA_OBJECT(), data)
        return 1

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        for port, declared in enumerate(self.outputs):
            if declared.data_type in ("vtkPolyData", "vtkTable"):
                out_info.GetInformationObject(port).Remove(Pipeline.WHOLE_EXTENT())
            if not self.inputs:  # or only the first rank would run, and wait for the others
                out_info.GetInformationObject(port).Set(vtkAlgorithm.CAN_HANDLE_PIECE_REQUEST(), 1)
        return 1

    def RequestUpdateExtent(self, request: Any, in_info: Any, out_info: Any) -> int:
        # The extent asked of the output means nothing to a grid on any other port.
        for port in range(1, len(self.inputs)):
            info = in_info[port].GetInformationObject(0)
            if info is not None and info.Has(Pipeline.WHOLE_EXTENT()):
                info.Set(Pipeline.UPDATE_EXTENT(), info.Get(Pipeline.WHOLE_EXTENT()), 6)
        return 1

    def RequestData(self, request: Any, in_info: Any, out_info: Any) -> int:
        """Always succeeds for VTK, which would add its own message and keep a stale output."""
        info = out_info.GetInformationObject(max(request.Get(Pipeline.FROM_OUTPUT_PORT()), 0))
        size = max(info.Get(Pipeline.UPDATE_NUMBER_OF_PIECES()), 1)
        communicator = Communicator(info.Get(Pipeline.UPDATE_PIECE_NUMBER()), size)
        inputs = {
            declared.name: vtkDataObject.GetData(in_info[port], 0)
            for port, declared in enumerate(self.inputs)
        }
        asked = upstream.time_asked_of(info)
        run = Request({}, inputs, communicator, out_info.GetInformationObject(0), asked)
        results, notes, self.error = self._attempt(run)
        self._vtk_errors.clear()
        if (self.error or self.is_last_pass()) and self._times_before is not None:
            # A time that this algorithm chose must not pass for the user's in the next run.
            upstream.ask_again(self._times_before)
            self._times_before = None
        for port in range(len(self.outputs)):
            output = self.GetOutputData(out_info, port)
            # Not Initialize as well: a piece of a grid would forget the whole, and run again.
            if self.error or results[port] is None:
                output.Initialize()
            else:
                output.ShallowCopy(results[port])
                self.present(self.outputs[port], output)
            if self.error:
                meshes.attach_text(output, ERROR_ARRAY, self.error)
        if self.error:
            request.Remove(Pipeline.CONTINUE_EXECUTING())
        # An empty grid never has the extent that was asked for, so VTK runs this again and again.
        earlier, self._last_run = self._last_run, (self.error, self.GetMTime())
        self._last_warnings = set(map(str, notes))
        if communicator.is_root:
            # A release's own warnings come with each use of it, but a pipeline gives them once.
            repeated = {text for one in self._own_kind_upstream() for text in one._last_warnings}
            for note in notes:
                if str(note) not in repeated and FIGURE.sub("", str(note)) not in self._kinds_shown:
                    self.show_warning(note)
            if self.plays_a_fire:
                self._kinds_shown |= {FIGURE.sub("", text) for text in self._last_warnings}
            if not upstream_error(inputs.values()):
                self.note_run(failed=bool(self.error))
                if self.error and not self._applying and earlier != self._last_run:
                    self.show_error(self.error)
        return 1

    def _attempt(self, run: Request) -> tuple[Sequence[Any], list[Warning], str | None]:
        """The outputs, each distinct warning of any rank, and the first rank's error."""
        results: Any = None
        self._stop, self.readout_texts = None, {}
        with warnings.catch_warnings(record=True) as caught, self._reporting():
            warnings.simplefilter("always", JetFireWarning)
            failure = upstream_error(run.inputs.values()) or self._read_fault(run.communicator)
            try:
                if failure is None:
                    values = {p.name: self._checked(p) for p in self.parameters}
                    results = self._computed(dataclasses.replace(run, values=values), caught)
            except RankFailure as error:
                return (), [], str(error)
            except (Exception, KeyboardInterrupt) as error:
                self._stop = error if isinstance(error, (Cancelled, KeyboardInterrupt)) else None
                failure = f"{self.label.replace(' ', '')}: {explain(error)}"
        try:
            everyones = run.communicator.finish([note.message for note in caught], failure)
        except RankFailure as error:
            return (), [], str(error)
        notes = {str(note): note for notes in everyones for note in notes}
        several = isinstance(results, tuple)
        return (results if several else (results,) * len(self.outputs)), list(notes.values()), None

    def _computed(self, request: Request, caught: Sequence[warnings.WarningMessage]) -> Any:
        with meshes.noting_attached() as attached:
            results = self.compute(request)
        if self.inputs and self.outputs[0].data_type == SAME_AS_INPUT:
            drop_stale(results[0] if isinstance(results, tuple) else results, attached)
        if self.is_last_pass():
            # An algorithm may have named some of them itself, with a better reason.
            said = " ".join(str(note.message) for note in caught if "ignored" in str(note.message))
            unused = self.unused_settings(request.values)
            reasons = {
                name: why for name, why in unused.items() if not re.search(rf"\b{name}\b", said)
            }
            for message in unused_settings.messages(reasons):
                warn(message)
        return results

    def _read_fault(self, communicator: Communicator | None = None) -> str | None:
        """Why an input is not what its file holds. No communicator means no run has begun."""
        # One piece of many may be empty, whatever the reader's state.
        whole = communicator is None or communicator.size == 1
        for port, declared in enumerate(self.inputs if whole else ()):
            if reason := upstream.read_fault(self, port, updated=communicator is not None):
                return self._unread(declared.name, reason)
        if self._vtk_errors and (communicator is None or self.is_last_pass()):
            return self._unread("An input", f"{self._vtk_errors[0]}.")
        return None

    def _unread(self, port: str, reason: str) -> str:
        return f"{self.label.replace(' ', '')}: {port} {_UNREAD}: {reason}"

    def _checked(self, parameter: Parameter) -> Any:
        value = self._values[parameter.name]
        if value is None and isinstance(parameter.default, str):  # how ParaView sends no text
            value = ""
        # A panel cannot be left blank, so there 0 or no text means "not given".
        blank = isinstance(value, (str, int, float)) and not value
        return parameter.check(None if parameter.default is None and blank else value)

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        self.started = time.time()
        self.SetProgressText(self.label)
        with progress.on_terminal(self.label) as terminal:

            def listener(share: float) -> None:
                terminal(share)
                self.UpdateProgress(share)
                if self.asked_to_stop():
                    raise Cancelled

            with progress.listening(listener):
                yield
