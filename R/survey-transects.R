#' A survey from lines or points
#'
#' Describes a survey by *distance sampling*. Observers followed lines or stood at points, which are
#' the *samplers*, and were less likely to notice an object the further away it was. That
#' probability, as a function of the distance, is the *detection function*.
#'
#' With a field sheet as `sightings`, the result takes the place of the points in
#' [local_intensity()], alone or on the left of a formula. If each object's own place is known, pass
#' those points there, and the result as `observed`.
#'
#' @section The field sheet:
#' | Column of `sightings` | Content |
#' |---|---|
#' | `sampler`, or `Sample.Label` | A name or a row's number of `samplers` |
#' | `distance` | From the line or the point. `NA` for a sampler that saw nothing |
#' | `distbegin`, `distend` | In its place, the ends of a band |
#' | `size` | Optional: the individuals in the group |
#' | `Effort` | Optional: the visits to a point, or the whole length walked along a line |
#'
#' So the flat file of the package Distance works as it is. Names are looked for in a column of
#' `samplers` that is called `sampler` or `Sample.Label`, and then in its others. A sampler with no
#' row was searched, and saw nothing. Rows beyond `width` are left out, with a message.
#'
#' A plain `Effort` along lines is read in the unit of `width`, in metres or in kilometres,
#' whichever fits their lengths, and a message says which. A sampler that is listed under several
#' values of `Region.Label` was visited once for each. `Area` is not used: regions are polygons.
#'
#' @section What a fit does:
#' A sighting is known only to lie near its sampler, so each sampler gives a
#' [count over an area][area_counts], weighted by the detection function. Cut long lines into
#' segments for a finer map. Or pass `sightings` as sf points, anywhere abreast of the objects,
#' and the lines are cut for you. If `samplers` has a column with the name of a covariate in `data`,
#' the trend is fitted to that column, as in the package dsm, and `data` serves for the map.
#'
#' Maps and the `total` of [predict_count()] are of the individuals present at one time, and its
#' column `groups` counts the groups. All places share one distribution of sizes. The errors of the
#' detection function, of the mean size and of any `multiplier` reach counts, maps and draws.
#'
#' [ppkrige-surveys] says what counts as searched, and how to place the lines.
#'
#' @section The detection function:
#' | `detection` | The *key*, at the distance \eqn{d} | Fewest distances |
#' |---|---|---|
#' | `"half-normal"` | \eqn{\exp(-d^2 / 2 \sigma^2)} | 10 |
#' | `"hazard-rate"` | \eqn{1 - \exp(-(d / \sigma)^{-b})}, with \eqn{b} from 1 to 20 | 20 |
#' | `"uniform"` | 1 | 0 |
#'
#' `adjustments` multiplies the key by \eqn{1 + \sum a_j \cos(j \pi d / w)}, scaled to 1 at distance
#' zero and kept from rising. The orders \eqn{j} start at 2, or at 1 for the uniform key, and each
#' needs 10 more distances. `scale` makes \eqn{\log \sigma} linear in covariates. One that is known
#' for every sampler, like the observer, changes that sampler's effort. One of the objects, like
#' `size`, is averaged over all of them, seen or not.
#'
#' The fit is by maximum likelihood. It assumes that the samplers were placed without regard to the
#' objects. A curve of the wrong shape can put a total out by a fifth or more, and a warning often
#' takes several hundred distances. So compare curves by `AIC()`, and look at their
#' [summary and plot][plot.ppkrige_transects].
#'
#' @param samplers Lines or points: a `psp`, a `ppp`, or an sf or terra layer. Points that clipping
#'   left among lines are ignored, with a message.
#' @param width Number: the distance out to which one looked. Or two, if objects nearer than the
#'   first do not count. Plain numbers are in the unit of `samplers`. For longitude and latitude it
#'   needs a unit, as from `units::set_units(8, "km")`.
#' @param detection `"half-normal"`, `"hazard-rate"`, `"uniform"`, or a `function(distance)` that
#'   was fitted elsewhere and takes distances in the unit of `width`.
#' @param sightings A data frame or an sf layer: the field sheet. Plain distances are in the unit of
#'   `width`.
#' @param distances In place of `sightings`, for points that are fitted: a numeric vector of how far
#'   each was from its sampler, or two columns with the ends of its band. They may include other
#'   surveys. `NULL` means that they are measured from the points.
#' @param scale A formula in columns of `samplers` or `sightings`, such as `~ observer + log(size)`.
#' @param adjustments Whole number from 0 to 5: how many cosines adjust the key.
#' @param bands Numeric vector: the edges of the bands into which the distances are sorted. Use it
#'   if they were recorded by band, or were heavily rounded.
#' @param side For lines: `"both"`, `"left"` or `"right"` in the direction of the line, or `"one"`
#'   if it is not known which. This and the next two may have a value for each sampler, or name a
#'   column.
#' @param sector For points: the angle that was watched, in degrees, as by a camera.
#' @param visits Number: how many times a sampler was searched.
#' @param multiplier The records that one object at distance zero is expected to give, as a number
#'   or as `c(estimate, se)`: the chance that it is seen there, or the nests or dung that it leaves.
#'   A list of these is multiplied together. Totals are divided by it.
#' @param recount Logical: whether each pass can record the same object again. `NULL` means `TRUE`
#'   with `sightings`, several `visits` or a `multiplier` above 1, and otherwise `FALSE`.
#' @param time When each sampler was searched, as a vector or the name of a column of either table,
#'   for a [survey that was repeated][ppkrige-time]. All periods share the detection function.
#' @return An object of class `ppkrige_transects`, with [methods][plot.ppkrige_transects] for
#'   `print()`, `summary()`, `plot()`, `coef()`, `vcov()`, `logLik()` and `AIC()`.
#' @seealso `vignette("detection")` goes from a field sheet to a total. [plan_survey()] chooses
#'   where to look next.
#' @examples
#' # Twenty stations in a forest whose trees are all known
#' trees <- spatstat.data::bei
#' stations <- as.ppp(gridcentres(Window(trees), 5, 4), Window(trees))
#' near <- nncross(trees, stations)
#' set.seed(1)
#' seen <- near$dist < 50 & runif(npoints(trees)) < exp(-(near$dist / 25)^2 / 2)
#' sheet <- data.frame(sampler = near$which, distance = near$dist)[seen, ]
#'
#' effort <- transects(stations, width = 50, sightings = sheet)
#' summary(effort)
#' fit <- local_intensity(effort, window = Window(trees), method = "lgcp")
#' predict_count(fit, Window(trees))
#' npoints(trees)
#' @export
transects <- function(
  samplers,
  width,
  detection = "half-normal",
  distances = NULL,
  recount = NULL,
  time = NULL,
  sightings = NULL,
  scale = NULL,
  adjustments = 0,
  bands = NULL,
  side = NULL,
  sector = NULL,
  visits = NULL,
  multiplier = NULL
) {
  samplers <- read_samplers(samplers)
  effort <- c(
    list(samplers = samplers, radial = are_points(sampler_segments(samplers, "samplers"))),
    read_width(if (!missing(width)) width, samplers),
    read_detection_model(detection, adjustments, scale, sightings)
  )
  class(effort) <- "ppkrige_transects"
  effort$multiplier <- read_multiplier(multiplier)
  bands <- read_bands(bands, effort)
  sheet <- if (is.null(sightings)) {
    list(own = plain_columns(samplers), taken = seq_len(sampler_count(samplers)))
  } else {
    check_absent(list(distances = distances), "beside `sightings`, which has its own.")
    read_sheet(sightings, samplers, time)
  }
  if (anyDuplicated(sheet$taken) > 0) {
    effort$samplers <- if (inherits(samplers, "sf")) {
      samplers[sheet$taken, ]
    } else {
      samplers[sheet$taken]
    }
  }
  effort <- with_searching(effort, sheet, list(side, sector, visits, time))
  effort$recount <- read_recount(recount, effort, !is.null(sightings))
  if (is.function(detection)) {
    check_curve_reach(effort)
  }
  if (!is.null(sightings)) {
    with_recorded_curve(with_sheet(effort, sheet, sightings, scale, bands), "`sightings`")
  } else if (!is.null(distances)) {
    with_recorded_curve(with_given_distances(effort, distances, bands), "`distances`")
  } else {
    check_absent(list(bands = bands), "without `distances` or `sightings`.")
    effort
  }
}

