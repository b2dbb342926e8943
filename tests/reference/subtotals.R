# Writes subtotals.json: each method's weights, its subtotals and the test between them, from metafor.
# The catheter trials have zero cells, and are split at the year 2000.
# From the project's root: Rscript tests/reference/subtotals.R
suppressMessages(library(metafor))
control <- list(threshold = 1e-12, tol = 1e-12, maxiter = 10000, stepadj = 0.5)
trials <- read.csv("metabayes_core/examples/data/catheters.csv")
trials <- trials[trials$events1 + trials$events0 > 0, ]

fit <- function(d, measure, method) with(d, switch(method,
  MH = rma.mh(ai = events1, n1i = total1, ci = events0, n2i = total0, measure = measure, add = c(0.5, 0)),
  peto = rma.peto(ai = events1, n1i = total1, ci = events0, n2i = total0, add = c(0.5, 0)),
  rma(escalc(measure, ai = events1, n1i = total1, ci = events0, n2i = total0, addyi = measure != "RD"),
      method = sub("common", "FE", method), control = control)
))
numbers <- function(x) paste0("[", paste(signif(x, 9), collapse = ", "), "]")
case <- function(measure, method) {
  parts <- lapply(split(trials, trials$year > 2000), fit, measure, method)
  part <- function(name) sapply(parts, function(fitted) fitted[[name]][1])
  between <- rma(part("beta"), sei = part("se"), method = "FE")
  sprintf('"%s %s": {"weights": %s, "subtotals": %s, "test": %s}', measure, method,
          numbers(weights(fit(trials, measure, method)) / 100), numbers(rbind(part("beta"), part("ci.lb"), part("ci.ub"))),
          numbers(c(between$QE, between$QEp)))
}
cases <- mapply(case, c("OR", "RR", "RD", "OR", "OR", "RR", "RD", "RD"), c("MH", "MH", "MH", "peto", "common", "DL", "DL", "REML"))
writeLines(c("{", paste(cases, collapse = ",\n"), "}"), "tests/reference/subtotals.json")
