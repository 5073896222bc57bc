"""An edit to a plug-in is noticed wherever its formula sits."""

import sys

import pytest
import scipy.stats

from entrolens.files import fingerprint as fingerprinting
from entrolens.files.fingerprint import fingerprint
from entrolens.files.plugins import read_plugin

HOMES = {
    "dict": ("FORMS = {'a': lambda p: (p**EDIT).sum()}", "FORMS['a'](p)"),
    "nested list": ("FORMS = [({1: lambda p: p.sum() * EDIT},)]", "FORMS[0][0][1](p)"),
    "method": ("class A:\n def f(self, p): return p.sum() * EDIT", "A().f(p)"),
    "base class": ("class A:\n @staticmethod\n def f(p): return EDIT\nclass B(A): pass", "B.f(p)"),
    "class method": ("class A:\n @classmethod\n def f(cls, p): return EDIT", "A.f(p)"),
    "property": ("class A:\n @property\n def k(self): return EDIT\na = A()", "a.k"),
    "attribute": ("class A: pass\na = A()\na.k = EDIT", "a.k"),
    "slot": ("class A:\n __slots__ = ('k',)\na = A()\na.k = EDIT", "a.k"),
    "bound method": ("class A:\n def f(self, p): return EDIT\nf = A().f", "f(p)"),
    "dataclass": ("import dataclasses\n@dataclasses.dataclass\nclass A:\n k: int = EDIT", "A().k"),
    "namespace": ("import types\nn = types.SimpleNamespace(f=lambda p: EDIT)", "n.f(p)"),
    "vectorised": ("import numpy\nf = numpy.vectorize(lambda p: EDIT)", "f(p).sum()"),
    "cached": ("import functools\n@functools.cache\ndef f(): return EDIT", "f()"),
    "long array": ("import numpy\nw = [numpy.zeros(5000)]\nw[0][2500] = EDIT", "w[0].sum()"),
    "distribution": ("import scipy.stats\nd = scipy.stats.norm(EDIT)", "d.pdf(p).sum()"),
    "module": ("import formulas", "formulas.f(p)"),
    "module imported late": ("def f(p):\n from formulas import f\n return f(p)", "f(p)"),
    "deque": ("import collections\nd = collections.deque([lambda p: EDIT])", "d[0](p)"),
    "defaultdict": ("import collections\nd = collections.defaultdict(lambda: EDIT)", "d['k']"),
    "kind of dict": ("class D(dict):\n def f(self): return EDIT\nd = D(k=1)", "d.f()"),
    "named tuple": ("import typing\nclass A(typing.NamedTuple):\n k: int\n def f(_): return EDIT\na = A(1)", "a.f()"),
    "dispatch": ("import functools\nf = functools.singledispatch(abs)\nf.register(object, lambda p: EDIT)", "f(p)"),
    "circle": ("FORMS = {'k': EDIT}\nFORMS['self'] = FORMS", "FORMS['k']"),
}


@pytest.mark.parametrize("home", HOMES)
def test_an_edit_changes_it_and_a_comment_does_not(tmp_path, monkeypatch, home):
    def after(edit, comment=""):
        before, formula = HOMES[home]
        sys.modules.pop("formulas", None)
        (tmp_path / "formulas.py").write_text(f"def f(p): return {edit}")
        text = f"{comment}import entrolens\n{before}\n@entrolens.criterion('mine')\ndef mine(p): return {formula}"
        (tmp_path / "mine.py").write_text(text.replace("EDIT", str(edit)))
        return fingerprint(read_plugin(tmp_path / "mine.py")[0].user_criterion.function)

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert after(2) == after(2, "# a remark\n") != after(30)


def test_a_formula_that_is_looked_up_by_its_name(tmp_path):
    def after(edit):
        text = f"import entrolens\nk = {edit}\n@entrolens.criterion('mine')\ndef mine(p): return globals()['k']"
        (tmp_path / "mine.py").write_text(text)
        return fingerprint(read_plugin(tmp_path / "mine.py")[0].user_criterion.function)

    assert after(2) == after(2) != after(30)


def test_libraries_are_not_followed_wherever_they_are_installed(monkeypatch):
    def formula(shares):
        return scipy.stats.entropy(shares)

    usual = fingerprint(formula)
    monkeypatch.setattr(fingerprinting, "_LIBRARIES", ("<frozen",))
    assert fingerprint(formula) == usual
    monkeypatch.setattr(fingerprinting, "_MOST_PARTS", 3)
    assert fingerprint(formula) != fingerprint(formula)
