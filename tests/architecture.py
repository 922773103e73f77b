"""An import-linter contract: no package imports another's private modules or names."""

import ast
from pathlib import Path

from importlinter import Contract, ContractCheck, output


def private_imports(path):
    """Each import in a file of a private name that belongs to another package."""
    package = path.parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        for alias in node.names:
            parts = ".".join(filter(None, (getattr(node, "module", ""), alias.name))).split(".")
            for depth, part in enumerate(parts):
                owner = parts[:depth]
                if not Path(*owner).is_dir():  # a name in a module belongs to the module's package
                    owner = owner[:-1]
                if part[0] == "_" and part[:2] != "__" and list(package[: len(owner)]) != owner:
                    yield f"{path}:{node.lineno} imports {'.'.join(parts)}"


class PrivateNames(Contract):
    def check(self, graph, verbose):
        roots = self.session_options["root_packages"]
        files = [path for root in roots for path in sorted(Path(root).rglob("*.py"))]
        found = [line for path in files for line in private_imports(path)]
        return ContractCheck(kept=not found, metadata={"found": found})

    def render_broken_contract(self, check):
        for line in check.metadata["found"]:
            output.print_error(line)
