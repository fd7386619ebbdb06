# A formula over periods: covariates with a layer for each, and the nodes of its Poisson fit.

#' The parts of `data` that have a layer for each period, and the rest
#' @param named Character vector: the variables of the formula.
#' @inheritParams local_intensity
#' @return List: `data`, in which each such covariate is a number; and its `layers`, by name.
#' @noRd
split_period_layers <- function(data, named) {
  layers <- list()
  for (name in if (is_type_list(data)) intersect(names(data), named)) {
    value <- data[[name]]
    own <- if (is_raster(value)) {
      raster_layers(value, name)
    } else if (is_type_list(value)) {
      unclass(value)
    }
    if (length(own) > 1) {
      stamps <- if (inherits(value, "SpatRaster")) terra::time(value)
      is_stamped <- length(stamps) > 0 && !anyNA(stamps)
      layers[[name]] <- list(values = unname(own), names = if (is_stamped) stamps else names(own))
      data[[name]] <- 0
    }
  }
  list(data = data, layers = layers)
}

#' The periods that the parts of an argument are named after
#' @param labels Any object: those names.
#' @inheritParams named_periods
#' @noRd
listed_periods <- function(calendar, labels, name) {
  if (is.character(labels) && calendar$kind != "class") {
    # As in "rain_2001" and "X2001.03".
    labels <- sub("^[^0-9-]+([0-9])", "\\1", labels)
    labels <- if (calendar$kind == "date") chartr(".", "-", labels) else labels
  }
  index <- in_naming(name, named_periods(calendar, labels, paste0("names(", name, ")")))
  if (anyDuplicated(index) > 0) {
    abort(
      "bad_time",
      paste0(
        backquote(name),
        " has several parts for ",
        period_labels(calendar, index[duplicated(index)][1]),
        "."
      ),
      "Pass one for each period."
    )
  }
  index
}

#' Runs code that reads names as periods, and says so in an error
#' @param code Expression.
#' @inheritParams named_periods
#' @noRd
in_naming <- function(name, code) {
  tryCatch(code, ppkrige_error = function(e) {
    cause <- paste("The parts of", backquote(name), "must be named by period.")
    abort("bad_time", cause, conditionMessage(e))
  })
}

#' Layers by period, read and checked against the points of their own period
#' @param layers List, from `split_period_layers()`, in the fit's CRS.
#' @param origins List over the periods, as from `read_patterns()`.
#' @inheritParams solve_fit
#' @inheritParams crop_raster
#' @return List over the covariates: the `index` of each layer's period, and its `values`.
#' @noRd
read_period_layers <- function(layers, inputs, area, origins) {
  calendar <- inputs$periods$calendar
  of_covariate <- function(own, name) {
    index <- listed_periods(calendar, own$names, name)
    period_place(index, inputs$periods$index, calendar, name)
    read <- function(value, index) {
      k <- match(index, inputs$periods$index, 0)
      label <- paste(name, "of", period_labels(calendar, index))
      layer <- freeze(read_covariate(value, label, common_frame(inputs$patterns), area))
      Map(check_coverage, list(layer)[k > 0], label[k > 0], inputs$patterns[k], origins[k])
      layer
    }
    given <- list(data = stats::setNames(own$values, rep(name, length(index))))
    values <- align_functions(given, inputs$patterns, inputs[["crs"]])$data
    list(index = index, values = Map(read, unname(values), index))
  }
  Map(of_covariate, layers, names(layers))
}

#' The surface that a formula gives for all periods, in a list
#' @inheritParams fit_formula
#' @noRd
fit_period_formula <- function(recipe, inputs) {
  nodes <- period_nodes(inputs, recipe)
  built <- with_near_origins(formula_terms(recipe$trend, recipe$covariates, nodes, NULL))
  nodes <- keep_rows(nodes, built$rows)
  searched <- list(
    data = keep_rows(built$data, built$rows[nodes$chance > 0]),
    detection = nodes$chance[nodes$chance > 0]
  )
  if (
    length(built$trend$offsets) > 0 &&
      stray_share(log(searched$detection)) > 0.05 &&
      !is.null(detection_offset(built$trend, searched))
  ) {
    abort(
      "bad_formula",
      "The formula has `detection` as an offset, so it would be counted twice.",
      "With `time`, pass it only as `detection`."
    )
  }
  nodes$area <- nodes$area * nodes$chance
  trend <- regress(built$trend, built$values, nodes)
  announce_empty_classes(trend, built$values, nodes)
  surface <- trend_surface(trend, trend$coefficients, "formula", NULL, NULL)
  list(c(surface, list(estimated = TRUE, recipe = shorten_recipe(recipe, trend))))
}

#' The nodes of all periods, as `formula_nodes()` gives them, with the `chance` of detection
#'
#' Periods that the formula cannot tell apart share their nodes, and so do the places of a period.
#' @inheritParams fit_formula
#' @noRd
period_nodes <- function(inputs, recipe) {
  index <- inputs$periods$index
  spans <- period_spans(inputs$periods, index)
  own <- lapply(index, period_covariates, fit = inputs, covariates = recipe$covariates)
  inputs$lambda <- NULL
  is_located <- is.null(inputs[["records"]])
  unscaled <- function(surface) surface[names(surface) != "scale"]
  keys <- Map(
    list,
    own,
    lapply(inputs$patterns, Window),
    lapply(inputs$detection, unscaled),
    if (is_located) 0 else index
  )
  first <- unlist(once_for_each(keys, identity))
  is_flat <- all(all.vars(recipe$trend) == "time") && is_located
  covers <- once_for_each(lapply(keys, `[`, c(2, 4)), function(k) {
    one <- one_period(inputs, k)
    one$patterns[[1]] <- one$patterns[[1]][0]
    formula_nodes(one, recipe$quadrature$cells)
  })
  of_group <- function(k) {
    members <- which(first == k)
    nodes <- covers[[k]]
    nodes$chance <- node_detection(nodes, list(unscaled(inputs$detection[[k]])))
    nodes$area <- nodes$area *
      sum(spans[members] * vapply(inputs$detection[members], surface_scale, 0))
    if (is_flat) {
      whole <- sum(nodes$area * nodes$chance)
      nodes <- replace(keep_rows(nodes, which.max(nodes$chance)), c("area", "chance"), c(whole, 1))
    }
    if (is_located) {
      at <- do.call(spatstat.geom::concatxy, unname(lapply(inputs$patterns[members], core_points)))
      share <- data_share * sum(nodes$area * nodes$chance) / length(at$x)
      points <- c(
        at[c("x", "y")],
        lapply(list(area = share, chance = 1, count = 1), rep, length(at$x))
      )
      nodes <- Map(c, points, nodes[names(points)])
    }
    wanted <- own[[k]][!names(own[[k]]) %in% names(known_values(nodes))]
    known <- lapply(wanted, covariate_values, nodes$x, nodes$y, list())
    nodes$run <- if (is_located) seq_along(nodes$x) else nodes$run
    c(
      nodes,
      stats::setNames(known, sprintf("known %s", names(known))),
      list(group = rep(k, length(nodes$x)))
    )
  }
  nodes <- do.call(Map, c(c, lapply(unique(first), of_group)))
  nodes$run <- cumsum(c(TRUE, diff(nodes$run) != 0 | diff(nodes$group) != 0))
  replace(nodes, "type", list(rep(1, length(nodes$x))))
}
