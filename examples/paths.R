# An exact simulator in R.
#
#   ouprecise audit-simulator --run "Rscript examples/paths.R"

rows <- read.csv(file("stdin"), colClasses = c(y0 = "character"))
for (i in seq_len(nrow(rows))) with(rows[i, ], {
  set.seed(seed)
  phi <- exp(-lam * dt)
  deviation <- sigma / sqrt(2 * lam)
  first <- if (y0 == "stationary") rnorm(1, sd = deviation) else as.numeric(y0) - alpha
  shocks <- rnorm(steps, sd = deviation * sqrt(-expm1(-2 * lam * dt)))
  path <- alpha + filter(c(first, shocks), phi, method = "recursive")
  cat(sprintf("%.17g", path), "\n")
})
