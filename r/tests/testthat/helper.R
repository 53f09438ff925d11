square <- list(x = c(0, 1), y = c(0, 1))

# Runs a study in a folder of its own. Without the program, the test is skipped.
run <- function(study, ...) {
  tryCatch(find_program(), pointstudy_error = function(error) testthat::skip("no program"))
  run_study(study, ..., out = tempfile())
}

saving <- function(...) list(dataset = list(d = list(points = "trees", save = TRUE, ...)))

size_of <- function(result) {
  overview <- study_table(result, "d/overview")
  overview$value[overview$quantity == "area"]
}
