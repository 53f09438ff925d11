test_that("a data frame goes in and comes back to the bit, with its text as it is", {
  set.seed(1)
  labels <- c("=1+1", "007", "a \"b\", \u00e9", "TRUE")
  trees <- data.frame(x = runif(2000) / 3, y = rexp(2000)^9 / 1e12, species = labels)
  points <- study_table(run(saving(window = square), data = list(trees = trees)), "d/points")
  expect_identical(points$x, trees$x)
  expect_identical(points$y, trees$y)
  expect_identical(points$type, trees$species)
  expect_identical(points$replicate, rep(1L, 2000))
  expect_identical(points$case, rep(NA_character_, 2000))
})

test_that("three decimals are not taken for thousands, and dates stay dates", {
  trees <- data.frame(x = c(1.234, 2.345), y = c(3.456, 4.567), date = as.Date("2024-02-28") + 0:1)
  period <- as.Date("2024-01-01") + c(0, 99)
  study <- saving(window = list(x = c(0, 5), y = c(0, 5)), period = period)
  points <- study_table(run(study, data = list(trees = trees)), "d/points")
  expect_identical(points$x, trees$x)
  expect_identical(points$date, format(trees$date))
  trees$date <- as.POSIXct("2024-02-28 10:30:00", tz = "Europe/Copenhagen") + c(0, 3600)
  points <- study_table(run(study, data = list(trees = trees)), "d/points")
  expect_equal(diff(points$t), 1 / 24)
})

test_that("a ppp brings its window and its marks, and an owin may be a mask", {
  skip_if_not_installed("spatstat.geom")
  pattern <- spatstat.data::demopat
  result <- run(saving(), data = list(trees = pattern))
  expect_equal(size_of(result), spatstat.geom::area(pattern))
  expect_identical(study_table(result, "d/points")$type, as.character(pattern$marks))
  mask <- spatstat.geom::as.mask(pattern$window, dimyx = c(40, 70))
  result <- run(saving(window = "plot"), data = list(trees = pattern[mask], plot = mask))
  expect_equal(size_of(result), spatstat.geom::area(mask))
})

test_that("an im is a covariate, the right way up", {
  skip_if_not_installed("spatstat.geom")
  pattern <- spatstat.data::bei
  slope <- spatstat.data::bei.extra$grad
  study <- saving(covariates = list(slope = "slope"))
  study$fit <- list(f = list(on = "d", process = "poisson", terms = "slope"))
  result <- suppressWarnings(run(study, data = list(trees = pattern, slope = slope)))
  # The likelihood is greatest where the fitted mean slope is that at the points.
  inside <- spatstat.geom::as.im(slope, W = pattern$window, eps = 0.5)
  weights <- exp(study_table(result, "f/fits")$estimate[2] * inside$v)
  expect_equal(weighted.mean(inside$v, weights), mean(slope[pattern]), tolerance = 1e-3)
})

test_that("sf objects bring their coordinate systems, and the same bytes each time", {
  skip_if_not_installed("sf")
  places <- data.frame(x = 500000 + c(10, 400, 900), y = 600000 + c(700, 20, 500))
  trees <- sf::st_as_sf(places, coords = c("x", "y"), crs = 32632)
  plot <- sf::st_as_sfc(sf::st_bbox(sf::st_buffer(trees, 5)))
  data <- list(trees = sf::st_transform(trees, 4326), plot = plot)
  results <- lapply(1:2, function(time) run(saving(window = "plot"), data = data))
  expect_lt(max(abs(study_table(results[[1]], "d/points")[c("x", "y")] - places)), 1e-3)
  inputs <- function(result) jsonlite::read_json(file.path(result$folder, "manifest.json"))$inputs
  expect_identical(inputs(results[[1]]), inputs(results[[2]]))
})

test_that("frames stand for the files of joins and covariates, and scores go back by row", {
  skip_if_not_installed("sf")
  trees <- data.frame(x = c(10, 40, 90), y = c(70, 20, 50), tag = c("a", "b", "c"))
  layer <- function(...) sf::st_as_sfc(c(...))
  halves <- layer(
    "POLYGON ((0 0, 50 0, 50 100, 0 100, 0 0))", "POLYGON ((50 0, 100 0, 100 100, 50 100, 50 0))"
  )
  data <- list(
    trees = trees, later = data.frame(tag = c("c", "b", "a"), dbh = c(3, 0, 1)),
    wells = layer("POINT (13 74)", "POINT (90 60)"), river = layer("LINESTRING (0 0, 100 0)"),
    pond = halves[2], soils = sf::st_sf(ph = c(5.5, 7), geometry = halves)
  )
  study <- saving(
    window = list(x = c(0, 100), y = c(0, 100)),
    join = list(later = list(file = "later", on = "tag")),
    where = list(dbh = list(from = 1)),
    covariates = list(
      a = list(distance = "wells"), b = list(distance = "river"), c = list(distance = "pond"),
      d = list(file = "soils", value = "ph")
    ),
    derive = list(well = "a", river = "b", pond = "c", acidity = "d")
  )
  points <- study_table(suppressWarnings(run(study, data = data)), "d/points")
  expect_equal(points$dbh[match(1:3, points$row)], c(1, NA, 3))
  expect_equal(c(points$well, points$river, points$pond), c(5, 10, 70, 50, 40, -10))
  expect_equal(points$acidity, c(5.5, 7))
})
