# The bias of the known-mean estimate in a long record, which is close to 2/T.
#
#   ouprecise audit --run "Rscript examples/engine.R" --inputs lam T --quantity bias \
#       --u-min 100 --rel 1e-5

points <- read.csv(file("stdin"))
u <- points$lam * points$T
bias <- (2 - 1.5 / u^2) / points$T
writeLines(sprintf("%.17g", bias))
