"""Every table gives the same facts in every form in which people save it."""

from collections import Counter

import pytest

from tests.tables.saved_forms import FORMS
from tests.tables.support import CLEAN, CLEAN_SURVEY, PLAN, SURVEY_PLAN, Bench
from ventlog.store.records import Import
from ventlog.tables import table_names


def stated(bench):
    records = (record for record in bench.job.records()[1:] if not isinstance(record, Import))
    return Counter((record, record.reason) for record in records), bench.readings


def test_every_table_has_a_clean_file():
    assert {*CLEAN, *CLEAN_SURVEY} == set(table_names())


@pytest.fixture(scope="module", params=[(PLAN, CLEAN), (SURVEY_PLAN, CLEAN_SURVEY)], ids=["test", "survey"])
def filled(request, tmp_path_factory):
    plan, files = request.param
    clean = Bench(tmp_path_factory.mktemp("clean"), plan)
    for table, content in files.items():
        assert clean.load(table).added >= len(content.splitlines()) - 1
    yield clean, plan, files
    clean.job.close()


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_what_the_clean_files_give(form, new_bench, filled):
    clean, plan, files = filled
    bench = new_bench(plan)
    for table, content in files.items():
        bench.load(table, FORMS[form]([line.split(",") for line in content.splitlines()]))
    assert stated(bench) == stated(clean)
    assert not any(bench.load(table).added for table in files)


def test_exports_import_back_to_the_same_facts_and_text(new_bench, filled):
    clean, plan, files = filled
    bench = new_bench(plan)
    for table in reversed(files):
        assert clean.load(table, clean.export(table)).added == 0
        bench.load(table, clean.export(table))
    assert stated(bench) == stated(clean)
    assert [bench.export(table) for table in files] == [clean.export(table) for table in files]
