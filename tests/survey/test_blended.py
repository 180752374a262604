from support import DT, ROOT, read


def test_record_of_format_1_still_opens(cli):
    stored = ROOT / "tests" / "data"
    cli(
        "pseudodeblend",
        stored / "blended-1.sgy",
        "out.sgy",
        "--times",
        stored / "times-1.csv",
        "--length",
        8 * DT,
    )
    assert read("out.sgy").tolist() == [[1, 1, 1, 1, 1, 3, 3, 3], [3, 3, 3, 2, 2, 2, 2, 2], [3] * 8]