#' A survey with how, how often and when each sampler was searched
#' @param given List: the arguments `side`, `sector`, `visits` and `time`.
#' @inheritParams by_sampler
#' @inheritParams has_curve
#' @noRd
with_searching <- function(effort, sheet, given) {
  names(given) <- c("side", "sector", "visits", "time")
  columns <- sampler_columns(sheet)
  effort <- with_view(effort, given$side, given$sector, columns, sheet$taken)
  visits <- if (!is.null(given$visits)) {
    check_absent(
      list(visits = sheet_column(sheet$columns, "effort")),
      "beside a column `Effort` of `sightings`, which says as much.",
      "Drop one of them."
    )
    sampler_numbers(given$visits, columns, sheet$taken, "visits")
  } else if (!is.null(sheet$columns)) {
    recorded_visits(effort, sheet)
  }
  effort$visits <- if (any(visits != 1)) visits
  effort$time <- sampler_times(given$time, sheet, columns)
  effort
}

#' Whether each pass can record an object again
#' @param has_sheet Logical.
#' @inheritParams transects
#' @inheritParams has_curve
#' @noRd
read_recount <- function(recount, effort, has_sheet) {
  is_multiplied <- survey_multiplier(effort)$estimate > 1
  recount <- recount %||% (has_sheet || is_multiplied || any(effort[["visits"]] > 1))
  if (!check_flag(recount, "recount") && is_multiplied) {
    abort(
      "bad_argument",
      "`multiplier` is above 1, so an object gives several records, but `recount` is FALSE.",
      "Leave out `recount`."
    )
  }
  isTRUE(recount)
}

