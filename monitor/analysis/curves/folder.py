"""All of a fit, as files."""

from pathlib import Path
from urllib.parse import quote

from monitor.analysis.curves.fit import IdfFit
from monitor.analysis.curves.maxima_table import format_maxima_csv
from monitor.analysis.curves.plots import write_plots
from monitor.site.idf_files import format_idf_csv


def write_folder(fit: IdfFit, folder: Path) -> None:
    tables = {"idf": fit.table, "idf_low": fit.low, "idf_high": fit.high}
    tables |= {f"gauge_{quote(gauge, safe='')}": table for gauge, table in fit.gauges.items()}
    texts = {name: format_idf_csv(table) for name, table in tables.items() if table}
    texts["annual_maxima"] = format_maxima_csv(fit.maxima)
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "notes.txt").write_text("\n".join(fit.notes) + "\n", encoding="utf-8")
    write_plots(fit, folder)
