# A model's covariates at any places, read as spatstat read them when it fitted the model.

#' The covariates that some expressions name, in a plain list
#' @param model A `ppm`.
#' @param code List of calls and names.
#' @noRd
named_covariates <- function(model, code) {
  named <- setdiff(unlist(lapply(code, all.vars)), c("x", "y", "marks"))
  lapply(stats::setNames(nm = intersect(names(model$covariates), named)), function(name) {
    model$covariates[[name]]
  })
}

#' The columns that a trend's variables are computed from
#' @param trend List, from `new_trend()`.
#' @param x,y Numeric vectors.
#' @param marks Character vector or factor: the type at each place, or one for all. Or `NULL`.
#' @inheritParams model_design
#' @noRd
covariate_columns <- function(trend, x, y, marks, known = list()) {
  columns <- list(x = x, y = y)
  if (!is.null(trend$types)) {
    columns$marks <- rep_len(with_levels(marks, trend$types), length(x))
  }
  extra <- c(trend$arguments, columns[names(columns) == "marks"])
  wanted <- trend$covariates[!names(trend$covariates) %in% names(known)]
  values <- c(known, lapply(wanted, covariate_values, x, y, extra))
  # A function may give a factor whose levels are those that it found in this batch.
  coded <- intersect(names(trend$coding), names(values))
  values[coded] <- Map(with_levels, values[coded], trend$coding[coded])
  c(columns, values)
}

#' One covariate at some places; `NA` where it is not defined
#' @param covariate An `im`, a `ppkrige_layer`, a function, an `owin`, a `tess` or a number.
#' @param extra Named list: further arguments, for a function that has them.
#' @inheritParams covariate_columns
#' @noRd
covariate_values <- function(covariate, x, y, extra) {
  if (is.im(covariate)) {
    image_values(covariate, x, y, slivers = TRUE)
  } else if (is_lookup(covariate)) {
    lookup_values(covariate, x, y)
  } else if (is.function(covariate)) {
    function_covariate(covariate, x, y, extra[names(extra) %in% names(formals(covariate))])
  } else if (is.owin(covariate)) {
    window_values(covariate, x, y)
  } else if (spatstat.geom::is.tess(covariate)) {
    tile_values(covariate, x, y)
  } else {
    rep_len(covariate, length(x))
  }
}

#' A function at some places. Those of `as.function()` and `densityfun()` skip places in their gaps.
#' @param f Function.
#' @inheritParams covariate_values
#' @noRd
function_covariate <- function(f, x, y, extra) {
  at <- function(rows) {
    extra$marks <- extra$marks[rows]
    do.call(f, c(list(x[rows], y[rows]), extra), quote = TRUE)
  }
  values <- at(TRUE)
  if (length(values) < length(x) && inherits(f, "funxy")) {
    inside <- which(inside.owin(x, y, Window(f)))
    values <- at(inside)
    if (length(values) == length(inside)) {
      return(values[match(seq_along(x), inside)])
    }
  } else if (length(values) %in% c(1, length(x))) {
    return(if (length(values) == 1) rep(values, length(x)) else `dim<-`(values, NULL))
  }
  stop("a covariate gave ", length(values), " values for ", length(x), " places.", call. = FALSE)
}

#' The image with the smallest pixels among those that a trend uses, or `NULL`
#' @inheritParams covariate_columns
#' @noRd
finest_covariate <- function(trend) {
  images <- Filter(is.im, trend$covariates)
  if (length(images) > 0) images[[which.min(vapply(images, function(z) z$xstep * z$ystep, 0))]]
}
