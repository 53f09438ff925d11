# Finding the program, and calling it.

# Signals an error of class `pointstudy_error`.
fail <- function(...) {
  stop(errorCondition(paste0(...), class = "pointstudy_error"))
}

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fail(purpose, " needs the package ", package, "; install it")
  }
}

find_program <- function() {
  chosen <- getOption("pointstudy.program", Sys.getenv("POINTSTUDY_PROGRAM"))
  # RStudio often starts without the folders that pip and cargo add to the PATH.
  file <- if (.Platform$OS.type == "windows") "pointstudy.exe" else "pointstudy"
  installed <- path.expand(file.path("~", c(".local", ".cargo"), "bin", file))
  usual <- c(Sys.which("pointstudy"), installed)
  candidates <- if (nzchar(chosen)) path.expand(chosen) else usual
  found <- candidates[utils::file_test("-f", candidates)]
  if (length(found) == 0) {
    fail(
      "the pointstudy program was not found", if (nzchar(chosen)) paste(" at", chosen), ".\n",
      "Install it with `pip install` of its wheel, or with `cargo install --locked --path .` ",
      "in its source.\nIf it is not on the PATH, name it in `options(pointstudy.program = )` ",
      "or in POINTSTUDY_PROGRAM."
    )
  }
  normalizePath(found[[1]])
}

# Runs the program to its end. An interrupt kills it, and its finished jobs stay in the cache.
call_program <- function(arguments, ...) {
  # A study's R scripts run in this same R, unless the user has chosen another.
  rscript <- Sys.getenv("POINTSTUDY_RSCRIPT", file.path(R.home("bin"), "Rscript"))
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  processx::run(
    find_program(), arguments,
    env = c("current", POINTSTUDY_RSCRIPT = rscript, R_LIBS = libraries),
    error_on_status = FALSE, encoding = "UTF-8", ...
  )
}
