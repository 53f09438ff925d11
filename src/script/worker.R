# Answers pointstudy's calls of a user's R functions. `message.rs` describes the exchange.
# All of it is local, so that a script can neither see nor replace any of it.
local({
  input <- file("stdin", "rb")
  # The most characters of an error's message, and the most calls of its traceback.
  most_characters <- 500
  most_frames <- 12

  read_count <- function() {
    count <- readBin(input, "integer", 1, size = 4, endian = "little")
    if (length(count) == 0) quit(save = "no")
    count
  }

  read_numbers <- function() readBin(input, "double", read_count(), size = 8, endian = "little")

  read_texts <- function() {
    read_text <- function(place) rawToChar(readBin(input, "raw", read_count()))
    texts <- vapply(seq_len(read_count()), read_text, "")
    Encoding(texts) <- "UTF-8"
    texts
  }

  read_columns <- function() {
    labels <- read_texts()
    stats::setNames(lapply(labels, function(label) read_numbers()), labels)
  }

  as_count <- function(count) writeBin(as.integer(count), raw(), size = 4, endian = "little")

  # The bytes of one call's outcome with its words, and of two rows of numbers.
  reply <- function(texts, first = numeric(), second = numeric()) {
    text_bytes <- function(text) {
      bytes <- charToRaw(enc2utf8(text))
      c(as_count(length(bytes)), bytes)
    }
    row_bytes <- function(row) {
      c(as_count(length(row)), writeBin(as.double(row), raw(), size = 8, endian = "little"))
    }
    words <- unlist(lapply(unname(texts), text_bytes))
    c(as_count(length(texts)), words, row_bytes(first), row_bytes(second))
  }

  send <- function(replies) {
    digits <- paste(unlist(replies), collapse = "")
    cat("\n\001pointstudy\002", digits, "\n", sep = "")
    flush(stdout())
  }

  # Reports what makes further calls pointless, and ends.
  fatal <- function(cause, remedy) {
    send(list(reply(c("fatal", cause, remedy))))
    quit(save = "no", status = 1)
  }

  read_window <- function() {
    sizes <- read_numbers()
    x <- read_numbers()
    y <- read_numbers()
    read_numbers() # spatstat finds the area by itself.
    is_rectangle <- length(x) == 4 && all(x %in% range(x)) && all(y %in% range(y))
    if (is_rectangle) return(spatstat.geom::owin(range(x), range(y)))
    ring_of <- rep(seq_along(sizes), sizes)
    rings <- lapply(seq_along(sizes), function(k) list(x = x[ring_of == k], y = y[ring_of == k]))
    # Its repair would move the vertices, and ours are known to be sound.
    spatstat.geom::owin(range(x), range(y), poly = rings, check = FALSE, fix = FALSE)
  }

  # Classes come as the numbers 0, 1, 2 and so on, or NaN.
  as_classes <- function(numbers, levels) {
    structure(as.integer(numbers + 1), levels = levels, class = "factor")
  }

  read_grid <- function(k) {
    head <- read_numbers()
    classes <- read_texts()
    values <- matrix(read_numbers(), nrow = head[6], ncol = head[5], byrow = TRUE)
    if (length(classes) > 0) values <- structure(as_classes(values, classes), dim = dim(values))
    spatstat.geom::im(values, xrange = head[1:2], yrange = head[3:4])
  }

  # What many calls have in common, which is sent only when it changes.
  background <- new.env()

  # Reads these new `parts` of it.
  update_background <- function(parts) {
    if ("window" %in% parts) background$window <- read_window()
    if ("period" %in% parts) {
      ends <- read_numbers()
      background$period <- if (length(ends) > 0) ends[1:2]
      background$dates <- if (length(ends) > 2) .Date(ends[3:4])
    }
    if ("grids" %in% parts) {
      counts <- read_numbers()
      old <- background$kept_grids[seq_len(counts[1])]
      background$kept_grids <- c(old, lapply(seq_len(counts[2]), read_grid))
      labels <- read_texts()
      grids <- background$kept_grids[read_numbers() + 1]
      background$grids <- if (length(grids) > 0) stats::setNames(grids, labels)
    }
    if ("labels" %in% parts) {
      columns <- read_texts()
      background$levels <- stats::setNames(lapply(columns, function(name) read_texts()), columns)
    }
  }

  with_background <- function(object) {
    attr(object, "period") <- background$period
    attr(object, "dates") <- background$dates
    attr(object, "grids") <- background$grids
    object
  }

  read_covariates <- function() {
    covariates <- read_columns()
    for (name in names(covariates)) {
      classes <- levels(background$grids[[name]]$v)
      if (length(classes) > 0) covariates[[name]] <- as_classes(covariates[[name]], classes)
    }
    covariates
  }

  read_labels <- function() {
    labels <- read_columns()
    for (name in names(labels)) {
      labels[[name]] <- as_classes(labels[[name]], background$levels[[name]])
    }
    labels
  }

  as_frame <- function(columns) {
    if (length(columns) > 0) list2DF(columns)
  }

  # A `ppp` whose marks are the chosen mark, or else the types, or else any columns of numbers.
  read_pattern <- function(window) {
    places <- read_columns()
    type_names <- read_texts()
    type_numbers <- read_numbers()
    values <- read_columns()
    is_chosen <- length(read_texts()) > 0
    samples <- read_columns()
    covariates <- read_covariates()
    labels <- read_labels()
    types <- if (length(type_names) > 0) factor(type_names[type_numbers + 1], levels = type_names)
    numbers <- if (length(values) == 1) values[[1]] else as_frame(values)
    marks <- if (is_chosen || is.null(types)) numbers else types
    pattern <- spatstat.geom::ppp(places$x, places$y, window = window, marks = marks, check = FALSE)
    structure(
      pattern,
      t = places$t, types = types, values = as_frame(values), samples = as_frame(samples),
      covariates = as_frame(covariates), labels = as_frame(labels)
    )
  }

  read_parameters <- function() {
    labels <- read_texts()
    kinds <- read_texts()
    texts <- read_texts()
    numbers <- read_numbers()
    value <- function(k) switch(kinds[k], text = texts[k], flag = numbers[k] == 1, numbers[k])
    stats::setNames(lapply(seq_along(labels), value), labels)
  }

  misshapen <- function(value, remedy) {
    what <- if (is.null(value)) "NULL" else paste("a value of class", class(value)[1])
    fatal(paste("it returned", what), remedy)
  }

  as_row <- function(value, remedy) {
    is_numbers <- (is.numeric(value) || is.logical(value)) && sum(dim(value) > 1) <= 1
    if (!is_numbers) misshapen(value, remedy)
    as.double(value)
  }

  as_statistic <- function(value, r) {
    if (inherits(value, "fv") && length(r) > 0) {
      distances <- value[[attr(value, "argu")]]
      estimates <- value[[attr(value, "valu")]]
      value <- stats::approx(distances, estimates, r, na.rm = FALSE)$y
    }
    remedy <- "return a number for each r, or one number if there is no r; NA is undefined"
    reply("returned", as_row(value, remedy))
  }

  as_points <- function(value) {
    remedy <- "return a `ppp`, or a data frame with the columns `x` and `y`"
    if (!is.list(value) || !all(c("x", "y") %in% names(value))) misshapen(value, remedy)
    others <- setdiff(names(value), c("x", "y"))
    if (inherits(value, "ppp")) others <- if (!is.null(value$marks)) "marks"
    reply(c("returned", others), as_row(value$x, remedy), as_row(value$y, remedy))
  }

  as_estimates <- function(value) {
    remedy <- "return one number under each name, as in `c(scale = 0.1)`"
    labels <- names(value)
    is_named <- !is.null(labels) && !anyNA(labels) && all(nzchar(labels))
    if (!is_named) fatal("it returned a value without a name", remedy)
    if (any(lengths(value) != 1)) misshapen(value, remedy)
    reply(c("returned", labels), vapply(value, as_row, 0, remedy))
  }

  # A call by its function's name and its line. Its arguments may hold a whole pattern.
  describe_call <- function(call) {
    is_named <- is.name(call[[1]]) || identical(call[[1]][[1]], as.name("::"))
    name <- if (is_named) deparse(call[[1]]) else "function"
    place <- attr(call, "srcref")
    if (is.null(place)) return(paste0("  ", name, "()"))
    file <- basename(attr(place, "srcfile")$filename)
    sprintf("  %s() at %s, line %d", name, file, place[1])
  }

  # What `work` gives, or else its error with the calls that led there.
  attempt <- function(work) {
    calls <- list()
    depth <- 0
    enter <- function() {
      depth <<- sys.nframe() + 1
      work()
    }
    note_calls <- function(error) calls <<- utils::head(sys.calls()[-seq_len(depth)], -1)
    # A script may leave its output diverted, and replies would then go there.
    on.exit(while (sink.number() > 0) sink())
    tryCatch(
      list(value = withCallingHandlers(enter(), error = note_calls)),
      error = function(error) list(error = error, calls = calls)
    )
  }

  # An error's class, message and traceback. Results hold no absolute path.
  explain <- function(failure) {
    lines <- vapply(failure$calls, describe_call, "")
    lines <- lines[!grepl("^  (\\.handleSimpleError|eval|do\\.call)\\(\\)$", lines)]
    text <- gsub(paste0(getwd(), "/"), "", conditionMessage(failure$error), fixed = TRUE)
    text <- substr(trimws(gsub("\\s+", " ", paste(text, collapse = " "))), 1, most_characters)
    kind <- sub("^simpleError$", "an error", class(failure$error)[1])
    c(kind, text, paste(utils::head(lines, most_frames), collapse = "\n"))
  }

  fatal_failure <- function(doing, failure, remedy) {
    words <- explain(failure)
    fatal(sprintf("%s raised %s: %s\n%s", doing, words[1], words[2], words[3]), remedy)
  }

  set_seed <- function(word) {
    set.seed(word %% .Machine$integer.max, "Mersenne-Twister", "Inversion", "Rejection")
  }

  load_script <- function(name, text) {
    script <- new.env(parent = globalenv())
    lines <- strsplit(text, "\n", fixed = TRUE)[[1]]
    # Whatever it draws as it loads must be the same in every worker.
    set_seed(0)
    loaded <- attempt(function() {
      origin <- srcfilecopy(name, lines)
      eval(parse(text = c(lines, ""), srcfile = origin, keep.source = TRUE), script)
    })
    if (!is.null(loaded$error)) {
      fatal_failure("loading the script", loaded, "mend the script, or install what it needs")
    }
    script
  }

  check_function <- function(script, name) {
    if (is.function(get0(name, script, mode = "function"))) return()
    known <- names(Filter(is.function, as.list(script, sorted = TRUE)))
    remedy <- if (length(known) > 0) paste("it has", toString(known)) else "define it there"
    fatal("the script has no such function", remedy)
  }

  # Lets `parallel::clusterExport`, which looks in the global environment, find what a script
  # defines. It hides nothing that is visible there already. Returns the names that it has added.
  expose <- function(script) {
    added <- Filter(function(name) !exists(name, globalenv()), names(script))
    bind <- function(name) {
      access <- function(value) if (missing(value)) script[[name]] else script[[name]] <- value
      makeActiveBinding(name, access, globalenv())
    }
    lapply(added, bind)
    added
  }

  scripts <- list()

  # Reads one call, and makes it.
  answer <- function(script, name, parameters) {
    words <- read_texts()
    purpose <- words[1]
    if (length(words) > 1) update_background(words[-1])
    set_seed(read_numbers()[1])
    given <- if (purpose == "process") {
      list(W = with_background(background$window))
    } else {
      list(X = with_background(read_pattern(background$window)))
    }
    r <- if (purpose == "statistic") read_numbers()
    if (length(r) > 0) given$r <- r
    # The call names its arguments' values, since spatstat prints and deparses its calls.
    call <- as.call(c(as.name(name), lapply(names(given), as.name), parameters))
    outcome <- attempt(function() eval(call, given, script))
    # This depends on the machine, so it must not be stored as a replicate's result.
    if (inherits(outcome$error, "packageNotFoundError")) {
      fatal_failure("it", outcome, "install the package")
    }
    if (!is.null(outcome$error)) return(reply(c("raised", explain(outcome))))
    switch(purpose,
      statistic = as_statistic(outcome$value, r),
      process = as_points(outcome$value),
      fit = as_estimates(outcome$value)
    )
  }

  serve_batch <- function() {
    header <- stats::setNames(read_texts(), c("name", "path", "text", "function", "folder"))
    name <- header[["name"]]
    parameters <- read_parameters()
    count <- read_numbers()
    if (is.null(scripts[[name]])) {
      setwd(header[["folder"]])
      scripts[[name]] <<- load_script(name, header[["text"]])
    }
    check_function(scripts[[name]], header[["function"]])
    exposed <- expose(scripts[[name]])
    on.exit(rm(list = exposed, envir = globalenv()))
    answer_next <- function(k) answer(scripts[[name]], header[["function"]], parameters)
    send(lapply(seq_len(count), answer_next))
  }

  if (!requireNamespace("spatstat.geom", quietly = TRUE)) {
    fatal("R has no package spatstat.geom", "run `install.packages(\"spatstat\")`")
  }
  # Warnings would otherwise wait until the worker ends, and a plot would leave a file.
  options(warn = 1, device = function(...) grDevices::pdf(NULL))
  # `parallel` draws the port of its clusters, and workers with one seed would all draw the same.
  if (!nzchar(Sys.getenv("R_PARALLEL_PORT"))) {
    Sys.setenv(R_PARALLEL_PORT = 11000 + Sys.getpid() %% 1000)
  }
  send(list(reply("returned")))
  repeat serve_batch()
})
