"""What is inside an item, and how a build uses up stocked phantom sub-assemblies."""

from collections import defaultdict
from collections.abc import Container, Iterable

from ..outcome import PlanningError
from ..snapshot import BomLine


class BillOfMaterials:
    def __init__(self, lines: Iterable[BomLine], made: Container[str]) -> None:
        """`made` holds what is built by itself: the products and the scheduled sub-assemblies."""
        self._lines: dict[str, list[BomLine]] = {}
        for line in lines:
            self._lines.setdefault(line.product, []).append(line)
        self.phantoms = dict.fromkeys(item for item in self._lines if item not in made).keys()
        self._exploded: dict[str, dict[str, float]] = {}
        self._contents: dict[str, dict[str, float]] = {}
        self._inside: dict[tuple[str, str], float] = {}

    def explode(self, item: str, path: tuple[str, ...] = ()) -> dict[str, float]:
        """Returns the bought parts and scheduled sub-assemblies that a build of one takes. It passes through phantoms.

        `path` holds the items that it is inside.
        """
        _refuse_cycle(item, path)
        if item not in self._exploded:
            recipe: dict[str, float] = defaultdict(float)
            for line in self._lines.get(item, ()):
                inner = self.explode(line.part, (*path, item)) if line.part in self.phantoms else {line.part: 1.0}
                for part, each in inner.items():
                    recipe[part] += line.quantity * each
            self._exploded[item] = {part: quantity for part, quantity in recipe.items() if quantity > 0}
        return self._exploded[item]

    def contents(self, item: str, path: tuple[str, ...] = ()) -> dict[str, float]:
        """Returns the same through all levels: each scheduled sub-assembly, and also all that is inside it."""
        _refuse_cycle(item, path)
        if item not in self._contents:
            contents = defaultdict(float, self.explode(item))
            for part, each in self.explode(item).items():
                for inner, count in self.contents(part, (*path, item)).items():
                    contents[inner] += each * count
            self._contents[item] = dict(contents)
        return self._contents[item]

    def count_inside(self, item: str, inner: str) -> float:
        """Returns how many of a phantom a build of one item needs. An item holds itself once."""
        if (item, inner) not in self._inside:
            lines = (line for line in self._lines.get(item, ()) if line.part in self.phantoms)
            within = sum(line.quantity * self.count_inside(line.part, inner) for line in lines)
            self._inside[item, inner] = 1.0 if item == inner else within
        return self._inside[item, inner]

    def use_sub_assemblies(self, item: str, quantity: float, stock: dict[str, float]) -> dict[str, float]:
        """Takes the finished phantoms that a build can use from `stock`, and returns the other components it needs."""
        needs: dict[str, float] = defaultdict(float)

        def use(assembly: str, count: float) -> None:
            for line in self._lines.get(assembly, ()):
                units = count * line.quantity
                if line.part not in self.phantoms:
                    needs[line.part] += units
                elif not any(map(stock.get, self.phantoms)):
                    for part, each in self.explode(line.part).items():
                        needs[part] += units * each
                elif missing := take(stock, line.part, units):
                    use(line.part, missing)

        use(item, quantity)
        return needs


def _refuse_cycle(item: str, path: tuple[str, ...]) -> None:
    if item in path:
        raise PlanningError(f"The bill of materials has a cycle: {' > '.join((*path, item))}.")


def take(stock: dict[str, float], item: str, quantity: float) -> float:
    """Lowers an item's stock, which stops at 0, and returns what was not there."""
    missing = quantity - stock.get(item, 0.0)
    stock[item] = -missing if missing < -1e-9 else 0.0
    return missing if missing > 1e-6 else 0.0
