# What a fitted spatstat model says about the intensity.

# The most pixels at which a model is evaluated in advance, to become an image.
model_image_limit <- 1e6
# The most entries of a design matrix that are held at once: 16 MB.
design_limit <- 2e6

#' `ppm(subset =)` limits the fitting, and still keeps the whole window and every point
#' @param name String: the argument.
#' @inheritParams model_points
#' @noRd
mention_subset <- function(model, name) {
  if (!is.null(model[["subsetexpr"]])) {
    inform(
      "subset",
      paste(backquote(name), "was fitted to a `subset`, but all of its window counts as observed."),
      "If only a part `W` was, pass the point pattern `X[W]`, and the model as `lambda`."
    )
  }
}

#' The trend of a model, checked, and made ready to be evaluated over and beyond a window
#' @param window An `owin`: the observed window. Or `NULL`.
#' @param name String: the argument.
#' @param type String, or `NULL` if `X` has no types.
#' @inheritParams model_points
#' @noRd
model_trend <- function(model, window, name, type) {
  model <- spatstat.model::as.ppm(model)
  check_same_unit(unitname(model_points(model)), window_unit(window), name)
  check_model_types(model, name, type)
  if (is.data.frame(model$covariates) && length(named_covariates(model, list(model$trend))) > 0) {
    abort(
      "bad_model",
      paste(
        backquote(name),
        "has its covariates in a data frame, so it is known only at those rows."
      ),
      "Fit it with images or functions as covariates."
    )
  }
  trend <- new_trend(model, name)
  if (!spatstat.model::is.poisson.ppm(model)) {
    trend$gibbs <- gibbs_table(model, name)
  }
  # Slivers inside an image's frame need nothing: the nearest defined pixel is taken.
  images <- vapply(trend$covariates, is.im, NA)
  trend$covariates[images] <- lapply(trend$covariates[images], stretch_to_window, window)
  trend
}

#' Refuses a multitype model that cannot give the intensity of a type
#' @param model A `ppm`.
#' @inheritParams model_trend
#' @noRd
check_model_types <- function(model, name, type) {
  types <- levels(model_points(model)$marks)
  if (is.null(types)) {
    return()
  }
  if (!isTRUE(type %in% types)) {
    abort(
      "bad_types",
      paste0(
        backquote(name),
        " is a model of the types ",
        quoted(types),
        if (is.null(type)) ", but `X` has none." else paste0(", not of ", quoted(type), ".")
      ),
      "Fit the model to the same types as `X` has."
    )
  }
  if (!spatstat.model::is.poisson.ppm(model)) {
    abort(
      "bad_model",
      paste(
        backquote(name),
        "is a multitype Gibbs model, whose intensity spatstat cannot compute."
      ),
      "Fit the same trend with no interaction. The pair correlations carry the dependence."
    )
  }
}

#' A model as a surface
#' @param trend List, from `model_trend()`: what is evaluated.
#' @param divisor A surface by which it is divided, or `NULL`.
#' @inheritParams model_trend
#' @return A surface. If it is exactly a constant or an image, that is its element `exact`.
#' @noRd
model_surface <- function(model, trend, name, type, divisor = NULL) {
  trend_surface(trend, model_signature(model), name, type, divisor)
}

#' A trend as a surface
#' @param signature Numeric vector that tells it from other trends.
#' @inheritParams model_surface
#' @noRd
trend_surface <- function(trend, signature, name, type, divisor) {
  surface <- c(
    new_surface("model", trend, name),
    list(signature = signature, type = type, divisor = divisor)
  )
  named <- unlist(lapply(trend$variables, all.vars))
  if (!any(c("x", "y") %in% named) && (is.null(divisor) || divisor$kind == "constant")) {
    surface$exact <- exact_surface(surface, Filter(Negate(is_number), trend$covariates))
  }
  surface
}

#' A model's surface with other values for some of its coefficients
#' @param coefficients Named numeric vector.
#' @inheritParams exact_surface
#' @noRd
with_coefficients <- function(surface, coefficients) {
  surface$value$coefficients[names(coefficients)] <- coefficients
  if (!is.null(surface$exact)) {
    general <- surface[!names(surface) %in% c("exact", "scale")]
    surface$exact <- exact_surface(general, Filter(Negate(is_number), surface$value$covariates))
  }
  surface
}

#' The numbers that tell one fitted model from another
#' @inheritParams model_points
#' @noRd
model_signature <- function(model) {
  c(coef(model), unlist(model[["par"]]), unlist(model[["fitted"]]$fixedpar))
}

