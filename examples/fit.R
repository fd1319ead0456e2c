# A fitter in R: its built-in ar(), which solves the Yule-Walker equation.
#
#   ouprecise audit-fitter --run "Rscript examples/fit.R"

rows <- read.csv(file("stdin"))
for (one in split(rows, rows$series)) {
  fit <- ar(one$y, aic = FALSE, order.max = 1)
  lam <- suppressWarnings(-log(fit$ar[1]) / one$dt[1])
  cat(sprintf("%.17g %.17g\n", lam, fit$x.mean))
}
