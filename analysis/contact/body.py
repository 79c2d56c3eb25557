"""The meshed ring, its states, and the assembly of its equations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from analysis.contact import fluid_load
from analysis.contact.elements import Elements, elements_at
from analysis.contact.folds import Folds
from analysis.contact.mesh import Mesh
from analysis.contact.ring import Ring
from daq.arrays import Array


@dataclass(frozen=True)
class RingState:
    """The unknowns of the meshed ring, and the loads under which they were found."""

    moved: Array
    bubbles: Array
    """The displacements of the nodes and of the elements' bubbles, in m."""
    mean_stress: Array
    """Three coefficients for each element, in the basis `Elements.basis`."""
    walls: Array
    """Where the four walls stand, in the order of `Ring.walls`."""
    pressures: Array
    """The fluid's pressure on each edge of the rim, in Pa."""
    reactions: Array
    """The force on each rim node from each of the four walls."""
    fold_keys: Array
    fold_forces: Array
    """The pairs on the rim that press on each other, and how hard."""


def _unknowns_of(nodes: Array) -> Array:
    """The indices of the x and y unknowns, for each row of nodes."""
    return np.asarray((2 * nodes[..., None] + np.arange(2)).reshape(len(nodes), -1))


def factorise(matrix: sparse.csc_array, ordering: str = "NATURAL") -> SuperLU:
    """Factorise without pivoting. That is faster, and the pivots show if the matrix is definite."""
    # Narrow panels suit the small supernodes of a plane mesh.
    return splu(
        matrix,
        ordering,
        diag_pivot_thresh=0,
        relax=2,
        panel_size=2,
        options={"SymmetricMode": True},
    )


@dataclass(frozen=True)
class Body:
    """The ring with its mesh. It numbers the unknowns and assembles the elements' equations."""

    ring: Ring
    mesh: Mesh

    @cached_property
    def elements(self) -> Elements:
        return elements_at(self.mesh.nodes[self.mesh.triangles])

    @cached_property
    def numbers(self) -> Array:
        """Each node's two equations, in an order that keeps the factors sparse."""
        triangles = self.mesh.triangles
        count = len(self.mesh.nodes)
        rows, columns = np.repeat(triangles, 6, 1).ravel(), np.tile(triangles, 6).ravel()
        # SciPy gives its minimum-degree ordering only by factorising a matrix of this pattern.
        links = sparse.csc_array((np.where(rows == columns, 9.0, 1.0), (rows, columns)))
        order = factorise(links, "MMD_AT_PLUS_A").perm_c.astype(np.int64)
        return _unknowns_of(order.reshape(count, 1))

    @property
    def size(self) -> int:
        return self.numbers.size

    @cached_property
    def element_numbers(self) -> Array:
        """The twelve equations of each element's six nodes."""
        return np.asarray(self.numbers[self.mesh.triangles].reshape(-1, 12))

    @cached_property
    def _pattern(self) -> tuple[Array, Array, Array, Array]:
        """Where element and edge entries go in the matrix, and its row indices and pointers."""
        edges = self.numbers[fluid_load.edge_nodes(self.mesh.rim)].reshape(-1, 6)
        of_elements, of_edges = (
            (each[:, None] * self.size + each[..., None]).ravel()
            for each in (self.element_numbers, edges)
        )
        keys, slots = np.unique(of_elements, return_inverse=True)
        pointers = np.searchsorted(keys, np.arange(self.size + 1) * self.size)
        rows = (keys % self.size).astype(np.int32)
        return slots, np.searchsorted(keys, of_edges), rows, pointers.astype(np.int32)

    def matrix(self, of_elements: Array, of_edges: Array | None = None) -> sparse.csc_array:
        """Assemble the elements' 12 × 12 matrices, and the 6 × 6 matrices of the rim's edges."""
        slots, edge_slots, rows, pointers = self._pattern
        values = np.bincount(slots, of_elements.ravel())
        if of_edges is not None:
            np.add.at(values, edge_slots, of_edges.ravel())
        return sparse.csc_array((values, rows, pointers), (self.size, self.size))

    def vector(self, of_elements: Array) -> Array:
        """Assemble the elements' twelve nodal forces."""
        return np.bincount(self.element_numbers.ravel(), of_elements.ravel(), self.size)

    def by_element(self, moved: Array, bubbles: Array) -> Array:
        """The displacements of each element's six nodes and its bubble."""
        return np.concatenate([moved[self.mesh.triangles], bubbles[:, None]], 1)

    def rim(self, state: RingState) -> Array:
        """The deformed rim's nodes."""
        return np.asarray((self.mesh.nodes + state.moved)[: self.mesh.rim])

    @cached_property
    def folds(self) -> Folds:
        return Folds(self.mesh.nodes[: self.mesh.rim])

    def seated(self) -> RingState:
        """The ring on the groove's bottom, in walls that just hold it."""
        places = self.ring.seated(self.mesh.nodes)
        count = len(self.mesh.triangles)
        walls = np.concatenate([places.min(0), places.max(0)])
        walls[0] = min(walls[0], -self.ring.groove_width)
        return RingState(
            moved=places - self.mesh.nodes,
            bubbles=np.zeros((count, 2)),
            mean_stress=np.zeros((count, 3)),
            walls=walls,
            pressures=np.zeros(self.mesh.rim // 2),
            reactions=np.zeros((4, self.mesh.rim)),
            fold_keys=np.zeros(0, np.int64),
            fold_forces=np.zeros(0),
        )
