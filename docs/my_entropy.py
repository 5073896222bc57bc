"""An example plug-in: entrolens --plugin docs/my_entropy.py -m arimoto"""

import numpy as np

import entrolens


@entrolens.criterion("mine", name="My entropy")
def mine(shares):
    """Shannon's entropy, which makes this Kapur's method."""
    return -(shares * np.log(shares)).sum()


@entrolens.criterion("arimoto", name="Arimoto", parameter=("a", (0.6, 6), 2))
def arimoto(shares, a):
    """An entropy built on the shares' a-norm. At a = 1 it is Shannon's."""
    if a == 1:
        return mine(shares)
    return a / (a - 1) * (1 - (shares**a).sum() ** (1 / a))
