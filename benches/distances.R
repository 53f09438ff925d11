# The seconds that spatstat takes for one row of distances.rs, at one size.
suppressPackageStartupMessages(library(spatstat))

arguments <- commandArgs(trailingOnly = TRUE)
n <- as.integer(arguments[2])
r <- seq(0, 0.25, length.out = 51)
set.seed(1)
points <- runifpoint(n)
typed <- setmarks(points, factor(sample(c("a", "b"), n, replace = TRUE)))
towns <- rThomas(200, 0.001, n / 200)

rows <- list(
  "K, no correction" = quote(Kest(points, r = r, correction = "none")),
  "L" = quote(Lest(points, r = r, correction = "iso")),
  "L, border" = quote(Lest(points, r = r, correction = "border")),
  "L, reweighted" = quote(
    Linhom(points, 1 + points$x, r = r, correction = "iso")
  ),
  "K, two types" = quote(Kcross(typed, "a", "b", r = r, correction = "iso")),
  "L of 200 towns" = quote(Lest(towns, r = r, correction = "iso")),
  "g" = quote(pcf(points, r = r, correction = "iso"))
)
cat(system.time(eval(rows[[arguments[1]]]))[["elapsed"]], "\n")
