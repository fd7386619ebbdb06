#' The effect of each covariate
#'
#' `predict(fit, type = "terms")` follows each covariate of the trend over the values that it has in
#' the observed window, and gives its effect on the logarithm of the intensity. `plot()` draws each
#' effect with its 95% band.
#'
#' All terms of a covariate count together, so `z + I(z^2)` makes one curve. An effect is measured
#' from its average over the window: at 0.7, the intensity is twice what is typical. The other
#' covariates are held at their medians, or their commonest classes, which matters only if they
#' interact. Offsets have no effect to estimate, and are left out.
#'
#' The band is for each value on its own, and allows for the clustering of the points. Only
#' `method = "lgcp"` gives one, since the linear method takes its trend as known.
#'
#' @param x A `ppkrige_terms`, from `predict(fit, type = "terms")`.
#' @param ... Arguments for [plot.default()], such as `ylim`.
#' @return `predict()` gives a data frame of class `ppkrige_terms`, with these columns. `plot()`
#'   returns it invisibly.
#'   \describe{
#'     \item{`covariate`, `type`}{The covariate's name, and any type of points.}
#'     \item{`value`, `class`}{Its value if it is a quantity, and its class if it has classes.}
#'     \item{`estimate`, `se`}{The effect, and its standard error.}
#'     \item{`lower`, `upper`}{The 95% band.}
#'   }
#' @examples
#' X <- spatstat.data::redwood
#' fit <- local_intensity(X ~ x + poly(y, 2), method = "lgcp")
#' effects <- predict(fit, type = "terms")
#' head(effects)
#' plot(effects)
#' @export
plot.ppkrige_terms <- function(x, ...) {
  labels <- do.call(paste, c(x[intersect(c("covariate", "type"), names(x))], sep = ", "))
  panels <- split(as.data.frame(x), factor(labels, unique(labels)))
  old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))), mar = c(4, 4, 1, 1))
  on.exit(graphics::par(old))
  depth <- max(vapply(panels, function(panel) upright_lines(stats::na.omit(panel$class)), 0))
  graphics::par(mar = c(4 + depth, 4, 1, 1))
  limits <- range(x[c("estimate", "lower", "upper")], finite = TRUE)
  for (label in names(panels)) {
    plot_effect(panels[[label]], list(xlab = label, ylim = limits), list(...), depth)
  }
  invisible(x)
}

#' Draws one covariate's panel
#' @param effect Data frame: its rows.
#' @param own,given Named lists of graphical arguments. Those that are given come first.
#' @param depth Number, from `upright_lines()`.
#' @noRd
plot_effect <- function(effect, own, given, depth) {
  has_classes <- anyNA(effect$value)
  at <- if (has_classes) seq_along(effect$class) else effect$value
  own <- c(
    own,
    list(ylab = "Effect on log intensity", xlim = range(at) + c(-0.5, 0.5) * has_classes)
  )
  own <- c(own, list(x = NA, y = NA, xaxt = if (has_classes) "n" else "s"))
  arguments <- utils::modifyList(own, given)
  do.call(graphics::plot.default, replace(arguments, "xlab", ""), quote = TRUE)
  graphics::title(xlab = arguments$xlab, line = 2.7 + depth * has_classes)
  if (has_classes) {
    graphics::axis(1, at, effect$class, gap.axis = 0, las = if (depth > 0) 2 else 1)
    graphics::segments(at, effect$lower, at, effect$upper, col = "grey70", lwd = 6, lend = 1)
  } else {
    graphics::polygon(
      c(at, rev(at)),
      c(effect$lower, rev(effect$upper)),
      col = "grey85",
      border = NA
    )
  }
  graphics::abline(h = 0, lty = 3)
  graphics::points(at, effect$estimate, type = if (has_classes) "p" else "l", pch = 19, lwd = 2)
}

#' The further lines of margin for labels that must stand upright; 0 if they fit side by side
#'
#' `axis()` would leave out those that overlap.
#' @param labels Character vector.
#' @noRd
upright_lines <- function(labels) {
  widest <- max(graphics::strwidth(paste0(labels, " "), "inches"))
  if (1.08 * widest * length(labels) <= graphics::par("pin")[1]) {
    return(0)
  }
  line <- graphics::par("cin")[2] * graphics::par("cex")
  max(min(widest, graphics::par("fin")[2] / 3) / line - 1, 0.1)
}

# The values at which the effect of a quantity is given.
effect_steps <- 100