#' A model that depends on no covariate, or on images with the same pixels; or else `NULL`
#' @param surface List, from `model_surface()`.
#' @param covariates List of its covariates that vary.
#' @noRd
exact_surface <- function(surface, covariates) {
  if (length(covariates) == 0) {
    return(new_surface("constant", surface_at(surface, 0, 0), surface$name))
  }
  image <- covariates[[1]]
  if (all(vapply(covariates, same_pixels, NA, image)) && prod(image$dim) <= model_image_limit) {
    x <- rep(image$xcol, each = image$dim[1])
    # An image with gaps is looked up, so that its slivers are filled.
    whole <- Filter(function(covariate) !anyNA(covariate$v), covariates)
    known <- lapply(whole, function(covariate) `dim<-`(covariate$v, NULL))
    values <- model_values(surface, x, rep.int(image$yrow, image$dim[2]), known)
    image$v <- matrix(values, image$dim[1])
    image$type <- "real"
    new_surface("image", image, surface$name)
  }
}

#' Whether both are images on one grid, but for the rounding in the files that they came from
#' @param a,b Any objects.
#' @noRd
same_pixels <- function(a, b) {
  is.im(a) &&
    is.im(b) &&
    all(a$dim == b$dim) &&
    all(abs(core_frame(a) - core_frame(b)) < 0.002 * min(a$xstep, a$ystep))
}

#' The design matrix and the log offset of a model's surface at some places
#'
#' The surface is `exp(design %*% coefficients + offset)`. So the offset takes in whatever has no
#' coefficient: the formula's offsets, the division by detection, the surface's `scale`, and for a
#' Gibbs model the ratio of its intensity to its trend.
#' @param surface List, from `model_surface()`.
#' @param x,y Numeric vectors.
#' @param known Named list: any covariates whose values at those places are already known.
#' @return List: the matrix `design` with named columns, the `offset`, and the `coefficients`. Both
#'   of the first two are `NA` in the surface's gaps, and the offset is `-Inf` where it is zero.
#' @noRd
model_design <- function(surface, x, y, known = list()) {
  trend <- surface$value
  parts <- computing_intensity(
    trend_design(trend, covariate_columns(trend, x, y, surface$type, known)),
    surface$name
  )
  offset <- parts$offset + log(surface_scale(surface))
  if (!is.null(trend$gibbs)) {
    offset <- offset + gibbs_log_ratio(trend$gibbs, log_trend(parts, trend$coefficients))
  }
  if (!is.null(surface$divisor)) {
    divisor <- surface_values(surface$divisor, x, y)
    offset <- offset - log(replace(divisor, which(divisor <= 0), NA))
    parts$design[is.na(offset), ] <- NA
  }
  list(design = parts$design, offset = offset, coefficients = trend$coefficients)
}

#' A model's surface at some places, before any rescaling; `NA` in its gaps
#' @inheritParams model_design
#' @noRd
model_values <- function(surface, x, y, known = list()) {
  surface$scale <- NULL
  at <- function(rows) {
    parts <- model_design(surface, x[rows], y[rows], lapply(known, `[`, rows))
    exp(log_trend(parts, parts$coefficients))
  }
  size <- ceiling(design_limit / (length(surface$value$coefficients) + 1))
  starts <- seq(1, length(x), by = size)
  values <- unlist(lapply(starts, function(first) at(first:min(first + size - 1, length(x)))))
  replace(values, is.na(values), NA_real_)
}

#' Runs code that evaluates a model, and blames the model if it fails
#' @param code Expression.
#' @param name String: the argument.
#' @noRd
computing_intensity <- function(code, name) {
  # Warnings, such as a spline's beyond its knots, would be about samples that nobody asked for.
  tryCatch(suppressWarnings(code), error = function(e) {
    abort(
      "bad_model",
      paste("The intensity of", backquote(name), "cannot be computed:", conditionMessage(e)),
      "Pass a model for which `predict(model, type = \"intensity\")` works, or an image."
    )
  })
}

#' Whether a surface was made from this very model
#' @param model A `ppm`, `kppm` or `dppm`.
#' @param surface List, from `as_surface()`.
#' @noRd
is_model_of <- function(model, surface) identical(model_signature(model), surface[["signature"]])

#' The spatstat model behind a surface that has just been fitted again, or else `NULL`
#' @inheritParams is_model_of
#' @noRd
refitted_model <- function(surface) surface[["refitted"]]
