import pytest

from ouprecise import InputError
from ouprecise.files.column import read_column

VALUES = [0.5, 1.25, 0.75, 2.5]


def saved(folder, head, form):
    rows = (form.format(k=k, v=v) for k, v in enumerate(VALUES, 1))
    (folder / "a").write_text("\n".join([head, *rows]))
    return folder / "a"


@pytest.mark.parametrize(
    ("head", "form"), [("run,v", "{k}.0,{v}"), ("v,run", "{v},{k}"), ("run,v,remark", "{k},{v},ok")]
)
def test_the_estimates_are_found_beside_counts_and_words(tmp_path, head, form):
    assert read_column(saved(tmp_path, head, form), None)[0] == VALUES


@pytest.mark.parametrize("form", ["{v},{v}", "NaN,{v}", "{k},ok"])
def test_a_column_is_not_guessed(tmp_path, form):
    with pytest.raises(InputError, match="--column"):
        read_column(saved(tmp_path, "a,b", form), None)
