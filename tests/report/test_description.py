import re
from dataclasses import replace

import numpy as np
import pytest

import wavestat as ws
from wavestat.preparation.decisions import Term
from wavestat.report.text.references import REFERENCES

from simulated import ar1

PLAIN = {"max_nodes": 0, "max_neurons": 0, "baselines": ()}


def says(built, present="", absent=""):
    text = built.describe().paragraph
    assert [words for words in present.split("|") if words not in text] == []
    assert [words for words in absent.split("|") if words and words in text] == []


def test_it_tells_what_was_chosen_and_found(airline_build, sunspot_build):
    says(
        airline_build,
        "144 values, from 1949-01 to 1960-12|last 24|natural logarithms|STL|KPSS|"
        "One difference|Hansen|is linear|ordinary least squares|Diebold|ARIMA(",
        "Dickey|Box-Cox|robust",
    )
    says(airline_build, "|".join(airline_build.inputs))
    says(sunspot_build, "not transformed|nodes on w1_L1", "STL|is linear|dummies")


def test_it_has_paragraphs_and_repeats_no_sentence(airline_build, sunspot_build):
    for built in (airline_build, sunspot_build):
        text = built.describe()
        openings = [
            "The series",
            "The prepared",
            "The significance",
            "The final",
            "At the",
        ]
        assert [" ".join(part.split()[:2]) for part in text.paragraphs] == openings
        sentences = re.split(r"\. (?=[A-Z])", text.paragraph)
        assert len(set(sentences)) == len(sentences)
        assert text.paragraph.count("Conditional heteroskedasticity is") == 1


def test_garch_and_the_search_for_events_are_cited(airline_build):
    says(airline_build, "(Chen and Liu, 1993)", "Bollerslev")
    built = ws.build(ar1(200, 0), variance="garch", events=None, **PLAIN)
    says(built, "(Bollerslev, 1986)", "Chen")


def test_it_claims_no_step_that_was_skipped(airline):
    given = {"transform": 0.5, "diff": 1, "seasonal": "diff", "seasonal_lags": None}
    says(
        ws.build(airline, order=1, cov_type="HAC", **given, **PLAIN),
        "power 0.5, as specified|seasonal difference, as specified|Newey",
        "KPSS|likelihood|dummies|STL|nodes|neuron|Hansen|holdout|baseline|Diebold|drift",
    )


def test_a_papers_procedure_is_named(airline):
    built = ws.build(airline, procedure="santoso", baselines=["naive"])
    says(
        built,
        "Santoso's procedure|nominal p-values|wrapped round|in sample only",
        "Hansen|White|Wald tests|neuron|Diebold|Suhartono",
    )


def test_tests_that_could_not_be_computed_are_not_claimed():
    says(ws.build(np.full(30, 2.0)), "exactly a constant", "test|MODWT")


def test_regressors_and_gaps_are_mentioned(shop):
    table = shop.assign(sales=shop["sales"].mask(shop.index == "2012-01"))
    built = ws.build("sales ~ price", data=table, missing="interpolate", **PLAIN)
    says(built, "1 had to be filled in|on offer was price")


def test_a_stage_without_a_sentence_is_still_reported(airline_build):
    record, term = airline_build._record, Term("input", "x")
    step = replace(record.steps[-1], stage="novel", accepted=True, term=term)
    built = replace(airline_build, _record=replace(record, steps=(step,)))
    says(built, "The novel stage|accepted x", "nodes|White")


def test_every_citation_is_listed_and_has_its_bibtex(airline_build):
    text = airline_build.describe()
    citations = set(re.findall(r"([^(;]+), (\d{4})[;)]", text.paragraph))
    assert len(citations) == len(text.references) > 10
    for names, year in citations:
        first = names.split()[0]
        assert any(r.startswith(first) and f"({year})" in r for r in text.references)
    assert ws.cite(airline_build).count("@") == len(citations) + 1
    assert max(map(len, repr(text).splitlines())) <= 80


def test_a_saved_build_is_described_alike(tmp_path):
    built = ws.build(ar1(80, 0), **PLAIN)
    built.save(tmp_path / "a.json")
    assert ws.load(tmp_path / "a.json").describe() == built.describe()


def test_references_are_whole():
    ends = {"article": r", \d+\([\d-]+\), \d+-\d+\.", "inproceedings": r", \d+-\d+\."}
    for key, work in REFERENCES.items():
        source = work.source()
        assert re.search(r" \(\d{4}\)\.", source.before)
        after = source.after.replace("\N{EN DASH}", "-")
        assert re.match(ends.get(work.kind, r"\. \w"), after), key
    santoso = REFERENCES["santoso2016"].bibtex("santoso2016")
    assert "volume = {9},\n  number = {1},\n  pages = {198--212}" in santoso


def test_bibtex_is_well_formed():
    assert ws.__version__ in ws.cite()
    assert "@book{percival2000," in ws.cite()
    for key, work in REFERENCES.items():
        entry = work.bibtex(key)
        assert entry.isascii()
        assert re.fullmatch(r"@\w+\{\w+,\n(  \w+ = \{.+\},\n)+\}\n", entry)
        assert entry.count("{") == entry.count("}")
    with pytest.raises(ws.InputError, match=r"what ws\.build returned"):
        ws.cite("airline")