#' Whether an object is from `transects()`
#' @param x Any object.
#' @noRd
is_transects <- function(x) inherits(x, "ppkrige_transects")

#' Whether some transects have a detection function yet
#' @param effort A `ppkrige_transects`.
#' @noRd
has_curve <- function(effort) {
  is.function(effort$detection) || !is.null(effort$fitted) || is_flat(effort)
}

#' Whether some transects bring their own sightings
#' @param x Any object.
#' @noRd
has_sightings <- function(x) is_transects(x) && !is.null(x[["sightings"]])

#' The `detection`, as the name of a family or a frozen function; and any `adjustments`
#' @inheritParams transects
#' @noRd
read_detection_model <- function(detection, adjustments, scale, sightings) {
  adjustments <- check_whole(adjustments, "adjustments", 0, 5)
  if (!is.null(scale) && !(inherits(scale, "formula") && length(scale) == 2)) {
    abort_argument("scale", "a formula with no left side, such as `~ observer`", scale)
  }
  scale <- if (length(all.vars(scale)) > 0) scale
  if (is.null(sightings)) {
    remedy <- "Pass the sightings as a table, or as sf points, with a column `sampler`."
    check_absent(list(scale = scale), "without `sightings`.", remedy)
  }
  if (is.function(detection)) {
    given <- list(scale = scale, adjustments = if (adjustments > 0) adjustments)
    check_absent(given, "for a `detection` that was fitted elsewhere.")
    return(list(detection = freeze_function(detection)))
  }
  if (!is.character(detection)) {
    abort_argument(
      "detection",
      paste(quoted(names(detection_families)), "or a `function(distance)`"),
      detection,
      "For a strip in which nothing is missed, pass \"uniform\"."
    )
  }
  detection <- check_choice(detection, "detection", names(detection_families))
  if (detection == "uniform") {
    check_absent(list(scale = scale), "for a uniform key.", "Choose another `detection`.")
  }
  c(list(detection = detection), if (adjustments > 0) list(adjustments = adjustments))
}

#' The `width` as a plain number, its `unit`, and any `left` truncation
#' @inheritParams transects
#' @noRd
read_width <- function(width, samplers) {
  if (is.numeric(width) && length(width) == 2) {
    read <- read_greatest_distance(width[2], samplers)
    left <- as.double(width[1])
    if (!isTRUE(left >= 0 && left < 0.95 * read$width)) {
      abort_argument("width", "one distance, or the least and then the greatest", width)
    }
    return(c(read, if (left > 0) list(left = left)))
  }
  read_greatest_distance(width, samplers)
}

read_greatest_distance <- function(width, samplers) {
  unit <- sampler_unit(samplers)
  geographic <- isTRUE(crs_of(samplers)$geographic)
  if (!inherits(width, "units")) {
    width <- check_number(width, "width")
    if (geographic) {
      abort(
        "units",
        "`samplers` is in longitude and latitude, so `width` needs a unit of length.",
        "Pass it as `units::set_units(8, \"km\")` or `units::set_units(50, \"m\")`."
      )
    }
    return(list(width = width, unit = spatstat.geom::as.unitname(unit)))
  }
  if (!geographic && !is_known_unit(unit)) {
    abort(
      "units",
      "`width` has a unit, but `samplers` has none.",
      "Give it one with `unitname() <-` or a CRS, or pass `width` as a plain number."
    )
  }
  metre <- spatstat.geom::as.unitname(c("metre", "metres"))
  metres <- check_number(drop_units(width, metre, 1, "width"), "width")
  width <- units::drop_units(width)
  list(width = width, unit = crs_unit(list(metres = metres / width, geographic = FALSE)))
}

#' Refuses a user's detection function that is zero, or falls too soon to be tabulated
#' @inheritParams has_curve
#' @noRd
check_curve_reach <- function(effort) {
  curve <- detection_curve(effort)
  if (mean(curve) <= max(curve) * least_reach / 10) {
    abort(
      "bad_detection",
      paste0(
        "`detection` is next to zero at nearly all distances out to the `width` of ",
        format_length(effort$width, effort$unit),
        "."
      ),
      "Check that it takes distances in the unit of `width`. If so, lower `width`."
    )
  }
}

#' A length with its unit, for users to read
#' @param value Number.
#' @param unit A `unitname`.
#' @noRd
format_length <- function(value, unit) {
  paste(format(value, digits = 3, big.mark = ",", scientific = 6), describe_unit(unit))
}
