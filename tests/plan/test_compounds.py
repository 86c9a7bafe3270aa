"""The compound table against chemistry. The formulas and heats of formation here are model-labelled."""

import re

import pytest

from ventlog.errors import InputError
from ventlog.plan.compounds import Compounds
from ventlog.plan.rules import rule

TABLE = Compounds({})
ATOMIC_WEIGHTS = {
    "C": 12.011,
    "H": 1.008,
    "O": 15.999,
    "N": 14.007,
    "S": 32.06,
    "Cl": 35.45,
    "Ar": 39.95,
    "He": 4.003,
}
FORMULAS = """
CH4: methane | C2H6: ethane | C2H4: ethylene | C2H2: acetylene | C3H8: propane | C3H6: propylene
C4H10: n-butane; isobutane | C4H8: 1-butene; cis-2-butene; trans-2-butene; isobutylene | C4H6: 1,3-butadiene
C5H12: n-pentane; isopentane; neopentane | C5H10: cyclopentane; 1-pentene | C5H8: isoprene
C6H14: n-hexane; 2-methylpentane; 3-methylpentane; 2,2-dimethylbutane; 2,3-dimethylbutane
C6H12: cyclohexane; methylcyclopentane; 1-hexene | C6H6: benzene
C7H16: n-heptane; 2-methylhexane; 3-methylhexane | C7H14: methylcyclohexane | C7H8: toluene
C8H18: n-octane; 2,2,4-trimethylpentane | C8H8: styrene
C8H10: ethylbenzene; xylenes; o-xylene; m-xylene; p-xylene; m,p-xylene | C9H20: n-nonane
C9H12: cumene; n-propylbenzene; 1,2,4-trimethylbenzene; 1,3,5-trimethylbenzene
C10H22: n-decane | C10H8: naphthalene | CH4O: methanol | C2H6O: ethanol | C3H8O: isopropanol; n-propanol
C4H10O: n-butanol; isobutanol; diethyl ether | C2H6O2: ethylene glycol | C6H6O: phenol | CH2O: formaldehyde
C2H4O: acetaldehyde; ethylene oxide | C3H6O: propionaldehyde; acetone; propylene oxide | C3H4O: acrolein
C4H8O: methyl ethyl ketone; tetrahydrofuran | C6H12O: methyl isobutyl ketone | C6H10O: cyclohexanone
C3H6O2: methyl acetate | C4H8O2: ethyl acetate; 1,4-dioxane | C6H12O2: n-butyl acetate | C4H6O2: vinyl acetate
C5H8O2: methyl methacrylate | C5H12O: methyl tert-butyl ether | C2H4O2: acetic acid | C2H3N: acetonitrile
C3H3N: acrylonitrile | C3H7NO: dimethylformamide | C6H15N: triethylamine | CH3Cl: methyl chloride
CH2Cl2: methylene chloride | CHCl3: chloroform | CCl4: carbon tetrachloride | C2H5Cl: ethyl chloride
C2H3Cl: vinyl chloride | C2H2Cl2: vinylidene chloride | C2H4Cl2: 1,1-dichloroethane; 1,2-dichloroethane
C2H3Cl3: 1,1,1-trichloroethane; 1,1,2-trichloroethane | C2HCl3: trichloroethylene | C2Cl4: tetrachloroethylene
C6H5Cl: chlorobenzene | CS2: carbon disulfide | COS: carbonyl sulfide | CO: carbon monoxide | H2: hydrogen
H2S: hydrogen sulfide | NH3: ammonia | CO2: carbon dioxide | N2: nitrogen | O2: oxygen | Ar: argon
He: helium | H2O: water | C3H4: propyne | C11H24: n-undecane | C12H26: n-dodecane | C12H10: biphenyl
C16H34: n-hexadecane | C4H10O3: diethylene glycol | C6H14O4: triethylene glycol | C3H8O2: propylene glycol
C3H8O3: glycerol | C7H8O: cresols; o-cresol; m-cresol; p-cresol | C5H8O2: ethyl acrylate
C2H6O: dimethyl ether | CH2O2: formic acid | C3H4O2: acrylic acid | C6H7N: aniline | C6H5NO2: nitrobenzene
C3H5Cl: allyl chloride | C3H5ClO: epichlorohydrin | C3H6Cl2: 1,2-dichloropropane
C6H4Cl2: 1,4-dichlorobenzene | CH4S: methyl mercaptan | C2H6S: ethyl mercaptan
"""
ATOMS = {
    name: {element: int(count or 1) for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula)}
    for formula, names in re.findall(r"(\w+): ([^|\n]+)", FORMULAS)
    for name in names.strip().split("; ")
}
FORMATION_KJ_MOL = {
    "methane": -74.6,
    "ethane": -84.0,
    "ethylene": 52.4,
    "propane": -104.7,
    "n-butane": -125.7,
    "n-pentane": -146.8,
    "n-hexane": -167.0,
    "benzene": 82.9,
    "toluene": 50.2,
    "ethylbenzene": 29.9,
    "p-xylene": 18.0,
    "styrene": 147.9,
    "naphthalene": 150.6,
    "methanol": -201.0,
    "ethanol": -234.8,
    "formaldehyde": -108.6,
    "acetone": -217.1,
    "phenol": -96.4,
    "methyl chloride": -81.9,
    "methylene chloride": -95.4,
    "chloroform": -102.7,
    "carbon disulfide": 116.7,
    "hydrogen sulfide": -20.6,
    "carbon monoxide": -110.5,
    "hydrogen": 0,
}


def test_molar_masses_and_carbon_counts_follow_from_the_formulas():
    for compound in TABLE:
        atoms = ATOMS[compound.name]
        mass = sum(ATOMIC_WEIGHTS[element] * count for element, count in atoms.items())
        assert compound.molar_mass == pytest.approx(mass, rel=2e-4), compound.name
        assert compound.carbon_atoms == atoms.get("C", 0), compound.name


def test_net_heats_follow_from_heats_of_formation():
    for name, formation in FORMATION_KJ_MOL.items():
        carbon, hydrogen, chlorine, sulfur = (
            ATOMS[name].get(element, 0) for element in ("C", "H", "Cl", "S")
        )
        products = 393.51 * carbon + 241.82 * (hydrogen - chlorine) / 2 + 92.31 * chlorine + 296.8 * sulfur
        assert TABLE.find(name).net_heat_kcal_mol == pytest.approx((products + formation) / 4.184, abs=0.5), (
            name
        )


def test_cas_numbers_have_the_right_check_digit():
    for compound in TABLE:
        check, *digits = map(int, reversed(compound.cas.replace("-", "")))
        assert sum(place * digit for place, digit in enumerate(digits, 1)) % 10 == check, compound.name


def test_subpart_hhh_lists_its_table_1():
    table_1 = (
        "75070 71432 75150 463581 100414 107211 50000 110543 91203 108883 540841 1330207 95476 108383 106423"
    )
    compounds = [TABLE.find(cas) for cas in table_1.split()]
    assert set(rule("63.1282").hap) == {compound.name for compound in compounds} | {"m,p-xylene"}
    assert all(compound.hap for compound in compounds)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Ethyl Benzene", "ethylbenzene"),
        ("HEXANE", "n-hexane"),
        ("71-43-2", "benzene"),
        ("m/p-Xylene", "m,p-xylene"),
    ],
)
def test_names_as_labs_write_them(typed, name):
    assert TABLE.find(typed).name == name


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'toluene'"):
        TABLE.find("tolune")
