import numba
import numpy as np
import pytest

from jackkaraoke.native.arrays import Floats, Ints2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


class Leaf(Struct):
    weight: float = 0.5

    @kernel
    def grow(self, by: float) -> None:
        self.weight += by


class Tree(Struct):
    count: int
    ripe: bool
    grid: Ints2
    leaves: list[Leaf]
    heaviest: Leaf

    def __init__(self):
        self.grid, self.leaves = np.arange(6).reshape(2, 3), [Leaf(), Leaf(), Leaf()]
        self.heaviest = self.leaves[0]

    @kernel
    def season(self) -> None:
        for index in range(len(self.leaves)):
            self.leaves[index].grow(self.grid[1, index])
            if self.leaves[index].weight > self.heaviest.weight:
                self.heaviest = self.leaves[index]
        self.count, self.ripe = self.grid.shape[1], self.heaviest is self.leaves[2]
        self.grid[0, 0] = -1


def test_python_and_kernels_share_every_kind_of_field():
    tree = Tree()
    tree.season()
    assert [leaf.weight for leaf in tree.leaves] == [3.5, 4.5, 5.5]
    assert (tree.count, tree.ripe, tree.grid[0, 0]) == (3, True, -1)
    assert tree.heaviest is tree.leaves[2]


def test_a_struct_cannot_be_left_with_a_null_or_mistyped_pointer():
    class Careless(Struct):
        leaf: Leaf

    with pytest.raises(TypeError, match="must assign leaf"):
        Careless()
    with pytest.raises(TypeError, match="takes Leaf"):
        Tree().heaviest = Tree()
    with pytest.raises(TypeError, match="2 dimensions"):
        Tree().grid = np.arange(3)


def test_a_kernel_that_allocates_does_not_compile():
    @kernel
    def doubled_sum(samples: Floats) -> float:
        return (2 * samples).sum()

    with pytest.raises((numba.core.errors.NumbaError, RuntimeError), match=r"NRT|returning of array"):
        doubled_sum(zeros(4))
