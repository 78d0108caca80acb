"""What is inside an item, and how a build uses up stocked sub-assemblies."""

from collections import defaultdict
from collections.abc import Container, Iterable

from ..outcome import PlanningError
from ..snapshot import BomLine


class BillOfMaterials:
    def __init__(self, lines: Iterable[BomLine], products: Container[str]) -> None:
        self._lines: dict[str, list[BomLine]] = {}
        for line in lines:
            self._lines.setdefault(line.product, []).append(line)
        self.sub_assemblies = [item for item in self._lines if item not in products]
        self._exploded: dict[str, dict[str, float]] = {}
        self._inside: dict[tuple[str, str], float] = {}

    def explode(self, item: str, path: tuple[str, ...] = ()) -> dict[str, float]:
        """Returns the units of each bought part in one of an item. `path` holds the items that it is inside."""
        if item in path:
            raise PlanningError(f"The bill of materials has a cycle: {' > '.join((*path, item))}.")
        if item not in self._exploded:
            recipe: dict[str, float] = defaultdict(float)
            for line in self._lines.get(item, ()):
                inner = self.explode(line.part, (*path, item)) if line.part in self._lines else {line.part: 1.0}
                for part, each in inner.items():
                    recipe[part] += line.quantity * each
            self._exploded[item] = {part: quantity for part, quantity in recipe.items() if quantity > 0}
        return self._exploded[item]

    def count_inside(self, item: str, inner: str) -> float:
        """Returns how many of a sub-assembly one of an item holds, at any depth. An item holds itself once."""
        if (item, inner) not in self._inside:
            lines = self._lines.get(item, ())
            within = sum(line.quantity * self.count_inside(line.part, inner) for line in lines)
            self._inside[item, inner] = 1.0 if item == inner else within
        return self._inside[item, inner]

    def use_sub_assemblies(self, product: str, quantity: float, stock: dict[str, float]) -> dict[str, float]:
        """Takes the finished sub-assemblies that a build can use from `stock`, and returns the loose parts it needs."""
        needs: dict[str, float] = defaultdict(float)

        def use(assembly: str, count: float) -> None:
            for line in self._lines.get(assembly, ()):
                units = count * line.quantity
                if line.part not in self._lines:
                    needs[line.part] += units
                elif not any(map(stock.get, self.sub_assemblies)):
                    for part, each in self.explode(line.part).items():
                        needs[part] += units * each
                elif missing := take(stock, line.part, units):
                    use(line.part, missing)

        use(product, quantity)
        return needs


def take(stock: dict[str, float], item: str, quantity: float) -> float:
    """Lowers an item's stock, which stops at 0, and returns what was not there."""
    missing = quantity - stock.get(item, 0.0)
    stock[item] = -missing if missing < -1e-9 else 0.0
    return missing if missing > 1e-6 else 0.0
