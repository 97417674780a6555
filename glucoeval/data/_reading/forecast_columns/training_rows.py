"""Leave out the rows that a table marks as those its models were trained on."""

import re

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..shared.cells import as_text, distinct
from ..shared.log import quoted
from ..shared.options import option
from ..tables.columns import Columns
from ..tables.vocabulary import key

_SET = r"(set|data|split|fold)?\d*"
_TRAINING = re.compile(f"(train(ing)?|trn|tr|fit|insample){_SET}")
_VALIDATION = re.compile(f"(val(id(ation)?)?|dev|tun(e|ing)|cal(ib(ration)?)?){_SET}")
_TEST = re.compile(f"(test(ing)?|tst|te|holdout|heldout|eval(uation)?|outofsample|oos){_SET}")
_SPLIT = re.compile("(data)?(split|partition)|set|subset|traintest(split)?")
_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}


def leave_out_training_rows(columns: Columns) -> None:
    """Look for a column such as "split" or "is_train". The option ``where`` overrules it."""
    table = columns.table
    for at in columns.unused():
        header, cells = table.headers[at], table.cells[at]
        if at in table.picked or cells.iloc[:200].nunique() > 20:
            continue
        codes, labels = distinct(as_text(cells))
        left_out = _not_tested(header, labels) if len(labels) <= 20 else []
        if not left_out:
            tests = [label for label in labels if _TEST.fullmatch(key(label))]
            if _SPLIT.fullmatch(key(header)) and len(labels) in (2, 3) and tests != labels:
                example = option("where", {header: tests or labels[-1:]})
                table.log.remark(
                    f"All rows were read, whatever their {header!r}. If that marks training rows, "
                    f"score only the others, like {example}.",
                    table.origin,
                )
            continue
        remedy = f"To score them all the same, give {option('where', {header: labels})}."
        if len(left_out) == len(labels):
            raise InputError(
                f"The column {header!r} marks every row as {quoted(labels)}, and scores on "
                f"training rows flatter a model. {remedy}"
            )
        is_left_out = np.isin(labels, left_out)[codes]
        what = f"Left out as not for testing, since their {header!r} is {quoted(left_out)}"
        table.log.rows(what, pd.Index(cells.index[is_left_out]), remedy)
        table.cells = table.cells[~is_left_out]
        table.picked.add(at)


def names_splits(cells: pd.Series) -> bool:
    """Whether a column holds only words such as "train" and "test"."""
    return all(
        any(pattern.fullmatch(key(label)) for pattern in (_TRAINING, _VALIDATION, _TEST))
        for label in distinct(as_text(cells))[1]
    )


def _not_tested(header: str, labels: list[str]) -> list[str]:
    """The labels of training rows, and those of validation rows if there are test rows too."""
    keys = {label: key(label) for label in labels}
    if set(keys.values()) <= _YES | _NO:
        name = re.sub("^(is|in(?!sample)|usedfor|usedin)|(flag|mask|row)$", "", key(header))
        marks = _YES if _TRAINING.fullmatch(name) else _NO if _TEST.fullmatch(name) else set()
        return [label for label in labels if keys[label] in marks and len(name) > 2]
    training, validation, test = (
        [label for label in labels if pattern.fullmatch(keys[label])]
        for pattern in (_TRAINING, _VALIDATION, _TEST)
    )
    # Among names of people or of activities, "TR" or "training" means something else.
    is_split = len(training + validation + test) >= len([*filter(None, labels)]) or (
        _SPLIT.fullmatch(key(header)) or (training and test)
    )
    is_alone = len(labels) == 1 and not _SPLIT.fullmatch(key(header))
    return training + validation * bool(test) if is_split and not is_alone else []
