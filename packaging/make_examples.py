"""Write the simulated examples in resources/examples. Run it after changing their design."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "examples"
FREQUENCIES = ("Never", "Rarely", "Sometimes", "Often", "Always")
PASTIMES = {
    "outdoors": "Go hiking|Ride a bicycle|Camp overnight|Swim outdoors|Go running|Watch birds|"
    "Climb|Paddle a canoe",
    "culture": "Visit museums|See a play|Go to concerts|Attend lectures|See art films|"
    "Tour old towns|Browse bookshops|Sing in a choir",
    "home": "Bake bread|Play board games|Watch series|Knit or sew|Cook for friends|"
    "Do crosswords|Repair furniture|Tend house plants",
}
MOTIONS = {
    "green": "Build cycle lanes|Plant street trees|Ban cars downtown|Extend the tram|"
    "Protect the marsh|Fit solar roofs|Raise parking fees|Compost food waste|Lower speed limits|"
    "Restore the river",
    "business": "Cut business rates|Widen the ring road|Sell the old depot|Expand the airport|"
    "Open shops on Sundays|Build a trade fair|Ease building rules|Outsource cleaning|"
    "Zone a retail park|Advertise for tourists",
    "welfare": "Cap rents|Fund free school meals|Build council flats|Keep small libraries|"
    "Raise carers' pay|Open a night shelter|Subsidise bus passes|Add nursery places|"
    "Reopen the clinic|Fund youth clubs",
}


def draw_model(
    themes: dict[str, str], n_subjects: int, weights: list[float], rng: np.random.Generator
) -> tuple[pd.DataFrame, list[str]]:
    """Draw the N x J probabilities of favouring each item, and each subject's main theme.

    The probabilities are Pi Theta', with the rows of Pi drawn from Dirichlet(`weights`).
    """
    owners = {item: k for k, items in enumerate(themes.values()) for item in items.split("|")}
    favoured = np.eye(len(themes))[list(owners.values())]
    theta = 0.75 * favoured + rng.uniform(0.02, 0.22, favoured.shape)
    pi = rng.dirichlet(weights, n_subjects)
    return pd.DataFrame(pi @ theta.T, columns=list(owners)), [list(themes)[k] for k in pi.argmax(1)]


def leisure_survey(rng: np.random.Generator) -> pd.DataFrame:
    """Simulate a wide table of how often 600 subjects take part in 24 pastimes."""
    probabilities, leanings = draw_model(PASTIMES, 600, [0.4, 0.3, 0.22], rng)
    answers = np.array(FREQUENCIES)[rng.binomial(4, probabilities)]
    answers[rng.random(answers.shape) < 0.02] = ""
    table = pd.DataFrame(answers, columns=probabilities.columns)
    usual_ages = [{"outdoors": 34, "culture": 50, "home": 44}[leaning] for leaning in leanings]
    in_city = rng.random(len(table)) < [0.8 if theme == "culture" else 0.4 for theme in leanings]
    table.insert(0, "id", [f"sim-{row:03}" for row in range(1, len(table) + 1)])
    table["age"] = np.clip(rng.normal(usual_ages, 11), 18, 90).astype(int)
    table["region"] = np.where(in_city, "City", "Countryside")
    return table


def council_votes(rng: np.random.Generator) -> pd.DataFrame:
    """Simulate a long list of 120 councillors' votes on 30 motions."""
    probabilities, leanings = draw_model(MOTIONS, 120, [0.25, 0.2, 0.15], rng)
    rows = [
        (
            f"sim-{row + 1:03}",
            motion,
            1 if rng.random() < probability else -1,
            leanings[row].title(),
        )
        for row in range(len(probabilities))
        for motion, probability in probabilities.iloc[row].items()
        if rng.random() < 0.92
    ]
    return pd.DataFrame(rows, columns=["subject", "item", "vote", "party"])


if __name__ == "__main__":
    for name, make in (("leisure-survey", leisure_survey), ("council-votes", council_votes)):
        make(np.random.default_rng(0)).to_csv(
            FOLDER / f"{name}.csv", index=False, lineterminator="\n"
        )
