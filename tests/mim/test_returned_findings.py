"""Reading a record returns its findings, and only the source keeps them."""

from support import source_of_text, step_text

FAULTY = step_text(r"#1=CARTESIAN_POINT('a\b',('x'));#2=DIRECTION('',(1.,,));#3=VERTEX_POINT('',#9);")


def rules_and_records(findings):
    return [(finding.rule, finding.instance) for finding in findings]


def test_reading_a_record_returns_its_findings_each_time(tmp_path):
    source = source_of_text(tmp_path, FAULTY)
    for _ in range(2):
        findings = source.instances.read(0).findings
        assert rules_and_records(findings) == [("part21.string", 1), ("part21.attribute-type", 1)]
    assert source.findings == []


def test_the_source_keeps_a_finding_once(tmp_path):
    source = source_of_text(tmp_path, FAULTY)
    for _ in range(2):
        source.check_whole(parse=True)
        assert rules_and_records(source.findings) == [
            ("part21.dangling-reference", 3),
            ("part21.string", 1),
            ("part21.attribute-type", 1),
            ("part21.syntax", 2),
        ]


def test_like_faults_on_one_line_are_each_kept(tmp_path):
    source = source_of_text(tmp_path, step_text("#1=APPLICATION_CONTEXT('');" * 3))
    assert rules_and_records(source.findings) == [("part21.duplicate-id", 1)] * 2
