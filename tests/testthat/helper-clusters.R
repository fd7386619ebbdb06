# Parts of the unit square to hide: a half, and 16 gaps that make up a quarter.
hidden_parts <- local({
  middles <- expand.grid(x = (1:4 - 0.5) / 4, y = (1:4 - 0.5) / 4)
  gap <- function(x, y) list(x = x + c(-1, 1, 1, -1) / 16, y = y + c(-1, -1, 1, 1) / 16)
  list(
    half = spatstat.geom::owin(c(0.5, 1), c(0, 1)),
    gaps = spatstat.geom::owin(poly = unname(Map(gap, middles$x, middles$y)))
  )
})

# The true counts in a hidden part of some patterns, and each method's predictions of them.
hidden_totals <- function(patterns, hidden, methods = c("linear", "lgcp")) {
  whole <- spatstat.geom::square(1)
  seen <- spatstat.geom::setminus.owin(whole, hidden)
  predicted <- function(X, method) {
    warned <- FALSE
    count <- withCallingHandlers(
      suppressMessages(predict_count(
        local_intensity(X[seen], window = whole, method = method, tolerance = 0.05),
        hidden
      )),
      ppkrige_warning = function(condition) {
        warned <<- TRUE
        invokeRestart("muffleWarning")
      }
    )
    cbind(count, warned)
  }
  by_method <- function(method) do.call(rbind, lapply(patterns, predicted, method))
  truth <- vapply(patterns, function(X) spatstat.geom::npoints(X[hidden]), 0)
  c(list(truth = truth), sapply(methods, by_method, simplify = FALSE))
}

share_covered <- function(counts, truth) mean(counts$lower <= truth & truth <= counts$upper)

median_width <- function(counts) stats::median(counts$upper - counts$lower)
