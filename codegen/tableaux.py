"""Runge-Kutta coefficients for the compiled time stepping.

Explicit: Dormand and Prince's DOP853, from SciPy. Implicit-explicit: ARK5(4)8L[2]SA₂ of
C. A. Kennedy and M. H. Carpenter, Appl. Numer. Math. 136, 183 (2019), as tabulated in SUNDIALS.
The wide method and the interpolants are our own; see `wide` and `dense`.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import DOP853

_EXPLICIT = """
    0
    4/9
    1/9 1183333538310/1827251437969
    895379019517/9750411845327 477606656805/13473228687314 -112564739183/9373365219272
    -4458043123994/13015289567637 -2500665203865/9342069639922 983347055801/8893519644487 \
        2185051477207/2551468980502
    -167316361917/17121522574472 1605541814917/7619724128744 991021770328/13052792161721 \
        2342280609577/11279663441611 3012424348531/12792462456678
    6680998715867/14310383562358 5029118570809/3897454228471 2415062538259/6382199904604 \
        -3924368632305/6964820224454 -4331110370267/15021686902756 -3944303808049/11994238218192
    2193717860234/3570523412979 2193717860234/3570523412979 5952760925747/18750164281544 \
        -4412967128996/6196664114337 4151782504231/36106512998704 572599549169/6265429158920 \
        -457874356192/11306498036315
"""
_IMPLICIT = """
    0
    2/9 2/9
    2366667076620/8822750406821 2366667076620/8822750406821 2/9
    -257962897183/4451812247028 -257962897183/4451812247028 128530224461/14379561246022 2/9
    -486229321650/11227943450093 -486229321650/11227943450093 -225633144460/6633558740617 \
        1741320951451/6824444397158 2/9
    621307788657/4714163060173 621307788657/4714163060173 -125196015625/3866852212004 \
        940440206406/7593089888465 961109811699/6734810228204 2/9
    2036305566805/6583108094622 2036305566805/6583108094622 -3039402635899/4450598839912 \
        -1829510709469/31102090912115 -286320471013/6931253422520 8651533662697/9642993110008 2/9
    0 0 3517720773327/20256071687669 4569610470461/17934693873752 2819471173109/11655438449929 \
        3296210113763/10722700128969 -1142099968913/5710983926999 2/9
"""
_EMBEDDED = """
    0 0 520639020421/8300446712847 4550235134915/17827758688493 1482366381361/6201654941325 \
        5551607622171/13911031047899 -5266607656330/36788968843917 1074053359553/5740751784926
"""
_DOP_DENSE = """
    0.8017288827168447 0 0 0 0 53.831480502657016 16.614339255507954 -67.79371393726817 \
        5.649542058486487 -7.888606483374167 -0.21477027872598037 -4.836570533774439e-14 \
        4.763509218150667e-14
    -5.154254900457938 0 0 0 0 -186.74913797888223 -14.826045190728898 191.2031662324447 \
        -43.01360778537124 56.49363508684574 2.1276806291054724 1.2518972403759605 \
        -1.3333333333314494
    13.261345602352662 0 0 0 0 1000.4486041800545 97.17607742842071 -1023.121686472337 \
        241.88599501351996 -319.14791775494405 -10.394628893770573 -5.663344658844506 \
        5.5555555555479605
    -10.698665096312357 0 0 0 0 -3991.3770962835215 -829.23320823417 4554.916998351474 \
        -714.7064889456899 964.9214302582651 23.799778354873155 7.377251595078405 \
        -4.999999999994986
    -2.7014952981509204 0 0 0 0 5825.038384710282 1459.174882415454 -6928.158505173737 \
        885.0156357329669 -1209.5345699579436 -23.997204614785833 -2.50379448076059 \
        -2.3333333333279134
    4.545634543968277 0 0 0 0 -2696.7419222378376 -727.0145277751693 3267.152537039413 \
        -374.51991170695436 515.0038679014885 8.880510204107791 -0.4172990801214482 \
        3.1111111111063403
"""
_ARK_DENSE = """
    -3.903033039992006e-14 -4.0120997268378824e-14 0.632070700235155 2.0308792494874597 \
        -1.5891521310479166 0.422232917222947 -1.0067803413740006 0.5107496054764334
    3.7556048510110913e-14 4.303891099422433e-14 -14.264602090881107 -5.349138495360981 \
        8.492885379386678 6.139150990232295 10.943179248634454 -5.96147503201142
    4.152984460428187e-15 7.192971349200515e-16 38.08173820559724 5.554925327097016 \
        -10.87561944541727 -21.460483154494316 -24.41328412042241 13.112723187639757
    2.8049191957525788e-15 -2.637466302334763e-15 -24.27554427921547 -1.9818744186153645 \
        4.2137879655294554 15.206504105341287 14.276902165842639 -7.4397755388825475
