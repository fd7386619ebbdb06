# The R side of the boundary with Rust, which answers with a value or with a failure as data.

#' How the core is to run
#' @param threads Whole number, or `NULL` for the default.
#' @noRd
core_control <- function(threads = NULL) {
  if (is.null(threads)) {
    threads <- getOption("ppkrige.threads")
  }
  list(
    threads = if (is.null(threads)) default_threads() else check_whole(threads, "threads"),
    progress = if (isTRUE(getOption("ppkrige.progress", interactive()))) "show" else "hide"
  )
}

#' The value of a call to the core, or else its failure as a condition
#' @param reply List: what a `rust_*()` function returned.
#' @noRd
from_core <- function(reply) {
  failure <- reply$failure
  if (is.null(failure)) {
    return(reply$value)
  }
  switch(
    failure$cause,
    interrupted = resignal_interrupt(),
    stopped = abort("stopped", paste0("R stopped the computation: ", failure$text, ".")),
    inadmissible = abort(
      "inadmissible",
      "`pcf` is inadmissible: no point process has it together with `lambda`.",
      "Some counts would have a negative variance, as when g stays too far below 1.",
      "`fit_pcf()` gives an admissible pair correlation near an estimate.",
      "For several types, pass `pcf = NULL` or a matrix of estimates, which are fitted jointly."
    ),
    convergence = abort(
      "no_convergence",
      paste0("The solver did not converge in ", as_count(failure$iterations), " iterations."),
      "`pcf` is nearly inadmissible, or `lambda` and `pcf` imply enormous clusters.",
      "Check that both are in the unit of `X`."
    ),
    unknowns = check_size(failure$needed, "unknowns", "`basis` needs", "Choose a coarser basis"),
    memory = abort(
      "limit",
      paste0("This needs ", signif(failure$bytes / 1e9, 2), " GB, which is not available."),
      "Raise `tolerance`, choose a coarser `basis`, or predict on a smaller `window`.",
      "`options(ppkrige.max_unknowns)` also limits a mesh's memory: see ?`ppkrige-limits`."
    ),
    exposure = abort(
      "bad_intensity",
      "No points are expected in the observed window, so no level can be estimated.",
      "`lambda`, or `detection`, is zero all over it.",
      "Correct that, or pass `mean = \"known\"`."
    ),
    invalid = abort("invalid", paste0("The computation cannot start: ", failure$text, ".")),
    abort(
      "bug",
      paste("Internal error:", failure$text),
      "This is a bug in ppkrige. Please report it."
    )
  )
}

#' Polling for Ctrl-C in the core consumes it. Acting it out again stops a loop of `try()` calls.
#' @noRd
resignal_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

#' Coordinates in the form that the core reads
#' @param x List with `x` and `y`, such as a `ppp`.
#' @noRd
core_points <- function(x) list(x = as.double(x$x), y = as.double(x$y))

#' A bounding rectangle in the form that the core reads
#' @param x An `owin` or an `im`.
#' @noRd
core_frame <- function(x) as.double(c(x$xrange, x$yrange))

#' A window in the form that the core reads: rings of vertices, or a mask
#' @param window An `owin`.
#' @noRd
core_region <- function(window) {
  switch(
    window$type,
    rectangle = list(
      rings = list(core_points(list(
        x = window$xrange[c(1, 2, 2, 1)],
        y = window$yrange[c(1, 1, 2, 2)]
      )))
    ),
    polygonal = list(rings = lapply(window$bdry, core_points)),
    mask = list(frame = core_frame(window), dims = as.double(rev(window$dim)), inside = window$m)
  )
}
