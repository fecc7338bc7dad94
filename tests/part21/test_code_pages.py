"""A few short names among ASCII are enough to tell a code page. The names are model-written."""

import pytest

from stepgraph.part21.encoding import guess_code_page

NAMES = {
    "cp932": [
        "標準SIZE CODE B-001",
        "ﾌｨﾚｯﾄ1",
        "押し出し2",
        "六角ボルト M6",
        "面取り1",
        "ボス - 押し出し1",
        "軸受",
        "部品1",
    ],
    "cp1251": ["Вал", "Корпус в сборе", "Болт M6 ГОСТ 7798", "Скругление1", "Деталь 1", "Бобышка-Вытянуть1", "Кришка"],
    "cp1252": [
        "Gehäuse",
        "Pièce moulée à chaud",
        "Congé1",
        "Ø12 ±0.1",
        "Maßstab",
        "Chaflán 45°",
        "Peça",
        "Høj flange",
        "10 µm",
    ],
    "cp1250": ["Těleso čerpadla", "Łożysko kulkowe", "Hřídel", "Śruba z łbem", "Zaokrąglenie1"],
    "cp1253": ["Άξονας κινητήρα", "Βίδα M6 με παξιμάδι"],
    "cp1254": ["Dişli kutusu kapağı", "Bağlantı parçası"],
    "cp1255": ["בורג עם אום M6", "מכסה המנוע"],
    "gb18030": ["凸台-拉伸1", "六角螺栓 M6", "圆角1", "零件1", "切除-拉伸2"],
    "cp949": ["보스-돌출1", "육각 볼트 M6", "모따기1", "부품 조립체"],
    "big5": ["填料-伸長1", "六角螺栓 M6", "圓角1", "零件1"],
}
SHORT_FILES = {
    "cp1251": ["КОРПУС|ГОСТ 7798-70", "ВИНТ|БОЛТ", "АБВГ.123456.001", "Болт M6х20", "ШАЙБА|ГАЙКА M8"],
    "cp1252": ["Pièce1", "Pièce|Modèle|Arrière", "Støtte|Gehäuse|Écrou", "arbre à cames", "12 mm³"],
    "cp1250": ["Wał", "Střed|Kolečko"],
    "cp1253": ["ΑΞΟΝΑΣ ΚΙΝΗΤΗΡΑ"],
    "cp932": ["ﾎﾞﾙﾄ"],
}


def misread(names, code_page):
    strings = [name.encode(code_page) for name in names]
    guess = guess_code_page(strings)
    return [string.decode(guess) for string, name in zip(strings, names, strict=True) if string.decode(guess) != name]


@pytest.mark.parametrize("code_page", NAMES)
def test_the_names_of_a_file(code_page):
    assert misread(NAMES[code_page], code_page) == []


@pytest.mark.parametrize(("name", "code_page"), [(name, page) for page, names in NAMES.items() for name in names])
def test_one_name_alone(name, code_page):
    assert misread([name], code_page) == []


@pytest.mark.parametrize(("names", "code_page"), [(names, page) for page in SHORT_FILES for names in SHORT_FILES[page]])
def test_capitals_and_letters_that_two_code_pages_have(names, code_page):
    assert misread(names.split("|"), code_page) == []
