"""The board's source as bytecode, made small: a board keeps its code and every name in its heap."""

import ast
import collections
import functools
import subprocess
import tempfile
from pathlib import Path

from pistonlab.device.firmware import board_sources
from pistonlab.errors import DeviceError

_FOLDED = ast.Add, ast.Sub, ast.Mult, ast.Pow, ast.LShift


@functools.cache
def compiled_modules() -> dict[str, bytes]:
    """By their path on the board. The same bytes on every PC."""
    import mpy_cross

    compiled = {}
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "module.py"), Path(folder, "module.mpy")
        for name, original in board_sources().items():
            if "/" not in name:  # MicroPython starts main.py only as source.
                continue
            path = name.removesuffix(".py") + ".mpy"
            source.write_bytes(slimmed(original.read_text(encoding="utf-8")).encode())
            # -s names the file in tracebacks. The board keeps its path too, so one name is smaller.
            arguments = "-s", path, "-o", str(output), str(source)
            with mpy_cross.run(*arguments, stderr=subprocess.PIPE) as compiler:
                complaint = compiler.communicate()[1].decode(errors="replace")
            if compiler.returncode:
                raise DeviceError(f"{original}: mpy-cross cannot compile it: {complaint}")
            compiled[path] = output.read_bytes()
    return compiled


def slimmed(source: str) -> str:
    """Without what serves type checkers, and with private integers as MicroPython's const().

    The compiler then keeps no name for either. Every line keeps its number.
    """
    tree, lines = ast.parse(source), source.split("\n")
    uses = collections.defaultdict(list)
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            uses[node.id].append(node)
    for statement in tree.body:
        first, end = statement.lineno - 1, statement.end_lineno or 0
        match statement:
            case (
                ast.Assign(targets=[ast.Name(id="TYPE_CHECKING")])
                | ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=[])
            ):
                lines[first:end] = [""] * (end - first)
            case ast.Assign(targets=[ast.Name(id=name) as target], value=value) if (
                name.startswith("_") and name.isupper() and _is_integer(value) and end == first + 1
            ):
                # const() reaches only the lines below it, and allows no second assignment.
                others = [use for use in uses[name] if use is not target]
                if all(isinstance(use.ctx, ast.Load) and use.lineno > end for use in others):
                    lines[first] = f"{name} = const({ast.unparse(value)})"
    return "\n".join(lines)


def _is_integer(node: ast.expr) -> bool:
    match node:
        case ast.Constant(value=value):
            return type(value) is int
        case ast.BinOp(left=left, op=operator, right=right):
            return isinstance(operator, _FOLDED) and _is_integer(left) and _is_integer(right)
    return False
