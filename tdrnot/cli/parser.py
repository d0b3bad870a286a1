"""The command line's grammar."""

import argparse
from pathlib import Path

from .._version import __version__
from ..model.labels import FIELDS

_PANELS = (
    "dipole norm energy velocity acceleration field entropy populations autocorrelation "
    "occupations ionization truncation error_bound orbitals response harmonics absorption "
    "photoelectrons density current pair_density momenta"
)
_SPECIAL_PANELS = (
    "ion_levels angles anisotropy polar momentum_plane plane_density norbs probe_dipole "
    "probe_field ellipticity excitation samples kohn_sham hartree_potential correlation_potential"
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tdrnot", description="Laser-driven electrons, in natural orbitals or exactly."
    )
    parser.add_argument("--version", action="version", version=f"tdrnot {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, *flags: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text[0].upper() + text[1:] + ".")
        if "job" in flags:
            sub.add_argument("job", type=Path, metavar="JOB.toml")
        if "result" in flags:
            sub.add_argument("result", type=Path, metavar="RESULT.h5")
        if "force" in flags:
            sub.add_argument("--force", action="store_true", help="replace existing files")
        if "quiet" in flags:
            sub.add_argument("--quiet", action="store_true", help="show no progress")
        if "checkpoint" in flags:
            text = "time between checkpoints (default: 5, longer for large results; 0: every row)"
            sub.add_argument("--checkpoint", type=float, default=5.0, metavar="SECONDS", help=text)
        return sub

    sub = command("run", "run a job", "job", "force", "quiet", "checkpoint")
    sub.add_argument("--out", type=Path, metavar="RESULT.h5", help="default: ./JOB.h5")
    text = "change a key, as in --set solver.norbs=12; may be repeated"
    sub.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=text)

    sub = command("plan", "show what a job's accuracy chooses, as a complete job file", "job")
    sub.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=text)

    sub = command("resume", "finish or extend a run", "result", "quiet", "checkpoint")
    sub.add_argument("--until", metavar="TIME", help='a later end, such as 500 or "12 fs"')

    sub = command("plot", "plot results together, or scans", "force")
    text = "result files, or folders of scans"
    sub.add_argument("results", type=Path, nargs="+", metavar="RESULT", help=text)
    text = f"any of: {_PANELS} {_SPECIAL_PANELS}. "
    text += "For scans: spectrogram, sidebands, absorption, or the table's columns."
    sub.add_argument("--show", nargs="+", metavar="PANEL", help=text)
    sub.add_argument("--out", type=Path, metavar="IMAGE", help="default: ./RESULT.png")
    text = "atomic units, or fs, eV and nm (default: atomic)"
    sub.add_argument("--units", choices=("atomic", "lab"), default="atomic", help=text)

    sub = command("movie", "animate a result's density, orbitals or potentials", "result", "force")
    text = "any of: plane_density density orbitals kohn_sham (default: all that it has)"
    sub.add_argument("--show", nargs="+", metavar="PANEL", help=text)
    text = "a .gif, or with ffmpeg an .mp4 or a .webm (default: ./RESULT.gif)"
    sub.add_argument("--out", type=Path, metavar="FILE", help=text)
    sub.add_argument("--units", choices=("atomic", "lab"), default="atomic", help="as for plot")
    sub.add_argument("--fps", type=int, default=15, help="frames in a second (default: 15)")
    sub.add_argument("--solver", choices=("tdrnot", "exact"), help="which of two runs")

    sub = command("summary", "say what a result or a scan holds")
    sub.add_argument(
        "result", type=Path, metavar="RESULT", help="a result file, or a scan's folder"
    )

    sub = command("export", "write a result as CSV", "result", "force")
    sub.add_argument("--out", type=Path, metavar="FILE.csv", help="default: ./RESULT.csv")
    sub.add_argument("--solver", choices=("tdrnot", "exact"), help="which of two runs")
    sub.add_argument(
        "--quantity",
        choices=(*FIELDS, "photoelectrons", "angles", "peaks", "absorption"),
        help="write this in place of the time series",
    )

    sub.add_argument("--probed", action="store_true", help="of the part that a probe excited")

    command("resonances", "list the lines in a result's dipole", "result")

    sub = command("sidebands", "fit the delays of a scan's sidebands", "force")
    sub.add_argument("scan", type=Path, metavar="DIR", help="a scan over the infrared's centre")
    text = 'count only electrons at these angles to the polarisation, such as "30 deg"'
    sub.add_argument("--angle", nargs="+", default=[None], help=text)
    sub.add_argument(
        "--level", help="count only those that leave the ion in this level, such as 2s"
    )
    text = "a figure of the same name is drawn too (default: ./DIR_sidebands.csv)"
    sub.add_argument("--out", type=Path, metavar="FILE.csv", help=text)

    sub = command("cross-section", "compute the cross section of a job's target", "job", "force")
    for flag in ("--low", "--high"):
        sub.add_argument(flag, required=True, metavar="ENERGY", help='such as "25 eV"')
    sub.add_argument("--duration", default="800", metavar="TIME", help="after each probe")
    text = 'of the light to a molecule, such as "90 deg", or "average" (default: 0)'
    sub.add_argument("--angle", default="0", help=text)
    text = "a figure of the same name is drawn too (default: ./JOB.csv)"
    sub.add_argument("--out", type=Path, metavar="FILE.csv", help=text)

    sub = command("converge", "enlarge the box, the basis and N_o until results settle", "job")
    text = "observables, or double_ionization and its like (default: dipole)"
    sub.add_argument("--observe", nargs="+", default=["dipole"], metavar="NAME", help=text)
    text = "on the largest change over time (default: 1e-3)"
    sub.add_argument("--tolerance", type=float, default=1e-3, help=text)
    sub.add_argument("--relative", action="store_true", help="divide by the largest value")
    sub.add_argument("--start", type=int, metavar="N", help="the first N_o (default: the job's)")
    sub.add_argument("--step", type=int, default=2, metavar="N", help="default: 2")
    sub.add_argument("--max-norbs", type=int, metavar="N", help="default: 40, or 60 for an atom")

    sub = command("scan", "run a job over values of its keys", "job", "quiet")
    text = (
        "a list, as in solver.norbs=8,12, or FIRST:LAST:COUNT[:log] [UNIT], as in "
        '"field.intensity=1e14:1e15:5:log W/cm2"; repeat it for every combination'
    )
    sub.add_argument("--vary", action="append", required=True, metavar="KEY=VALUES", help=text)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="for points and table")
    sub.add_argument("--workers", type=int, help="local processes (default: fill the cores)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")

    sub = command("reproduce", "compute the paper's table and figures", "force", "quiet")
    sub.add_argument("part", choices=("table1", "response", "rabi", "all"))
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    sub.add_argument("--duration", type=float, metavar="T", help="shorten the runs, for a trial")

    sub = command("cache", "list, clear or build the compiled kernels")
    sub.add_argument("action", choices=("list", "clear", "build"), nargs="?", default="list")
    sub.add_argument("jobs", type=Path, nargs="*", metavar="JOB.toml", help="build what they need")
    sub.add_argument("--norbs", type=int, nargs="+", default=[], metavar="N", help="build these")
    text = "build an atom's kernels, as in 3,1 6,3,1"
    sub.add_argument("--orbitals", nargs="+", default=[], metavar="COUNTS", help=text)
    sub.add_argument("--spin", choices=("singlet", "triplet"), default="singlet")
    sub.add_argument("--exact", action="store_true", help="build the exact solver's kernel")
    return parser
