"""Has numba compile a function to an object file, and spares it the work that nobody uses.

Left alone, numba makes machine code and two wrappers for every function on the way, even for each
form of `np.zeros`. Here only the kernel that Python calls gets code, and one wrapper.
"""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen, environment, errors, intrinsics, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from .collector import paused_collector
from .machine_code import ENTRY, UNPICKLE, MachineCode
from .signatures import numba_type

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}

# numba's own function of this name imports numba, each time that a kernel returns an array.
_UNPICKLE = f"""
@{UNPICKLE} = external global i8
declare i8* @PyObject_CallFunction(i8*, i8*, ...)
declare i8* @PyBytes_FromStringAndSize(i8*, i64)
@format = private constant [2 x i8] c"N\\00"
define i8* @numba_unpickle(i8* %data, i32 %size, i8* %hash) noinline optnone {{
  %length = sext i32 %size to i64
  %bytes = call i8* @PyBytes_FromStringAndSize(i8* %data, i64 %length)
  %format = getelementptr [2 x i8], [2 x i8]* @format, i32 0, i32 0
  %it = call i8* (i8*, i8*, ...) @PyObject_CallFunction(i8* @{UNPICKLE}, i8* %format, i8* %bytes)
  ret i8* %it
}}
"""


def callee(function: Callable[..., Any]) -> Any:
    """numba's dispatcher of a function for compiled callers. Python must not call it."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def left_to_numba(function: Any) -> Callable[..., Any]:
    """For what `machine_code` declines. It takes the value of each parameter, in their order."""
    dispatcher, code = numba.njit(**_OPTIONS)(function), function.__code__
    if code.co_flags & inspect.CO_VARARGS:
        return lambda *values: dispatcher(*values[:-1], *values[-1])
    return dispatcher


def type_of_intrinsic(definition: Callable[..., Any]) -> Any:
    made = numba.extending.intrinsic(definition)
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(made)


def machine_code(dispatcher: Any, signature: tuple[Any, ...]) -> MachineCode | None:
    """None if it cannot run without numba, as with `objmode`, `literally` or mutual recursion."""
    with global_compiler_lock, paused_collector(), _code_on_demand():
        types = tuple(map(numba_type, signature))
        try:
            dispatcher.compile(types)
        except errors.ForceLiteralArg:
            return None
        result = dispatcher.overloads[types]
        if result.lifted or result.reload_init or _is_recursive(result.library):
            return None
        library = _wrapped(result)
        module = library._final_module
        module.get_function(result.fndesc.llvm_cpython_wrapper_name).name = ENTRY
        symbols = [*module.functions, *module.global_variables]
        imports = [s.name for s in symbols if s.is_declaration and not s.name.startswith("llvm.")]
        found = {s.name: environment.lookup_environment(s.name) for s in module.global_variables}
        constants = {name: list(own.consts) for name, own in found.items() if own is not None}
        return MachineCode(
            dispatcher.py_func.__name__,
            library.codegen._tm.emit_object(module),
            imports,
            tuple(intrinsics.INTR_MATH),
            serialize.dumps(constants),
            library.has_dynamic_globals or result.library.has_dynamic_globals,
        )


def _wrapped(result: Any) -> Any:
    """The function's library, with the wrapper that takes its arguments from Python."""
    context = result.target_context
    library = _Wrapper(context.codegen(), "entry")
    with context.push_code_library(library):
        context.create_cpython_wrapper(
            library, result.fndesc, result.environment, result.call_helper, release_gil=True
        )
    library.add_linking_library(result.library)
    library.add_linking_library(rtsys.library)
    unpickle = binding.parse_assembly(_UNPICKLE)
    unpickle.triple, unpickle.data_layout = library._final_module.triple, str(context.target_data)
    library.add_llvm_module(unpickle)
    library.finalize()
    return library


def _is_recursive(library: Any) -> bool:
    """Whether it calls a function that was still being compiled, which numba links later."""
    names = (variable.name for variable in library._final_module.global_variables)
    return any(name.startswith(codegen.RuntimeLinker.PREFIX) for name in names)


class _OnDemand(codegen.JITCodeLibrary):
    """Becomes machine code only if that is asked for. Most are just linked into their callers."""

    _has_code = False

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
        if _is_recursive(self):
            self._make_code()

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if any(function.name == name for function in self.get_defined_functions()):
            self._make_code()
        return int(super().get_pointer_to_function(name))

    def _get_compiled_object(self) -> Any:
        self._make_code()
        return super()._get_compiled_object()

    def _make_code(self) -> None:
        if not self._has_code:
            self._has_code = True
            with global_compiler_lock:
                super()._finalize_final_module()
            for variable in self._final_module.global_variables:
                if (own := environment.lookup_environment(variable.name)) is not None:
                    self._codegen.set_env(variable.name, own)


class _Wrapper(_OnDemand):
    """Is not optimised: that would take as long as the kernel, and save under 1 µs a call."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass


@contextlib.contextmanager
def _code_on_demand() -> Iterator[None]:
    """Within this, and the compiler's lock, numba's libraries are `_OnDemand`."""
    cpu_target.target_context.refresh()
    generator = cpu_target.target_context.codegen()

    def set_env(name: str, own: Any) -> None:
        if generator._engine.is_symbol_defined(name):
            type(generator).set_env(generator, name, own)

    before = dict(vars(generator))
    vars(generator).update(_library_class=_OnDemand, set_env=set_env)
    try:
        yield
    finally:
        for name in {"_library_class", "set_env"} - before.keys():
            delattr(generator, name)
