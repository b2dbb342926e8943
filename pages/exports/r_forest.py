"""The part of the R script that draws the forest plot, with the journal figure's order, subgroups and axis."""

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, percent
from metabayes_core.classical.design import natural_order
from metabayes_core.measures import MEASURES
from pages.exports.journal.content import Content, content, study_order
from pages.exports.journal.options import MODELS, Options
from pages.exports.r_literals import r_text, r_vector
from pages.exports.tables import CONVERTED, marked_labels, spoken

PLOT_FILE = "metabayes_forest.pdf"


def r_forest(analysis: Analysis, options: Options) -> list[str]:
    """REML stands in for the Bayesian model."""
    if analysis.classical["REML"] is None:
        return ["# No study has a finite effect, so there is no forest plot."]
    first, *others = dict.fromkeys("REML" if method == "bayes" else method for method in options.methods)
    shown = ", ".join(f"{method} = {r_text(MODELS[method])}" for method in (first, *others))
    order, labels, marked = study_order(analysis, options), analysis.studies.labels, marked_labels(analysis)
    weighted = "counted(dat)" if first in ("MH", "peto") else "observed(dat)"
    return [
        f"# The forest plot: on the screen or, under Rscript, in {PLOT_FILE}.",
        f"shown <- c({shown})",
        f"es$weight <- weights(fits${first})[match(es$study, {weighted}$study)]",
        f"es <- es[order(match(es$study, {r_vector(r_text(labels[row]) for row in order)})), ]",
        "es$label <- es$study",
        *(
            f"es$label[es$study == {r_text(label)}] <- {r_text(shown_as)}"
            for label, shown_as in zip(labels, marked, strict=True)
            if shown_as != label
        ),
        *(_subgroups(analysis, options.subgroups) if options.subgroups else ["rows <- -seq_len(nrow(es))"]),
        *_drawing(content(analysis, options)),
    ]


def _subgroups(analysis: Analysis, column: str) -> list[str]:
    studies, values = analysis.studies, analysis.studies.categories(column)
    names = sorted(set(values), key=natural_order)
    headings = r_vector(r_text(f"{capitalized(spoken(column))}: {name}") for name in names)
    return [
        "# Each subgroup is analyzed by itself. One that is too small for a method has no subtotal.",
        f"headings <- {headings}",
        f"labels <- {r_vector(map(r_text, studies.labels))}",
        f"group_of <- function(rows) {r_vector(names.index(value) + 1 for value in values)}[match(rows$study, labels)]",
        "groups <- sort(unique(group_of(es)))",
        "subtotals <- lapply(methods[names(shown)], function(method) lapply(groups, function(group)",
        "  tryCatch(suppressWarnings(method(dat[group_of(dat) == group, ])), error = function(problem) NULL)))",
        "for (method in names(shown)) for (n in seq_along(groups)) if (!is.null(fit <- subtotals[[method]][[n]]))",
        '  cat("Subtotal", method, format(figures(fit)[1:3], digits = 8), headings[groups[n]], "\\n")',
        "es <- es[order(group_of(es)), ]",
        "rows <- -seq_len(nrow(es)) - (length(shown) + 2) * (match(group_of(es), groups) - 1) - 1",
    ]


def _drawing(plot: Content) -> list[str]:
    scenario, has_subgroups = plot.analysis.scenario, bool(plot.options.subgroups)
    title, level = r_text(capitalized(MEASURES[scenario.measure].name)), f"level = {100 * scenario.level:.10g}"
    scale = "atransf = exp, " if scenario.is_ratio else ""
    digits = plot.decimals + (2 if scenario.measure == "RD" else 0)  # these are proportions, not percentage points
    notes = [CONVERTED] * bool(plot.analysis.studies.from_smd.any()) + list(plot.provisos)
    subtotals = [
        "for (n in seq_along(groups)) {",
        "  own <- rows[group_of(es) == groups[n]]",
        "  text(limits[1], max(own) + 1, headings[groups[n]], pos = 4, font = 2, cex = 0.9)",
        '  for (m in seq_along(shown)) diamond(subtotals[[m]][[n]], min(own) - m, paste("Subtotal:", shown[m]))',
        "}",
    ]
    return [
        f"foot <- min(rows) - 1{' - length(shown)' if has_subgroups else ''}",
        "lines <- length(shown) - foot + 1",
        f"ticks <- {r_vector(f'{tick:.12g}' for tick in plot.axis.ticks)}",
        f"notes <- strwrap({r_vector(map(r_text, notes))}, 130)",
        "inches <- c(labels = 0.09 * min(max(44, nchar(es$label)), 100), plot = 4, figures = 3)",
        "limits <- range(ticks) + diff(range(ticks)) * c(-inches[1], inches[3]) / inches[2]",
        "weights_at <- limits[2] - diff(range(ticks)) * 2.1 / inches[2]",
        'device <- if (capabilities("cairo")) cairo_pdf else pdf',
        "height <- min(1.6 + 0.2 * (lines + length(notes)), 200)",
        f'if (!interactive()) device("{PLOT_FILE}", width = sum(inches), height = height)',
        'par(mar = c(4 + length(notes), 1, 0, 1), yaxs = "i")',
        "efac <- 30 / (lines + 4)",
        f"forest(es$yi, es$vi, slab = es$label, rows = rows + lines, {level}, {scale}digits = list({digits}, 6L),",
        "  at = ticks, xlim = limits, ylim = c(0, lines + 2), cex = 0.9, efac = efac,",
        "  psize = 0.5 + sqrt(es$weight / max(es$weight)),",
        '  ilab = sprintf("%.1f%%", es$weight), ilab.xpos = weights_at, ilab.pos = 2,',
        f'  header = c("Study", paste({title}, "[{percent(scenario.level)} CI]")), xlab = {title})',
        'text(weights_at, lines + 1, "Weight", pos = 2, font = 2, cex = 0.9)',
        "rows <- rows + lines",
        "diamond <- function(fit, row, label, ...) if (!is.null(fit))",
        "  addpoly(fit$beta[1], ci.lb = fit$ci.lb, ci.ub = fit$ci.ub, rows = row, mlab = label,",
        f"    efac = efac, cex = 0.9, {level}, digits = {digits}, ...)",
        *(subtotals if has_subgroups else []),
        "for (m in seq_along(shown)) {",
        "  fit <- fits[[names(shown)[m]]]",
        "  new <- if (fit$tau2 > 0) predict(fit) else list(pi.lb = NA, pi.ub = NA)  # the range for a new study",
        "  diamond(fit, foot + lines - m, shown[m], pi.lb = new$pi.lb, pi.ub = new$pi.ub)",
        "}",
        "# These come last, as mtext narrows the region that can be drawn in.",
        "for (n in seq_along(notes)) mtext(notes[n], side = 1, line = 2.8 + n, adj = 0.01, cex = 0.9)",
        "if (!interactive()) invisible(dev.off())",
    ]
