from tests.samples import survey


def test_subjects_without_ids_cannot_be_joined(user, write):
    user.open(write(survey().to_csv(index=False)))
    user.will_pick(write("id,town\n1,Bern\n2,Chur\n", "towns.csv"))
    user.command("join")
    assert "these subjects have none" in user.message and "Subject ID" in user.message
    assert "town" not in user.project.data.groups