"""


def _rows(text: str) -> NDArray[np.object_]:
    """Exact fractions. Sums of floats would round differently from one CPU to the next."""
    rows = [[Fraction(x) for x in line.split()] for line in text.strip().splitlines()]
    return np.array([row + [Fraction(0)] * (8 - len(row)) for row in rows])


def explicit() -> dict[str, NDArray[np.float64]]:
    stages = DOP853.n_stages
    return {
        "DOP_NODES": DOP853.C,
        "DOP_STAGES": DOP853.A,
        "DOP_WEIGHTS": DOP853.B,
        "DOP_ERROR5": DOP853.E5[:stages],
        "DOP_ERROR3": DOP853.E3[:stages],
    }


def _exact_pair() -> dict[str, NDArray[np.object_]]:
    stiff = _rows(_IMPLICIT)
    return {
        "ARK_NODES": stiff.sum(axis=1),
        "ARK_EXPLICIT": _rows(_EXPLICIT),
        "ARK_IMPLICIT": stiff,
        "ARK_WEIGHTS": stiff[-1],
        "ARK_ERROR": stiff[-1] - _rows(_EMBEDDED)[0],
    }


def additive() -> dict[str, NDArray[np.float64]]:
    return {name: table.astype(float) for name, table in _exact_pair().items()}


def additive_sums() -> dict[str, NDArray[np.float64]]:
    """The additive pair as the kernel sums it, with no stiff slope formed but the first.

    Stage i solves (1 - γΔt L) Y_i = R_i, so γΔt L Y_i is Y_i - R_i. That makes each R_i a sum of
    what is stored anyway. The columns are the eight Δt f(Y_j), then Δt L y, Y_1 to Y_7, and y.
    Rows 1 to 7 give the R_i, row 8 the new state, and row 9 its error.
    """
    pair, unit = _exact_pair(), np.eye(17, dtype=object)
    slopes, stiff, state = unit[:8], [unit[8]], unit[16]
    rest, diagonal = pair["ARK_IMPLICIT"] - pair["ARK_EXPLICIT"], pair["ARK_IMPLICIT"][1, 1]
    sums = [state]
    for i in range(1, 8):
        sums.append(state + pair["ARK_EXPLICIT"][i] @ slopes + rest[i, :i] @ stiff)
        stiff.append((unit[8 + i] - sums[i]) / diagonal)
    sums += [state + pair["ARK_WEIGHTS"] @ slopes, pair["ARK_ERROR"] @ slopes]
    return {
        "ARK_NODES": pair["ARK_NODES"].astype(float),
        "ARK_DIAGONAL": np.array([diagonal], float),
        "ARK_SUMS": np.array(sums, float),
    }


def wide() -> dict[str, NDArray[np.float64]]:
    """Eight stages of order 4, for steps that stability limits and accuracy does not.

    Each stage uses only the slope before it, Y_i = y + c_i Δt f(Y_{i-1}), so one pass over memory
    makes it. The twelve numbers solve the eight order conditions, and four more that give the
    stability polynomial the reach √48 along the imaginary axis: 0.87 for each stage, where DOP853
    has 0.5. The error weights annul the conditions up to order 3, and estimate (λΔt)⁴/240.
    """
    nodes = """0 0.125 0.12863409700507752 0.2770346028456415 0.626703007990728
        0.8405771443919459 0.05259307345076997 0.8876355898356545"""
    weights = """0.07842557494491961 0 0 0.42634804891534434 0.1815475180746125
        0.21934545810368938 0 0.0943333999614342"""
    error = """-0.05576729258837739 0 0 0.14722407784145078 -0.16217243710204113
        0.04084153461797094 0 0.029874117230996793"""
    rows = {"WIDE_NODES": nodes, "WIDE_WEIGHTS": weights, "WIDE_ERROR": error}
    return {name: np.array(text.split(), float) for name, text in rows.items()}


def dense() -> dict[str, NDArray[np.float64]]:
    """Weights that give the state within a step: row p multiplies θ^(p + 1), for 0 ≤ θ ≤ 1.

    The last slope is the one at the step's end, which the next step needs anyway, so they cost no
    evaluation. For DOP853 they meet the conditions of order 6. What freedom remains makes their
    error least along the imaginary axis, where it is about the step's own estimated error. For the
    wide method they are Hermite's cubic, whose error (λΔt)⁴/384 is below that estimate.

    The additive pair needs only its own slopes. Its weights meet the conditions of order 3, stay
    bounded however stiff a mode is, and miss the conditions of order 4 by least squares. Their
    error is up to ten times the step's estimate, but no later step inherits it.
    """
    first, last = np.eye(9)[[0, 8]]
    mean = np.r_[wide()["WIDE_WEIGHTS"], 0]
    cubic = [first, 3 * mean - 2 * first - last, first + last - 2 * mean]
    return {
        "DOP_DENSE": np.array(_DOP_DENSE.split(), float).reshape(6, 13),
        "WIDE_DENSE": np.array(cubic),
        "ARK_DENSE": np.array(_ARK_DENSE.split(), float).reshape(4, 8),
    }


def tables(implicit: bool) -> dict[str, NDArray[np.float64]]:
    """All that a stepper reads. Only one with an implicit part also interpolates."""
    return explicit() | wide() | (additive_sums() | dense() if implicit else {})
