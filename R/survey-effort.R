# Transects as what every fit is made of: the searched area as the observed window, and the effort
# as the detection. A pixel holds the mean effort over its searched part, so the two together give
# a strip its exact place and total, however narrow it is.

# The pixels along the longer side of the searched area.
effort_pixels <- 512
# The share of the strips that the wedges at tight turns may make up without a warning.
most_wedged <- 0.1

#' The segments and the width of some transects, in the unit of a fit
#' @param effort A `ppkrige_transects` whose samplers are in the CRS of the fit.
#' @param unit A `unitname`.
#' @param name String: the argument.
#' @param anchor A box: the data. Or `NULL`.
#' @return List: `segments` and `width`.
#' @noRd
place_transects <- function(effort, unit, name, anchor = NULL) {
  segments <- sampler_segments(effort$samplers, name)
  own <- sampler_unit(effort$samplers)
  factor <- placing_factor(segment_box(segments), own, unit, name, anchor)
  segments[1:4] <- lapply(segments[1:4], `*`, factor)
  visits <- effort[["visits"]] %||% 1
  segments$visits <- visits[pmin(segments$feature, length(visits))]
  list(segments = segments, width = effort$width * unit_factor(effort$unit, own, "width") * factor)
}

#' The area that some transects search
#' @param strips List, from `place_transects()`.
#' @param region An `owin`: the study region. Or `NULL`.
#' @inheritParams place_transects
#' @noRd
searched_window <- function(strips, region, unit) {
  within <- if (!is.null(region)) window_rings(region)
  rings <- unite_rings(strip_rings(strips$segments, strips$width), within)
  if (length(rings) == 0) {
    abort(
      "empty_window",
      "The transects of `observed` search no part of the study region.",
      paste0("They have ", describe_box(segment_box(strips$segments)), "."),
      if (!is.null(region)) paste0("The region has ", describe_box(core_frame(region)), ".")
    )
  }
  check_window(spatstat.geom::owin(poly = rings, unitname = unit, check = FALSE), "observed")
}

#' The effort of some transects
#' @param window An `owin`, from `searched_window()`.
#' @inheritParams searched_window
#' @inheritParams has_curve
#' @return List: the `image`, and the coefficient of variation `cv` of its integral.
#' @noRd
effort_image <- function(effort, strips, window, control) {
  frame <- core_frame(window)
  sides <- frame[c(2, 4)] - frame[c(1, 3)]
  dims <- pmax(round(effort_pixels * sides / max(sides)), 2)
  multiplier <- survey_multiplier(effort)
  curve_at <- function(theta) multiplier$estimate * detection_curve(effort, theta = theta)
  theta <- effort$fitted$theta
  segments <- strips$segments
  request <- list(
    from = list(x = segments$x0, y = segments$y0),
    to = list(x = segments$x1, y = segments$y1),
    width = strips$width,
    visits = as.double(segments$visits),
    curves = lapply(c(list(theta), unname(nearby_parameters(theta))), curve_at),
    recount = as.double(effort$recount),
    frame = frame,
    dims = dims
  )
  found <- from_core(rust_effort(request, control))
  values <- matrix(if (effort$recount) found$values else pmin(found$values, 1), dims[2])
  list(
    image = spatstat.geom::im(
      values,
      xrange = frame[1:2],
      yrange = frame[3:4],
      unitname = unitname(window)
    ),
    cv = sqrt(delta_cv(effort, found$totals[-1])^2 + multiplier$cv^2)
  )
}

#' Whether a fit counts the objects that are expected to be present, and not those seen and missed
#' @param fit A `local_intensity`.
#' @noRd
is_recounted <- function(fit) {
  identical(fit$detection[[1]]$role, "effort") || inherits(fit[["records"]], "ppkrige_sightings")
}

#' The `survey` of a fit: how far its effort may be wrong
#' @param cv Number: the coefficient of variation of the total effort.
#' @inheritParams searched_window
#' @noRd
survey_record <- function(cv, region) list(cv = cv, spread = sqrt(log1p(cv^2)), region = region)

#' The standard deviation of the log of the factor by which a survey's error moves a whole map
#'
#' A level that is known does not move with the effort.
#' @inheritParams is_recounted
#' @noRd
shared_spread <- function(fit) (fit$moments$mean != "known") * (fit[["survey"]]$spread %||% 0)

#' Warns of a track that turns so often that its rectangles fan out, as the jitter of a GPS makes it
#'
#' A turn by an angle a leaves a wedge of area a width^2 / 2 on one side, and covers as much twice.
#' @inheritParams searched_window
#' @noRd
check_winding <- function(strips) {
  segments <- strips$segments
  lengths <- segment_lengths(segments)
  heading <- complex(real = segments$x1 - segments$x0, imaginary = segments$y1 - segments$y0)
  before <- seq_len(length(lengths) - 1)
  joined <- segments$x1[before] == segments$x0[-1] & segments$y1[before] == segments$y0[-1]
  short <- pmin(lengths[before], lengths[-1]) < strips$width
  turns <- abs(Arg(heading[-1] * Conj(heading[before])))[joined & short]
  if (sum(turns) * strips$width^2 / 2 > most_wedged * 2 * strips$width * sum(lengths)) {
    warn(
      "winding",
      "The lines of `observed` turn often within `width`, as a raw GPS track does.",
      "Each segment counts as a pass, so the effort and the detection function may be far off.",
      "Straighten them first, as with `sf::st_simplify(lines, dTolerance = width / 5)`."
    )
  }
}
