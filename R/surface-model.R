# What a fitted spatstat model says about the intensity.

# The most pixels at which a model is evaluated in advance, to become an image.
model_image_limit <- 1e6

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

#' The `ppm` inside a model, checked, and made ready to be evaluated over and beyond a window
#' @param window An `owin`: the observed window. Or `NULL`.
#' @param name String: the argument.
#' @param type String, or `NULL` if `X` has no types.
#' @inheritParams model_points
#' @noRd
model_trend <- function(model, window, name, type) {
  trend <- spatstat.model::as.ppm(model)
  check_same_unit(unitname(model_points(trend)), window_unit(window), name)
  check_model_types(trend, name, type)
  used <- used_covariates(trend)
  if (is.data.frame(trend$covariates) && length(used) > 0) {
    abort(
      "bad_model",
      paste(
        backquote(name),
        "has its covariates in a data frame, so it is known only at those rows."
      ),
      "Fit it with images or functions as covariates."
    )
  }
  levels <- trend$internal$glmfit$xlevels
  for (covariate in names(used)) {
    trend$covariates[[covariate]] <- ready_covariate(used[[covariate]], levels[[covariate]], window)
  }
  trend
}

#' @param trend A `ppm`.
#' @inheritParams model_trend
#' @noRd
check_model_types <- function(trend, name, type) {
  types <- levels(model_points(trend)$marks)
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
  if (!is_poisson_trend(trend)) {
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

#' @inheritParams check_model_types
#' @noRd
is_poisson_trend <- function(trend) spatstat.model::is.poisson.ppm(trend)

#' The covariates that the formula names
#' @inheritParams check_model_types
#' @noRd
used_covariates <- function(trend) {
  named <- setdiff(all.vars(trend$trend), c("x", "y", "marks"))
  as.list(trend$covariates)[intersect(names(trend$covariates), named)]
}

#' A level of a factor that the model never met has no coefficient, and becomes a gap. Slivers
#' inside an image's frame need nothing: spatstat takes the nearest defined pixel.
#' @param covariate Any covariate of a model.
#' @param known Character vector: the levels that have a coefficient; or `NULL`.
#' @inheritParams model_trend
#' @noRd
ready_covariate <- function(covariate, known, window) {
  if (!is.im(covariate)) {
    return(freeze_function(covariate))
  }
  if (covariate$type == "factor" && !is.null(known)) {
    covariate$v[!covariate$v %in% known] <- NA
  }
  stretch_to_window(covariate, window)
}

#' A model as a surface
#' @param trend A `ppm`, from `model_trend()`: what is evaluated.
#' @param divisor A surface by which it is divided, or `NULL`.
#' @inheritParams model_trend
#' @return A surface. If it is exactly a constant or an image, that is its element `exact`.
#' @noRd
model_surface <- function(model, trend, name, type, divisor = NULL) {
  surface <- c(
    new_surface("model", model, name),
    list(trend = trend, type = type, divisor = divisor)
  )
  if (
    !any(c("x", "y") %in% all.vars(trend$trend)) && (is.null(divisor) || divisor$kind == "constant")
  ) {
    surface$exact <- exact_surface(surface, Filter(Negate(is_number), used_covariates(trend)))
  }
  surface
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
    image$v <- matrix(model_values(surface, x, rep.int(image$yrow, image$dim[2])), image$dim[1])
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

#' @param surface List, from `model_surface()`.
#' @param x,y Numeric vectors.
#' @noRd
model_values <- function(surface, x, y) {
  # Warnings, such as a spline's beyond its knots, would be about samples that nobody asked for.
  values <- tryCatch(
    suppressWarnings(model_intensity(surface$trend, x, y, surface$type)),
    error = function(e) {
      abort(
        "bad_model",
        paste(
          "The intensity of",
          backquote(surface$name),
          "cannot be computed:",
          conditionMessage(e)
        ),
        "Pass a model for which `predict(model, type = \"intensity\")` works, or an image."
      )
    }
  )
  if (is.null(surface$divisor)) {
    return(values)
  }
  divisor <- surface_values(surface$divisor, x, y)
  replace(values / divisor, which(divisor == 0), NA)
}

#' The intensity of a model, which for a Gibbs model is not its trend
#' @param x,y Numeric vectors.
#' @inheritParams model_surface
#' @noRd
model_intensity <- function(trend, x, y, type) {
  locations <- data.frame(x = x, y = y)
  if (is_multitype_model(trend)) {
    locations$marks <- factor(type, levels(model_points(trend)$marks))
  }
  at <- function(rows, what) {
    as.double(predict(trend, locations = locations[rows, ], type = what, check = FALSE))
  }
  values <- at(TRUE, "trend")
  if (is_poisson_trend(trend)) values else gibbs_intensity(values, at)
}

#' spatstat finds a root for every place, which is slow. The intensity is a smooth function of the
#' trend, so a few hundred roots and a spline give it everywhere.
#' @param trend Numeric vector: the trend at each place.
#' @param at Function of some indices of the places, and of the `type` for `predict.ppm()`.
#' @noRd
gibbs_intensity <- function(trend, at) {
  rows <- which(trend > 0 & trend < Inf)
  if (length(rows) == 0) {
    return(trend)
  }
  logs <- log(trend[rows])
  step <- max(0.05, diff(range(logs)) / 500)
  knots <- unique(c(which.min(logs), which(!duplicated(round(logs / step))), which.max(logs)))
  knots <- knots[!duplicated(round(logs[knots], 3))]
  exact <- log(pmax(at(rows[knots], "intensity"), .Machine$double.xmin))
  replace(trend, rows, exp(stats::spline(logs[knots], exact, xout = logs)$y))
}

#' The image with the smallest pixels among those that the trend uses, or `NULL`
#' @inheritParams model_points
#' @noRd
finest_covariate <- function(model) {
  images <- Filter(is.im, used_covariates(spatstat.model::as.ppm(model)))
  if (length(images) > 0) images[[which.min(vapply(images, function(z) z$xstep * z$ystep, 0))]]
}

#' Whether a surface was made from this very model
#' @param model A `ppm`, `kppm` or `dppm`.
#' @param surface List, from `as_surface()`.
#' @noRd
is_model_of <- function(model, surface) identical(model, surface$value)

#' The spatstat model behind a surface that has just been fitted again, or else `NULL`
#' @inheritParams is_model_of
#' @noRd
refitted_model <- function(surface) surface[["refitted"]]
