"""A model plus groups is another model, which every engine and analysis runs as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from .declaration import Definition, Flow, Model
from .editing import substitute
from .expression import Call, Expression, Name, Number
from .roles import roles
from .values import Floats


def member(name: str, group: int) -> str:
    return f"{name}_g{group + 1}"


def grouped(model: Model, mixing: Floats, initial: Floats, own: Mapping[str, Sequence[float]] | None = None) -> Model:
    """A copy of the model per group, with compartments ordered by group.

    In group i's new infections, each infected compartment I stands for the sum of mixing[i, k] * I of group k, and N
    for the size of group i. `initial` is by (group, compartment). `own` gives parameters a value per group.
    """
    own, groups, infections = own or {}, range(len(mixing)), roles(model).infections
    definitions: list[Definition] = []
    flows: list[Flow] = []
    for group in groups:
        copy = _Copy(model, group, mixing[group], own)
        for index, flow in enumerate(model.flows):
            source, target = (end and member(end, group) for end in (flow.source, flow.target))
            rate = copy.felt(flow.rate) if index in infections else substitute(flow.rate, copy.names)
            flows.append(Flow(member(flow.name, group), source, target, rate))
        definitions += copy.definitions
    parameters = [parameter for parameter in model.parameters if parameter.name not in own]
    for parameter in model.parameters:
        values = own.get(parameter.name, ())
        parameters += [replace(parameter, name=member(parameter.name, i), value=float(v)) for i, v in enumerate(values)]
    return Model(
        model.name,
        tuple(member(name, group) for group in groups for name in model.compartments),
        tuple(member(name, group) for group in groups for name in model.infected),
        tuple(parameters),
        tuple(initial.ravel().tolist()),
        tuple(flows),
        tuple(definitions),
        calendar=model.calendar,
    )


class _Copy:
    """One group's version of a model's names."""

    def __init__(self, model: Model, group: int, weights: Floats, own: Mapping[str, object]) -> None:
        self.model, self.group = model, group
        self.weights = [(other, weight) for other, weight in enumerate(weights.tolist()) if weight]
        renamed = ("N", *model.compartments, *own, *(item.name for item in model.definitions))
        self.names: dict[str, Expression] = {name: Name(member(name, group)) for name in renamed}
        size = _sum([self.names[name] for name in model.compartments])
        self.definitions = [Definition(member("N", group), size)]
        self.definitions += [
            Definition(member(d.name, group), substitute(d.value, self.names)) for d in model.definitions
        ]
        self.felt_names: dict[str, Expression] = {}

    def felt(self, tree: Expression) -> Expression:
        """`tree` with the infected of all groups in place of this group's own."""
        if isinstance(tree, Name):
            return self._felt_name(tree.name)
        if not isinstance(tree, Call) or tree.function in ("step", "relay"):
            return substitute(tree, self.names)
        first, *rest = tree.arguments
        if tree.function == "lag" and isinstance(first, Name) and first.name in self.model.infected:
            delay = substitute(rest[0], self.names)
            return self._weighted([Call("lag", (Name(member(first.name, k)), delay)) for k, _weight in self.weights])
        if tree.function in ("/", "lag"):
            # A divisor such as S + I + R is the group's own size.
            return Call(tree.function, (self.felt(first), substitute(rest[0], self.names)))
        return Call(tree.function, tuple(map(self.felt, tree.arguments)))

    def _felt_name(self, name: str) -> Expression:
        defined = next((item.value for item in self.model.definitions if item.name == name), None)
        if name not in self.felt_names and (defined or name in self.model.infected):
            sources = [Name(member(name, other)) for other, _weight in self.weights]
            value = self.felt(defined) if defined else self._weighted(sources)
            self.definitions.append(Definition(f"{member(name, self.group)}_felt", value))
            self.felt_names[name] = Name(self.definitions[-1].name)
        return self.felt_names.get(name) or self.names.get(name, Name(name))

    def _weighted(self, terms: Sequence[Expression]) -> Expression:
        return _sum([Call("*", (Number(weight), term)) for (_k, weight), term in zip(self.weights, terms, strict=True)])


def _sum(terms: Sequence[Expression]) -> Expression:
    return Call("+", tuple(terms)) if len(terms) > 1 else terms[0] if terms else Number(0.0)
