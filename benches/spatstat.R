# The seconds that spatstat takes for one of the studies in benches/studies.
# A workload does a share of a replicated study, and its time is scaled up.
suppressPackageStartupMessages(library(spatstat))

binary_curves <- function(sites) {
  points <- spatstat.random::rpoispp(50)
  ones <- sites[stats::rbinom(sites$n, 1, 0.25) == 1]
  near <- spatstat.geom::crosspairs(ones, points, 0.4, what = "ijd")
  edge <- spatstat.explore::edge.Ripley(
    ones[near$i], cbind(near$d), maxweight = Inf
  )
  weight <- edge / (2 * pi * near$d * ones$n * points$n)
  gaps <- outer(seq(0.01, 0.3, length.out = 30), near$d, "-")
  for (b in c(0.05, 0.1)) {
    (abs(gaps) <= b) %*% weight * 0.5 / b
    pmax(1 - (gaps / b)^2, 0) %*% weight * 0.75 / b
  }
}

case_control <- function(points) {
  sapply(split(points), function(one) {
    spatstat.explore::Kest(one, r = seq(0, 5, 0.05), correction = "iso")$iso
  }) %*% c(1, -1)
}

sites <- as.ppp(expand.grid(seq_len(10) / 11, seq_len(10) / 11), owin())
strauss <- rmhmodel(
  cif = "strauss", par = list(beta = 200, gamma = 0.2, r = 0.05), w = owin()
)
chain <- rmhcontrol(nrep = 1e5, expand = 1, periodic = FALSE)
gaussian <- dppGauss(lambda = 200, alpha = 0.03, d = 2)

# Each is its share of the study, and the work.
workloads <- list(
  covariance = list(0.01, quote(replicate(1000, binary_curves(sites)))),
  cox = list(0.05, quote(rLGCP(
    "exp", 4, var = 1, scale = 0.1, dimyx = 128, nsim = 200, saveLambda = FALSE
  ))),
  envelope = list(0.1, quote(envelope(
    bei, Lest, 99, correction = "iso", fix.n = TRUE, global = TRUE,
    verbose = FALSE
  ))),
  polygon = list(1, quote(Kest(clmfires, rmax = 20, correction = "iso"))),
  relabel = list(0.001, quote(replicate(10, case_control(rlabel(chorley))))),
  million = list(1, quote(
    Kest(runifpoint(1e6), rmax = 0.01, correction = "iso")
  )),
  strauss = list(0.1, quote(
    replicate(40, rmh(strauss, control = chain, verbose = FALSE)$n)
  )),
  determinantal = list(0.0125, quote(simulate(gaussian, 5, verbose = FALSE))),
  nearest = list(0.25, quote(replicate(5, Gest(
    rThomas(200, 0.001, 1000), r = seq(0, 0.001, 2e-5), correction = "km"
  )))),
  map = list(0.15, quote(
    replicate(3, density(runifpoint(2e5), 0.05, diggle = TRUE)$v)
  )),
  bandwidth = list(1, quote(
    density(clusters, bw.ppl(clusters, diggle = TRUE), diggle = TRUE)
  )),
  pseudolikelihood = list(0.2, quote(
    replicate(20, coef(ppm(runifpoint(2000) ~ 1, Strauss(0.011))))
  ))
)

set.seed(1)
clusters <- rThomas(50, 0.04, 200)
invisible(Kest(cells))
workload <- workloads[[commandArgs(trailingOnly = TRUE)[1]]]
cat("\n", system.time(eval(workload[[2]]))[["elapsed"]] / workload[[1]], "\n")
