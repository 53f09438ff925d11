# The seconds that spatstat takes for one replicate of an entry of
# benches/paths.toml, on uniform points and then on clustered ones. It prints
# none if it has no such job. A null is simulated a few times, and that time is
# scaled up to 99.
suppressPackageStartupMessages(library(spatstat))

arguments <- commandArgs(trailingOnly = TRUE)
n <- as.numeric(arguments[2])
side <- sqrt(n)
box <- square(side)
r <- seq(0, 3, 0.1)
near <- seq(0, 1, 0.02)
coarse <- c(0.25, 0.5, 0.75)
angle <- seq_len(50000) * 2 * pi / 50000
radius <- sqrt(n / pi) * (1 + 0.1 * sin(20 * angle))
if (arguments[1] == "csr, 50,000 vertices") {
  vertices <- list(x = radius * cos(angle), y = radius * sin(angle))
  box <- owin(poly = vertices, check = FALSE)
}

# Each is its share of the job, and the work. `plain` is the pattern, which
# `typed` has with two types and `sized` with a numeric mark.
whole <- function(work) list(1, substitute(work))
thrice <- function(work) list(0.03, substitute(for (turn in 1:3) work))
analyses <- list(
  "K" = whole(Kest(plain, r = r, correction = "iso")),
  "K, translation" = whole(Kest(plain, r = r, correction = "trans")),
  "K, border" = whole(Kest(plain, r = r, correction = "border")),
  "L, reweighted" = whole(
    Linhom(plain, 1 + plain$x / side, r = r, correction = "iso")
  ),
  "L, two types" = whole(Lcross(typed, r = r, correction = "iso")),
  "D" = whole(lapply(split(typed), Kest, r = r, correction = "iso")),
  "g" = whole(pcf(plain, r = r, bw = 0.22, correction = "iso")),
  "F" = whole(Fest(plain, correction = "km")),
  "G" = whole(Gest(plain, r = near, correction = "km")),
  "J" = whole(Jest(plain, correction = "km")),
  "mark_correlation" = whole(
    markcorr(sized, r = r, bw = 0.22, correction = "iso")
  ),
  "mark_variogram" = whole(
    markvario(sized, r = r, bw = 0.22, correction = "iso")
  ),
  "mark_mean" = whole(Emark(sized, r = r, bw = 0.22, correction = "iso")),
  "csr" = thrice(Lest(runifpoint(n, box), r = r, correction = "iso")),
  "csr, 50,000 vertices" = list(0.01, quote(
    Lest(runifpoint(n, box), r = r, correction = "iso")
  )),
  "poisson null" = thrice(
    Gest(rpoispp(1, win = box), r = near, correction = "km")
  ),
  "relabel types" = thrice(
    lapply(split(rlabel(typed)), Kest, r = r, correction = "iso")
  ),
  "relabel marks" = thrice(
    markcorr(rlabel(sized), r = r, bw = 0.22, correction = "iso")
  ),
  "shift a type" = thrice(
    Kcross(rshift(typed, which = "b"), r = r, correction = "iso")
  ),
  "model null" = thrice(Lest(draw(), r = r, correction = "iso")),
  "fit poisson" = whole(ppm(plain ~ x + y)),
  "fit thomas" = whole(thomas.estK(Kest(plain, rmax = 4, correction = "iso"))),
  "fit matern_cluster" = whole(
    matclust.estK(Kest(plain, rmax = 4, correction = "iso"))
  ),
  "fit lgcp" = whole(lgcp.estK(Kest(plain, rmax = 4, correction = "iso"))),
  "fit strauss" = whole(ppm(plain ~ 1, Strauss(0.5))),
  "fit hardcore" = whole(ppm(plain ~ 1, Hardcore())),
  "fit pairwise" = whole(ppm(plain ~ 1, PairPiece(coarse))),
  "fit area_interaction" = whole(ppm(plain ~ 1, AreaInter(0.25))),
  "map" = whole(density(plain, 20, diggle = TRUE)),
  "map, epanechnikov" = whole(
    density(plain, 18, kernel = "epanechnikov", diggle = TRUE)
  ),
  "map, cv" = whole(density(plain, bw.ppl(plain), diggle = TRUE)),
  "map of a mark, cv" = whole(Smooth(sized, bw.smoothppp(sized))),
  "map of risk" = whole(density(split(typed), 20, diggle = TRUE)),
  "map of risk, tested" = thrice(
    density(split(rlabel(typed)), 5, diggle = TRUE)
  )
)

chain <- function(cif, par) {
  model <- spatstat.random::rmhmodel(cif = cif, par = par, w = box)
  control <- list(nrep = 100 * n, expand = 1, periodic = FALSE)
  spatstat.random::rmh(model, control = control, verbose = FALSE)
}
# A chain's steps grow dearer as its points come, so it is run whole.
processes <- list(
  "poisson" = whole(rpoispp(function(x, y) 0.5 + x / side, 1.5, box)),
  "thomas" = whole(rThomas(0.1, 1, 10, box)),
  "matern_cluster" = whole(rMatClust(0.1, 1, 10, box)),
  "lgcp" = whole(rLGCP(
    "exp", -0.5, var = 1, scale = 5, win = box, dimyx = floor(side)
  )),
  "strauss" = whole(chain("strauss", list(beta = 1, gamma = 0.3, r = 0.5))),
  "hardcore" = whole(chain("hardcore", list(beta = 1, hc = 0.5))),
  "area_interaction" = whole(
    chain("areaint", list(beta = 0.5, eta = 2, r = 0.25))
  ),
  "determinantal" = whole(simulate(
    dppGauss(lambda = 1, alpha = 0.4, d = 2), W = box, verbose = FALSE
  )),
  "inhibition" = list(0.05, quote(rSSI(0.7, n, box)))
)

seconds <- function(job) {
  work <- system.time(suppressWarnings(eval(job[[2]], globalenv())))
  work[["elapsed"]] / job[[1]]
}

set.seed(1)
invisible(Kest(cells))
times <- c()
if (arguments[1] %in% names(processes)) {
  times <- seconds(processes[[arguments[1]]])
}
if (arguments[1] %in% names(analyses)) {
  uniform <- function() runifpoint(n, box)
  clustered <- function() rThomas(0.01, 0.5, 100, box)
  for (draw in list(uniform, clustered)) {
    plain <- draw()
    typed <- plain %mark% factor(sample(c("a", "b"), plain$n, replace = TRUE))
    sized <- plain %mark% rnorm(plain$n, 10)
    times <- c(times, seconds(analyses[[arguments[1]]]))
  }
}
cat("\n", times, "\n")
