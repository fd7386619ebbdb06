# The intensity of a Gibbs model is not its trend, but a smooth function of it, for which spatstat
# finds a root at every place. That function is tabulated once.

# The table's step in the log trend. For inhibition a cubic is then as exact as spatstat's roots.
# Strong clustering bends the function on a scale of 0.1, where a cubic still holds to about 1%.
gibbs_step <- 0.05
# How far the table passes the fitted log trend. Maps warn of extrapolation well before e^5.
gibbs_margin <- 5
# How far below its top the fitted log trend still counts: points are then too rare to interact.
gibbs_depth <- 15

#' A table of the log ratio of a Gibbs model's intensity to its trend
#' @param model A `ppm`.
#' @param name String: the argument.
#' @return List: the log `trend` and the log `ratio`.
#' @noRd
gibbs_table <- function(model, name) {
  knots <- if (spatstat.model::no.trend.ppm(model)) {
    coef(model)[[1]]
  } else {
    rows <- fitted_rows(model)
    logs <- fitted_log_trend(model, seq_along(rows), rows)
    ends <- range(logs, finite = TRUE)
    seq(max(ends[1], ends[2] - gibbs_depth) - gibbs_margin, ends[2] + gibbs_margin, gibbs_step)
  }
  intensity <- computing_intensity(
    spatstat.model::PoisSaddle(exp(knots), spatstat.model::fitin(model)),
    name
  )
  # spatstat's roots have an absolute tolerance, which can leave a tiny one at zero.
  list(trend = knots, ratio = ifelse(intensity > 0, log(intensity) - knots, 0))
}

#' The log ratio of the intensity to the trend
#' @param table List, from `gibbs_table()`; or `NULL` for a model with no interaction.
#' @param logs Numeric vector: the log trend.
#' @noRd
gibbs_log_ratio <- function(table, logs) {
  if (length(table$trend) <= 1) {
    return(table$ratio %||% 0)
  }
  ratio <- numeric(length(logs))
  finite <- which(is.finite(logs))
  between <- stats::splinefun(table$trend, table$ratio, method = "natural")
  replace(ratio, finite, between(pmax(logs[finite], table$trend[1])))
}