#' The table of `predict(type = "terms")`
#' @param fit A `local_intensity`.
#' @noRd
covariate_effects <- function(fit) {
  posterior <- trend_posterior(fit)
  of_type <- function(k) {
    surface <- fit$lambda[[k]]
    if (surface$kind != "model") {
      return(NULL)
    }
    trend <- surface$value
    columns <- covariate_sample(fit, k)
    columns <- lapply(columns, `[`, !is.na(trend_design(trend, columns)$offset))
    named <- unlist(lapply(trend$variables[!names(trend$variables) %in% trend$offsets], all.vars))
    varying <- Filter(function(name) length(unique(columns[[name]])) > 1, unique(named))
    effects <- lapply(varying, function(name) {
      labels <- c(
        list(covariate = name),
        if (length(fit$lambda) > 1) list(type = names(fit$patterns)[k])
      )
      data.frame(labels, covariate_effect(trend, columns, name, posterior))
    })
    do.call(rbind, effects)
  }
  table <- do.call(rbind, lapply(seq_along(fit$lambda), of_type))
  if (is.null(table)) {
    abort(
      "bad_argument",
      "`type = \"terms\"` shows the effects of covariates, and this fit has none.",
      "Fit a formula, such as `nests ~ elevation`."
    )
  }
  if (anyNA(table$se)) {
    inform("no_band", "The effects have no errors, because this fit takes its trend as known.")
  }
  structure(table, class = c("ppkrige_terms", "data.frame"))
}

#' The covariates of one type's trend at places that are spread over its window, in every period
#' @param k Whole number: the type.
#' @inheritParams covariate_effects
#' @noRd
covariate_sample <- function(fit, k) {
  if (has_periods(fit)) {
    fit <- show_periods(fit, fit$periods$index)
    k <- seq_along(fit$patterns)
  }
  sample <- function(surface, pattern) {
    at <- probe_points(Window(pattern), 1000)
    covariate_columns(surface$value, at$x, at$y, surface$type)
  }
  do.call(Map, c(c, unname(Map(sample, fit$lambda[k], fit$patterns[k]))))
}

#' The effect of one covariate
#' @param trend List, from `new_trend()`.
#' @param columns List: all covariates, at places that are spread over the window.
#' @param name String: the covariate.
#' @param posterior List, from `coefficient_posterior()`; or `NULL`.
#' @noRd
covariate_effect <- function(trend, columns, name, posterior) {
  own <- columns[[name]]
  typical <- lapply(columns, function(value) {
    if (is.numeric(value)) {
      sort(value)[ceiling(length(value) / 2)]
    } else {
      value[which.max(tabulate(match(value, value)))]
    }
  })
  design_at <- function(values) {
    columns <- replace(lapply(typical, rep, length(values)), name, list(values))
    suppressWarnings(trend_design(trend, columns)$design)
  }
  # Numbers that are codes of classes have no effect between the codes.
  values <- sort(unique(own))
  is_quantity <- is.numeric(own) && !anyNA(design_at(mean(values[1:2])))
  if (is_quantity) {
    values <- seq(min(own), max(own), length.out = effect_steps)
  }
  contrasts <- sweep(design_at(values), 2, colMeans(design_at(own), na.rm = TRUE))
  fitted <- intersect(colnames(contrasts), names(posterior$estimate))
  estimate <- drop(contrasts %*% replace(trend$coefficients, fitted, posterior$estimate[fitted]))
  errors <- contrast_errors(contrasts[, fitted, drop = FALSE], posterior)
  reach <- stats::qt(0.975, errors$df) * errors$se
  data.frame(
    value = if (is_quantity) values else NA_real_,
    class = if (is_quantity) NA_character_ else as.character(values),
    estimate,
    se = errors$se,
    lower = estimate - reach,
    upper = estimate + reach
  )
}

#' The standard error and the degrees of freedom of some combinations of coefficients
#' @param contrasts Matrix with named columns, and a row for each.
#' @inheritParams covariate_effect
#' @noRd
contrast_errors <- function(contrasts, posterior) {
  if (ncol(contrasts) == 0) {
    return(list(se = NA_real_, df = Inf))
  }
  map <- contrasts %*% posterior$map[colnames(contrasts), , drop = FALSE]
  combination_errors(map, posterior$solution)
}

#' The posterior of a fit's coefficients, or `NULL` if it takes them as known
#' @inheritParams covariate_effects
#' @noRd
trend_posterior <- function(fit) UseMethod("trend_posterior")

#' @export
trend_posterior.local_intensity <- function(fit) NULL

#' @export
trend_posterior.ppkrige_lgcp <- function(fit) coefficient_posterior(fit)
